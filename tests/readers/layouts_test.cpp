// Layout files, and the logs that only a layout's settings read right.
#include <gmock/gmock.h>

#include "tests/readers/table_reading.h"
#include "tests/support/paths.h"

namespace flipwatt::formats {
namespace {

using testing::FloatEq;
using testing::Pointwise;

struct WithLayout {
  explicit WithLayout(std::string_view layout) : options{.layout = folder.write("layout.json", layout)} {}
  test::Scratch folder;
  FileOptions options;
};

std::string replaced_once(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

std::string clock_at(int second) {
  return fmt::format("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
}

TEST(Layouts, EveryKnownTableReadsTheSameByItsSavedLayout) {
  for (const auto& entry : std::filesystem::directory_iterator(test::source_folder() / "tests/fuzz/corpus/recording")) {
    if (!entry.path().has_extension() || entry.path().filename() == "sigrok-analog.txt") continue;
    SCOPED_TRACE(entry.path());
    EXPECT_THAT(Read(test::content_of(entry.path())).layout, HasSubstr("\"format_version\": 1"));
  }
}

TEST(Layouts, TheFirstVersionStillReads) {
  const std::string table =
      "uptime;rail;reading;phase\n0;sata5;1500,5;idle\n0;sata12;0,5;idle\n100;sata5;2500;read\n100;sata12;1,5;read\n";
  // The title above the header may be longer or shorter than that of the file from which the layout was saved.
  for (const char* title : {"Bench log\n", "", "Bench log\nsecond try\n"}) {
    const Read read(title + table, {.layout = test::source_folder() / "tests/formats/layout-1.json"});
    EXPECT_EQ(read.rate(), 10);
    EXPECT_THAT(read.values(0), Pointwise(FloatEq(), {1.5005F, 2.5F}));
    EXPECT_THAT(read.values(1), ElementsAre(0.25F, 0.75F));
    EXPECT_EQ(read.labels.at(1).text, "read");
  }
}

TEST(Layouts, ACorrectionWinsOverTheGuessAndAFlagOverTheLayout) {
  const std::string table = "time_s,temp,current\n0,250,1\n1,500,1\n2,750,1\n";
  WithLayout corrected(replaced_once(Read(table).layout, R"("role": "other")", R"("unit": "mW")"));
  EXPECT_THAT(Read(table, corrected.options).values(), ElementsAre(0.25F, 0.5F, 0.75F));
  corrected.options.units = {{"temp", "W"}};
  corrected.options.rate = 4;
  const Read read(table, corrected.options);
  EXPECT_EQ(read.area(), 375);
  EXPECT_THAT(read.codes, Contains("rate_replaced"));
}

TEST(Layouts, OneThatDoesNotFitIsRefusedWithItsPlace) {
  const std::string table = "time_s,bus_V,current_A\n0,5,1\n1,5,2\n", layout = Read(table).layout;
  const auto refusal_with = [&](std::string_view from, std::string_view to) {
    return refusal_of(table, WithLayout(replaced_once(layout, from, to)).options);
  };
  EXPECT_THAT(refusal_of("time_s,current_A,bus_V\n0,1,5\n1,2,5\n", WithLayout(layout).options),
              HasSubstr("'current_A' in column 2"));
  EXPECT_THAT(refusal_with(R"("unit": "A")", R"("unit": "mV")"),
              AllOf(HasSubstr("columns[1]"), HasSubstr("does not go with")));
  EXPECT_THAT(refusal_with(R"("column": 3)", R"("column": 4)"), HasSubstr("rows of 3 cells"));
  EXPECT_THAT(refusal_with(R"("column": 3)", R"("column": 1)"), HasSubstr("read twice"));
  EXPECT_THAT(refusal_with(R"("voltage")", R"("voltag")"), HasSubstr("did you mean 'voltage'"));
  EXPECT_THAT(refusal_with(R"("format_version": 1)", R"("format_version": 2)"), HasSubstr("update flipwatt"));
}

TEST(Layouts, AScopesOtherTimeBaseIsNotPassedOverInSilence) {
  const std::string table = test::content_of(test::source_folder() / "tests/fuzz/corpus/recording/rigol-sequence.csv");
  EXPECT_THAT(Read(replaced_once(table, "2.000000e-06", "5.000000e-06"), WithLayout(Read(table).layout).options).codes,
              ElementsAre("layout_differs"));
}

TEST(Layouts, AScopeGivesVoltsWhateverItsChannelsAreCalled) {
  for (const char* table : {"Time [s],Current\n0.000000000,1.5\n0.001000000,1.25\n",
                            "Model,MSO54\nRecord Length,2\nTIME,Power\n0.0e+00,1.5\n1.0e-03,1.25\n"})
    EXPECT_EQ(Read(table).recording.info().channels.at(0).unit, Unit::kVolt) << table;
}

TEST(OddLogs, ARowOnlyOnChangeHoldsUntilTheNext) {
  // Four rounds of 600 s at 6 W, then 20 steps of 5 s that alternate between 30 and 32 W.
  const auto table = [](const char* header) {
    return rows(header, 85, [](int i) {
      const int step = i % 21;
      return fmt::format("{},{}", clock_at(i / 21 * 700 + (step == 0 ? 0 : 595 + 5 * step)),
                         step == 0 ? 6 : 30 + step % 2 * 2);
    });
  };
  const double joules = 4 * (600 * 6 + 100 * 31) + 5 * 6;
  EXPECT_NEAR(Read(table("last_changed,P (W)\n")).area(), joules, 0.01);
  EXPECT_NEAR(Read(table("time,P (W)\n"), {.rows = Rows::kOnChange}).area(), joules, 0.01);
  EXPECT_THAT(Read(table("time,P (W)\n")).codes, ElementsAre("rows_on_change"));
  EXPECT_THAT(Read(table("time,P (W)\n"), {.rows = Rows::kRegular}).codes, ElementsAre("file_gaps"));
}

TEST(OddLogs, ACounterKeepsItsRiseAcrossAPause) {
  const Read read(rows("time_s,energy_J,rail_V\n", 40, [](int i) {
    return fmt::format("{},{},5", i < 20 ? i : i + 5000, i < 20 ? 8 * i : 8 * i + 2500);
  }));
  EXPECT_NEAR(read.area(0), 8 * 39 + 2500, 0.01);
  EXPECT_THAT(read.values(1)[2000], IsNan());
}

TEST(OddLogs, TimeThatRunsBackOrStartsAgain) {
  const auto watts = [](int i) { return 1 + i % 7; };
  const std::function<std::string(int)> tables[] = {
      [&](int i) { return fmt::format("2025-03-14 {},{}", clock_at(36000 + 299 - i), watts(299 - i)); },
      [&](int i) {
        return fmt::format("{},{}", static_cast<std::uint32_t>(4'194'967'296 + 1'000'000LL * i), watts(i));
      },
      [&](int i) { return fmt::format("2025-10-26 {},{}", clock_at(i < 250 ? 10550 + i : 6950 + i), watts(i)); }};
  for (const auto& row : tables) {
    const Read read(rows("micros,power_w\n", 300, row));
    ASSERT_EQ(read.values().size(), 300) << row(0);
    for (int i = 0; i < 300; ++i) ASSERT_EQ(read.values()[i], watts(i)) << row(0);
  }
  const auto hourly = [](int i) { return fmt::format("2025-10-26 {},1", clock_at(3600 * (i < 3 ? i : i - 1))); };
  EXPECT_EQ(Read(rows("time,power_w\n", 20, hourly)).area(), 20 * 3600);
  const auto at_noon = [](int i) { return fmt::format("2025-10-26 {},1", clock_at(i < 50 ? 46750 + i : 43150 + i)); };
  EXPECT_THAT(refusal_of(rows("time,power_w\n", 99, at_noon)), HasSubstr("goes back"));
  EXPECT_THAT(refusal_of("t_s,P (W)\n5,1\n4,1\n3,x1\n2,1\n1,1\n"), HasSubstr("line 4"));
}

TEST(OddLogs, ADateAndAnAfternoonInTwoCells) {
  const Read read(
      "Date,Time,P (W)\n03/14/2025,12:59:59 PM,1\n03/14/2025,01:00:00 PM,ERROR\n03/14/2025,01:00:01 PM,3\n");
  EXPECT_THAT(read.values(), ElementsAre(1, IsNan(), 3));
  EXPECT_EQ(read.start.value().since_1970, std::chrono::seconds(1741957199));
}

TEST(OddLogs, SensorsInBlocksKeepTheirOwnTimes) {
  // The voltage's block starts past the first rows, and its sensor two seconds before the power's.
  const Read read(rows("entity_id,state,last_changed\n", 303, [](int i) {
    if (i >= 300) return fmt::format("sensor.shelf_voltage,{},2025-03-14T{}Z", 12 + i % 2, clock_at(100 * (i - 300)));
    return fmt::format("sensor.shelf_power,{},2025-03-14T{}Z",
                       i == 9  ? "unavailable"
                       : i % 2 ? "3"
                               : "5",
                       clock_at(2 + i));
  }));
  EXPECT_NEAR(read.area(0), 150 * (3 + 5) - 3, 1);
  EXPECT_NEAR(read.area(1), 100 * 12 + 100 * 13 + 102 * 12, 1);
}

TEST(OddLogs, EnergyBesideACurrentOrItsOwnPower) {
  const Read with_current(rows("t (s),Main current (A),Main energy (J)\n", 41,
                               [](int i) { return fmt::format("{},{},{}", i, 1 + i % 2, 3 * (i + i / 2)); }));
  for (int i = 0; i < 40; ++i) {
    ASSERT_EQ(with_current.values(0)[i], 1 + i % 2);
    ASSERT_EQ(with_current.values(1)[i], 3 * (1 + i % 2));
  }
  const auto channels_with = [](int joules_a_second) {
    return Read(rows("t (s),Power (W),Energy until now (J)\n", 40,
                     [&](int i) { return fmt::format("{},2,{}", i, joules_a_second * i); }))
        .recording.info()
        .channels.size();
  };
  EXPECT_EQ(channels_with(2), 1);
  EXPECT_EQ(channels_with(7), 2);
}

TEST(OddLogs, NamesThatHideTheirUnit) {
  const auto first_values = [](const char* header, const char* cells) {
    const Read read(rows(header, 9, [&](int i) { return fmt::format("{},{}", i, cells); }));
    std::string found;
    for (std::size_t at = 0; at < read.recording.info().channels.size(); ++at)
      found += fmt::format("{:g}{} ", read.values(at)[0], symbol(read.recording.info().channels[at].unit));
    return found;
  };
  EXPECT_EQ(first_values("t_s,U-E1,I-E1,P-E1\n", "230.5,0.25,40.5"), "230.5V 0.25A 40.5W ");
  EXPECT_EQ(first_values("t_s,power_now,voltage_now,curr1_input\n", "7500000,12000000,250"), "7.5W 12V 0.25A ");
  EXPECT_EQ(first_values("t_s,power_now\n", "7.5"), "7.5W ");
  EXPECT_EQ(first_values("t_s,Active power W (A),Voltage (A),Current (A)\n", "40.5,230,0.25"), "40.5W 230V 0.25A ");
  EXPECT_EQ(first_values("t_s,Power (A),Power (B),Power (C)\n", "1,2,3"), "1W 2W 3W ");
  EXPECT_EQ(first_values("t_s,rail 12 V (A),Power supply (A)\n", "1,2"), "1A 2A ");
}

TEST(OddLogs, OnlyADrivesRatesAreItsIos) {
  const Read read(rows("t_s,P (W),Net read [MB/s],Current DL rate [KB/s],Read Rate [MB/s]\n", 9,
                       [](int i) { return fmt::format("{},2,10,20,30", i); }));
  ASSERT_EQ(read.io_rates.size(), 1);
  EXPECT_EQ(read.io_rates[0].name, "Read Rate");
}

}  // namespace
}  // namespace flipwatt::formats
