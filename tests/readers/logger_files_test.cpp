// Tables as loggers and bench meters write them. Every file is made up here, from values that the test states.
#include <gmock/gmock.h>

#include <cstring>
#include <numeric>

#include "tests/readers/table_reading.h"
#include "tests/support/zip_archive.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;
using testing::Each;
using testing::FloatEq;
using testing::Not;
using testing::Pointwise;

constexpr float kAmperes[] = {0.25F, 0.5F, 0.75F, 0.375F};
int milliamperes(int row) { return static_cast<int>(kAmperes[row % 4] * 1000); }

struct Made {
  const char* header;
  const char* row;  ///< {0} counts seconds, {1} is in milliamperes and {2} in amperes.
};

std::string table_of(const Made& made, int count = 40) {
  return rows(made.header, count,
              [&](int i) { return fmt::format(fmt::runtime(made.row), i, milliamperes(i), kAmperes[i % 4]); });
}

std::size_t channel_in(const Read& read, Unit unit) {
  const std::vector<Channel>& channels = read.recording.info().channels;
  EXPECT_EQ(std::ranges::count(channels, unit, &Channel::unit), 1);
  return std::min<std::size_t>(std::ranges::find(channels, unit, &Channel::unit) - channels.begin(),
                               channels.size() - 1);
}

void expect_the_current_once_a_second(const Made& made) {
  SCOPED_TRACE(std::string(made.header) + made.row);
  const Read read(table_of(made));
  EXPECT_NEAR(read.rate(), 1, 1e-3);
  const std::vector<float> values = read.values(channel_in(read, Unit::kAmpere));
  ASSERT_EQ(values.size(), 40);
  for (std::size_t row = 0; row < values.size(); ++row) ASSERT_FLOAT_EQ(values[row], kAmperes[row % 4]) << row;
}

TEST(LoggerFiles, UnitsAndNamesThatTheRowsState) {
  for (const Made& made : {
           Made{"Index,Reading,Unit,Value,Unit,Sense,Relative Time\n", "1{0:02},{2},Amp DC,5.01,Volt DC,2W,{0}.000"},
           Made{"time_s,unit,value\n", "{0},mA,{1}"},
           Made{"", "Time,03-14-2025 10:20:{0:02}.250,Volts,230.1,Amps,{2},PF,0.99,Mark,run_a"},
           Made{"Hello!\n", "Time_s:{0},Voltage_V:5.02,Current_mA:{1}"},
           Made{"", "t = {0} s  Bus Voltage: 5.02 V\tCurrent: {1} mA"},
           Made{"", "{{\"time_s\": {0}, \"current_ma\": {1}, \"state\": \"on\"}}"},
           Made{"", "2025-03-14 10:20:{0:02},045 - INFO - Current: {1} mA"}, Made{"", "[{0:4}.500] U=5.02V I={1}mA"},
           Made{"", "[10:20:{0:02}] U=5,02V; I={1},0mA"}, Made{"", "{0} s 5.02 V {1} mA"},
           Made{"", "Mar 14 10:20:{0:02} host meter: current={1}mA"}, Made{"t,U,I,P\n", "{0}.0,5.02,{2},1.5"},
           Made{"時間（s）,電流（mA）\n", "{0},{1}"},
           Made{"\x8E\x9E\x8A\xD4\x81\x69s\x81\x6A,\x93\x64\x97\xAC\x81\x69mA\x81\x6A\n", "{0},{1}"},  // Shift-JIS
       })
    expect_the_current_once_a_second(made);
}

TEST(LoggerFiles, EveryWayToWriteTheTime) {
  for (const Made& made : {
           Made{"Timestamp,I (mA)\n", "14 Mar 2025 10:20:{0:02},{1}"},
           Made{"Timestamp,I (mA)\n", "Fri Mar 14 10:20:{0:02} CET 2025,{1}"},
           Made{"Timestamp,I (mA)\n", "\"March 14, 2025 1:20:{0:02} PM\",{1}"},
           Made{"Timestamp,I (mA)\n", "202503141020{0:02},{1}"},
           Made{"Time,I (mA)\n", "59:{0:02}.5,{1}"},
           Made{"Time (mm:ss),I (mA)\n", "59:{0:02},{1}"},
           Made{"System Time,I (mA)\n", "10:20:{0:02}:250,{1}"},
           Made{"Time,I (mA)\n", "0 days 00:00:{0:02},{1}"},
           Made{"Time,I (mA)\n", "17419476{0:02}000,{1}"},
           Made{"Timestamp,I (mA)\n", "3/14/25 1:20:{0:02}\u202FPM,{1}"},
           Made{"Date,Time,I (mA)\n", "45730,10:20:{0:02},{1}"},
           Made{"  Time  User  IRQ/s  mA\n", "10:20:{0:02}   0.1    {0}.{1}  {1}"},
           Made{"No,Time,I (mA)\n", "{0},10:20:{0:02},{1}"},
           Made{"millis,I (mA)\n", "{0}000,{1}"},
           Made{"year,month,day,hour,minute,second,I (mA)\n", "2025,3,14,10,20,{0},{1}"},
           Made{"10:19:59.000 -> Voltage(V),Current(mA)\n", "10:20:{0:02}.100 -> 5.02,{1}"},
           Made{"Date Time Current(mA)\n", "2025-03-14 10:20:{0:02} {1}"},
           Made{"timestamp,current_mA\n", "2025-03-14 10:20:{0:02},045,{1}"},
           Made{"Timestamp,Current (mA)\n", "2025-03-14 10:20:{0:02},{1},0"},
       })
    expect_the_current_once_a_second(made);
}

TEST(LoggerFiles, AUnitThatChangesFromRowToRowIsFollowed) {
  const std::string start = "time_s,Reading,Unit\n0,250,mA\n1,0.5,A\n2,750000,uA\n3,250,mA\n4,0.5,A\n";
  EXPECT_THAT(Read(start).values(), Pointwise(FloatEq(), {0.25F, 0.5F, 0.75F, 0.25F, 0.5F}));
  EXPECT_THAT(refusal_of(start + "5,5.0,V\n"), AllOf(HasSubstr("line 7"), HasSubstr("changes from mA")));
}

TEST(LoggerFiles, EachColumnHasARoleAndAReason) {
  const Read read(table_of({"time_s,run,shunt_mV,bus_V,I,Tot power uW,power limit [W],Sense,PERST# (Digital),gain2\n",
                            "{0},3,4.1,5.0,{2},{1},25,2W,1,7.{1}"}));
  std::vector<std::string> found;
  for (const Column& column : read.columns) {
    found.push_back(fmt::format("{} {}", name(column.role), name(column.basis)));
    EXPECT_THAT(column.reason, Not(IsEmpty()));
  }
  EXPECT_THAT(found, ElementsAre("time stated", "label inferred", "shunt_voltage stated", "voltage stated",
                                 "current inferred", "total_power stated", "auxiliary stated", "other inferred",
                                 "logic inferred", "unknown unknown"));
}

TEST(LoggerFiles, TimeSplitOverColumns) {
  const Read fractions(rows("Reading,Unit,Date,Time,Fractional Seconds\n", 120, [](int i) {
    return fmt::format("0.2{},Amp DC,03/14/2025,10:20:{},.{:03}", i % 7, 30 + (300 + 20 * i) / 1000,
                       (300 + 20 * i) % 1000);
  }));
  EXPECT_NEAR(fractions.rate(), 50, 1e-6);
  EXPECT_EQ(fractions.start->since_1970, 1741947630300ms);
  EXPECT_FALSE(fractions.start->has_zone);
  const Read unix_time(rows("sec,usec,power_w\n", 50,
                            [](int i) { return fmt::format("{},{},2.5", 1741947630 + i / 10, i % 10 * 100'000); }));
  EXPECT_NEAR(unix_time.rate(), 10, 1e-6);
  EXPECT_TRUE(unix_time.start->has_zone);
}

TEST(LoggerFiles, ADateCountsHoweverItIsWritten) {
  struct Case {
    const char *header, *first, *third_day;
  };
  for (const Case each :
       {Case{"Date,Time", "2025-03-01,", "2025-03-03,"}, Case{"Date,Time", "01/03/2025,", "03/03/2025,"},
        Case{"Time", "03/01/25 ", "03/03/25 "}, Case{"Time", "28.02.2025 ", "02.03.2025 "}}) {
    const Read read(rows(std::string(each.header) + ",P (W)\n", 40, [&](int i) {
      return fmt::format("{}10:00:{:02},2.5", i < 20 ? each.first : each.third_day, i);
    }));
    EXPECT_THAT(read.recording.extents(), ElementsAre(SampleRange{0, 20}, SampleRange{172'820, 172'840})) << each.first;
  }
  EXPECT_FALSE(Read("Time,P (W)\n01/02/2025 10:00:00,1\n01/02/2025 10:00:01,2\n").start);
}

TEST(LoggerFiles, SpreadsheetDaysAreNotSeconds) {
  const auto table = [](double step) {
    return rows("Time,Power [W]\n", 80, [&](int i) { return fmt::format("{:.8f},4.5", 45730.43 + i * step); });
  };
  const Read days(table(1 / 86400.0));
  EXPECT_NEAR(days.rate(), 1, 1e-4);
  EXPECT_NEAR(to_seconds(days.start->since_1970), (45730.43 - 25569) * 86400, 1e-3);
  const Read split(rows("Date,Time,P (W)\n", 40, [](int i) {
    return fmt::format("{},{:.8f},4.5", 45730 + i / 20, (86380 + i) % 86400 / 86400.0);
  }));
  EXPECT_NEAR(split.area(), 180, 0.01);
  EXPECT_NEAR(Read(table(0.001)).rate(), 1000, 1e-3);
  EXPECT_THAT(refusal_of(table(1.37 / 86400)), HasSubstr("--time-unit days"));
  EXPECT_THAT(refusal_of("Time,P (W)\n10:20,1\n10:21,2\n10:22,3\n"), HasSubstr("--time-unit min"));
}

TEST(LoggerFiles, TheCalendarBridgesARestartOfTheUptime) {
  for (const int restart : {40, 400}) {
    const Read read(rows("Timestamp,uptime_ms,power_mW\n", 2 * restart, [&](int i) {
      const int second = i < restart ? i : i + 9;
      return fmt::format("2025-03-14 10:{:02}:{:02},{},500", second / 60, second % 60, 2000 + i % restart * 1000);
    }));
    EXPECT_THAT(read.recording.extents(),
                ElementsAre(SampleRange{0, restart}, SampleRange{restart + 9, 2 * restart + 9}));
  }
}

TEST(LoggerFiles, EachSignalMayHaveItsOwnTimes) {
  // The voltage has half the pace, so its column ends halfway.
  const Read read(
      rows("PSU,PSU,PSU,PSU\n1,1,1,1\nV1,V1,I1,I1\nTime V1 [V DC],V1 [V DC],Time I1 [A DC],I1 [A DC]\n", 40, [](int i) {
        return (i < 20 ? fmt::format("{:.2f},{}", i * 0.2, 5 + i) : ",") +
               fmt::format(",{:.2f},{}", 0.01 + i * 0.1, kAmperes[i % 4]);
      }));
  EXPECT_NEAR(read.rate(), 10, 1e-6);
  ASSERT_EQ(read.values(0).size(), 40);
  for (int i = 0; i < 40; ++i) {
    EXPECT_EQ(read.values(0)[i], 5 + i / 2) << i;
    EXPECT_EQ(read.values(1)[i], kAmperes[i % 4]) << i;
  }
}

TEST(LoggerFiles, GroupNumbersInAHeaderAreNoReadings) {
  for (const auto& [header, remark] : {std::pair{"PSU,PSU\n1,1\n\nI1,I1\nTime I1 [A DC],I1 [A DC]\n", ""},
                                       {"PSU,PSU,Notes\n1,1,ok\nI1,I1,ok\nTime I1 [A DC],I1 [A DC],ok\n", ",ok"}}) {
    const std::string end = remark;
    const Read read(rows(header, 40, [&](int i) { return fmt::format("{:.2f},{}{}", i * 0.1, kAmperes[i % 4], end); }));
    ASSERT_EQ(read.values(0).size(), 40) << header;
    EXPECT_EQ(read.values(0)[0], kAmperes[0]) << header;
  }
}

TEST(LoggerFiles, SensorsInTurnBecomeChannels) {
  for (const Made& made : {
           Made{"time_s,rail,power_w\n", "{0},sata5,{2}\n{0},sata12,7"},
           Made{"timestamp, index, power.draw [W]\n",
                "2025/03/14 10:20:{0:02}.010, 0, {2} W\n2025/03/14 10:20:{0:02}.020, 1, 7.00 W"},
           Made{"time_s,rail,power_w\n", "{0},5V,{2}\n\n{0},12V,7"},
           Made{"time_s,rail,power_w\n", "{0},3.3,{2}\n{0},12,7"},
           Made{"time_s,name,value,unit\n", "{0}.0,drive,{1},mW\n{0}.3,fan,900,rpm\n{0}.6,host,7,W"},
           Made{"", "10:20:{0:02}.0 -> Drive power: {1} mW\n10:20:{0:02}.1 -> Host power: 7.0 W\n10:20:{0:02}.1 -> "},
       }) {
    SCOPED_TRACE(made.row);
    const Read read(table_of(made));
    ASSERT_EQ(read.recording.info().channels.size(), 2);
    EXPECT_NEAR(read.rate(), 1, 1e-6);
    EXPECT_NEAR(read.area(0), 10 * (0.25 + 0.5 + 0.75 + 0.375), 1e-5);
    EXPECT_THAT(read.values(1), Each(7));
  }
}

TEST(LoggerFiles, SensorsInTurnWithoutNamesAreWarnedOf) {
  const auto codes_of = [](const char* row) { return Read(table_of({"time_s,power_w\n", row})).codes; };
  EXPECT_THAT(codes_of("{0}.0,{2}\n{0}.0,7"), testing::Contains("unnamed_sensors"));
  EXPECT_THAT(codes_of("{0}.00,{2}\n{0}.01,7\n{0}.02,{2}"), testing::Contains("unnamed_sensors"));
  // One signal under a coarse clock, and one that alternates at an even pace.
  EXPECT_THAT(codes_of("{0}.0,{2}\n{0}.0,0.5"), Not(testing::Contains("unnamed_sensors")));
  EXPECT_THAT(codes_of("{0}.0,{2}\n{0}.5,7"), Not(testing::Contains("unnamed_sensors")));
}

TEST(LoggerFiles, RowsThatDoNotFitTheHeaderAreNotGuessedAt) {
  const std::string narrow = table_of({"time(s),voltage(V),current(A),power(W)\n", "{0},{2},4.5"});
  EXPECT_THAT(refusal_of(narrow), AllOf(HasSubstr("4 names"), HasSubstr("--columns")));
  EXPECT_THAT(Read(narrow, {.column_names = {"t_s", "-", "P (mW)"}}).values(), Each(FloatEq(0.0045F)));
  EXPECT_THAT(refusal_of(table_of({"time(s),power(W)\n", "{0}.0,5.0,{2}"})), HasSubstr("--columns"));
  EXPECT_EQ(Read(table_of({"time(s),power(W),comment\n", "{0},{2}"})).values().size(), 40);

  EXPECT_EQ(Read(rows("Time,P (W)\n", 30, [](int i) { return fmt::format("10:20:{:02},{}", i, i % 3 ? "4,5" : "4"); }))
                .area(),
            130);

  const Read one_short(rows("t_s,U (V),I (A)\n", 40,
                            [](int i) { return fmt::format(fmt::runtime(i == 20 ? "{},0.5" : "{},5.0,0.5"), i); }));
  EXPECT_THAT(one_short.values(0)[20], IsNan());
  EXPECT_THAT(one_short.codes, ElementsAre("values_missing"));
}

TEST(LoggerFiles, PlaceholdersAreGapsAndNoiseIsNot) {
  for (const char* absurd : {"-1", "-1.000", "-999", "-262121.3", "-20", "4294967295"}) {
    const Read read(rows("time_s,Power (W)\n", 100, [&](int i) {
      return fmt::format("{},{}", i, i == 50 ? absurd : i % 2 ? "22" : "24.5");
    }));
    EXPECT_THAT(read.values()[50], IsNan()) << absurd;
    EXPECT_THAT(read.codes, ElementsAre("values_invalid")) << absurd;
  }
  for (const std::vector<int>& noise :
       {std::vector{-1, 0, 1, 0, 900}, std::vector{-3, -1, 2, 4, -2}, std::vector{-5, -1, -4, -6, -3}}) {
    const Read read(rows("time_s,Power (mW)\n", 100, [&](int i) { return fmt::format("{},{}", i, noise[i % 5]); }));
    EXPECT_NEAR(read.area(), 20e-3 * std::accumulate(noise.begin(), noise.end(), 0), 1e-5);
    EXPECT_THAT(read.codes, IsEmpty());
  }
}

TEST(LoggerFiles, MeansStampedAtTheEndOfTheirStepGiveTheFilesOwnEnergy) {
  double time = 0, joules = 0;
  const std::string table = rows("Elapsed Time (sec),Power_0(Watt),Cumulative Energy_0(Joules)\n", 60, [&](int i) {
    const double step = i % 3 == 0 ? 0.3 : 0.1, watts = i % 3 == 0 ? 14 : 4;
    return fmt::format("{:.3f},{},{:.3f}", time += step, watts, joules += watts * step);
  });
  const Read read(table + "\nTotal Elapsed Time (sec) = 10.0\n");
  EXPECT_EQ(read.recording.info().channels.size(), 1);
  EXPECT_NEAR(read.area(), 20 * (14 * 0.3 + 2 * 4 * 0.1), 1e-4);
  EXPECT_NEAR(Read("t_s,P (W)\n3,10\n4,1\n5,1\n8,10\n", {.stamps = Stamps::kEnd}).area(), 62, 1e-4);
}

TEST(LoggerFiles, ACounterGivesPowerAcrossItsWraps) {
  struct Case {
    const char* heading;
    double per_joule, range;
  };
  for (const Case each :
       {Case{"energy_uj", 1e6, 262143328850}, Case{"energy_uj", 1e6, 0x1p32}, Case{"E (mWh)", 1 / 3.6, 1e4}}) {
    double count = each.range - 50 * each.per_joule;
    const Read read(rows(fmt::format("time_s,{}\n", each.heading), 41, [&](int i) {
      if (i > 0) count = std::fmod(count + kAmperes[(i - 1) % 4] * 10 * each.per_joule, each.range);
      return fmt::format("{},{:.5f}", i, count);
    }));
    ASSERT_EQ(read.values().size(), 40);
    for (int i = 0; i < 40; ++i) EXPECT_NEAR(read.values()[i], kAmperes[i % 4] * 10, 1e-3) << each.range << ' ' << i;
    EXPECT_THAT(read.codes, IsEmpty());
  }
  const Read reset(
      rows("time_s,energy_J\n", 41, [](int i) { return fmt::format("{},{}", i, (i < 20 ? 300 : -40) + 2 * i); }));
  EXPECT_THAT(reset.values()[19], IsNan());
  EXPECT_EQ(reset.area(), 78);
  EXPECT_THAT(reset.codes, ElementsAre("values_invalid"));
  EXPECT_EQ(Read("time_s,energy_J\n2,4\n4,6\n6,2\n8,8\n10,4\n").area(), 24);
}

TEST(LoggerFiles, AVoltageInEveryFourthRowHolds) {
  for (const char* none : {",", ""}) {
    const Read read(rows("time_s,I (A),U (V)\n", 80,
                         [&](int i) { return fmt::format("{},0.5{}", i, i % 4 == 3 ? ",5.0" : none); }));
    EXPECT_THAT(read.values(1), Each(5));
    EXPECT_THAT(read.codes, IsEmpty());
  }
}

TEST(LoggerFiles, MarkerLinesAndLabelsKeepTheirTimes) {
  const Read read(rows("timestamp drive_w phase\n", 60,
                       [](int i) {
                         const char* marker = i == 10 ? "M 1.500 \"start\"\n" : i == 20 ? "# pause\n" : "";
                         return fmt::format("{}{} 2.5 {}", marker, 1741947630 + i, i < 30 ? "idle" : "write");
                       }) +
                  "Total 150\n");
  EXPECT_EQ(read.area(), 150);
  std::vector<std::string> labels;
  for (const RecordingLabel& label : read.labels)
    labels.push_back(fmt::format("{} {}:{}", to_seconds(label.at), label.column, label.text));
  EXPECT_THAT(labels, ElementsAre("0 phase:idle", "10 :M 1.500 \"start\"", "20 :pause", "30 phase:write"));
}

TEST(LoggerFiles, IoRatesAreNoChannels) {
  const Read read(
      rows("\"Time nS\",\"Status\",\"5V voltage mV\",\"Tot power uW\",\"read_iops IOPS IOPS\",\"write_bw MB/s "
           "MB/s\",\"Annotation Text\"\n",
           30, [](int i) {
             return fmt::format("{},0,5000,2500000,{},{},{}", 1'000'000 * i,
                                i < 10   ? ""
                                : i < 20 ? "1500"
                                         : "0",
                                2, i == 12 ? "job 1" : "");
           }));
  EXPECT_EQ(read.recording.info().channels.size(), 2);
  ASSERT_EQ(read.io_rates.size(), 2);
  const IoRateColumn &ios = read.io_rates[0], &bytes = read.io_rates[1];
  EXPECT_TRUE(ios.writes == false && !ios.counts_bytes && bytes.writes == true && bytes.counts_bytes);
  ASSERT_EQ(ios.changes.size(), 3);
  EXPECT_EQ(ios.changes[1].from, 10ms);
  EXPECT_EQ(ios.changes[1].per_second, 1500);
  EXPECT_EQ(bytes.changes.at(0).per_second, 2e6);
  ASSERT_EQ(read.labels.size(), 1);
  EXPECT_EQ(read.labels[0].at, 12ms);
}

TEST(Ppk2File, GivesAmperesLogicAndItsStart) {
  std::string raw;
  for (const auto& [microamperes, logic] :
       {std::pair(250e3F, "\x55\x56"), std::pair(500.0F, "\x95\x55"), std::pair(0.2F, "\x55\x57")})
    raw.append(reinterpret_cast<const char*>(&microamperes), 4).append(logic);
  const test::Scratch folder;
  const auto file_with = [&](const char* metadata) {
    return test::content_of(test::write_zip(folder / "f.ppk2", {{"session.raw", raw}, {"metadata.json", metadata}}));
  };
  const Read read(
      file_with(R"({"metadata":{"samplesPerSecond":100000,"startSystemTime":1741947630250},"formatVersion":2})"));
  EXPECT_EQ(read.rate(), 1e5);
  EXPECT_EQ(read.recording.info().gain_error, 0.1);
  EXPECT_THAT(read.values(0), ElementsAre(0.25F, FloatEq(500e-6F), IsNan()));
  EXPECT_THAT(read.values(1), ElementsAre(1, 0, IsNan()));
  EXPECT_THAT(read.values(8), ElementsAre(0, 1, 0));
  EXPECT_EQ(read.start->since_1970, 1741947630250ms);
  EXPECT_THAT(refusal_of(file_with(R"({"metadata":{"samplesPerSecond":1},"formatVersion":3})")),
              HasSubstr("up to version 2"));
}

}  // namespace
}  // namespace flipwatt::formats
