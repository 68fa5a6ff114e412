#include <gmock/gmock.h>

#include <functional>
#include <numeric>

#include "tests/readers/table_reading.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::formats {
namespace {

struct Layout {
  const char *file, *format, *channel;
  Unit unit;
  double interval;
  std::size_t analog_channels;
};

/// Each file holds 0.1, 0.2, 0.4, 0.3 and 0.5 in the named channel.
TEST(TableFiles, MakersLayouts) {
  using enum Unit;
  const Layout layouts[] = {
      {"plain.csv", "csv", "CH1", kVolt, 1e-3, 1},
      {"sigrok.csv", "sigrok-csv", "A0", kVolt, 1 / 24e6, 1},
      {"sigrok-analog.txt", "sigrok-analog", "P1", kAmpere, 1e-3, 2},
      {"rigol-sequence.csv", "rigol", "CH2", kVolt, 2e-6, 2},
      {"rigol-dho.csv", "rigol", "CH1", kVolt, 4e-7, 1},
      {"siglent.csv", "siglent", "CH2", kAmpere, 1e-5, 2},
      {"siglent-beside.csv", "siglent", "CH1", kVolt, 4e-7, 2},
      {"tektronix-tds.csv", "tektronix-tds", "CH2", kAmpere, 1e-5, 2},
      {"tektronix-mso.csv", "tektronix", "CH2", kAmpere, 8e-9, 2},
      {"keysight.csv", "keysight", "1", kVolt, 2e-6, 2},
      {"keysight-infiniium.csv", "keysight", "Channel 2", kAmpere, 1e-9, 2},
      {"lecroy.txt", "lecroy", "Ampl", kVolt, 1e-5, 1},
      {"picoscope.csv", "picoscope", "Kanal A", kVolt, 1e-5, 2},
      {"waveforms.csv", "waveforms", "Math 1", kAmpere, 1e-5, 2},
      {"saleae.csv", "saleae", "shunt", kVolt, 2e-7, 1},
      {"quarch.csv", "quarch", "12V current", kAmpere, 4e-6, 3},
      {"joulescope.csv", "joulescope", "current", kAmpere, 0.5, 3},
      {"monsoon.csv", "monsoon", "Main Avg Current", kAmpere, 0.02, 2},
      {"monsoon-python.csv", "monsoon", "Main", kAmpere, 2e-4, 2},
      {"ppk2.csv", "ppk2", "Current", kAmpere, 1e-5, 1},
      {"powersensor3.txt", "powersensor3", "current0", kAmpere, 5e-5, 4},
      {"gw-instek-codes.csv", "gw-instek", "CH1", kVolt, 4e-6, 1},
      {"gw-instek.csv", "gw-instek", "CH2", kAmpere, 1e-5, 2},
      {"hantek.csv", "hantek", "CH1", kVolt, 1e-6, 1},
      {"yokogawa.csv", "yokogawa", "CH3", kAmpere, 2e-6, 2},
      {"owon.csv", "csv", "CH1_Voltage", kVolt, 2e-6, 1},
      {"tektronix-peak-detect.csv", "tektronix", "CH2", kAmpere, 1e-6, 2},
      {"keysight-time-tags.csv", "keysight", "Channel 2", kAmpere, 1e-9, 2},
      {"quarch-added-data.csv", "quarch", "5V current", kAmpere, 8e-6, 2},
      {"joulescope-comments.csv", "joulescope", "current", kAmpere, 0.5, 5},
      {"monsoon-since-1970.csv", "monsoon", "Main", kAmpere, 2e-4, 2},
      {"turbostat.tsv", "turbostat", "PkgWatt", kWatt, 2, 1},
      {"afterburner.hml", "afterburner", "CPU power", kWatt, 1, 1},
  };
  for (const Layout& layout : layouts) {
    SCOPED_TRACE(layout.file);
    RecordingFile file(test::source_folder() / "tests/fuzz/corpus/recording" / layout.file, {});
    MemoryRecording recording;
    file.read(recording);
    EXPECT_EQ(file.format(), layout.format);
    EXPECT_NEAR(file.info().rate * layout.interval, 1, 1e-9);
    EXPECT_EQ(std::ranges::count_if(file.info().channels, [](const Channel& each) { return each.unit != kLogic; }),
              layout.analog_channels);
    const std::size_t channel = channel_index(file.info(), layout.channel);
    EXPECT_EQ(file.info().channels[channel].unit, layout.unit);
    std::vector<float> values(recording.end());
    recording.read(channel, 0, values);
    EXPECT_THAT(values, testing::Pointwise(testing::FloatEq(), {0.1F, 0.2F, 0.4F, 0.3F, 0.5F}));
  }
}

TEST(TableFiles, SpreadsheetsWaysReadLikeACleanFile) {
  for (const char* content :
       {"Bench log\n\nTIME (MS);CURRENT (MA)\n0,0;250\n0,5;500\n1,0;750\n;\n",
        "\"i_ma\",\"note\",\"t_ms\"\n\"250\",\"a,b\",\"0,0\"\n\"500\",\"\",\"0,5\"\n\"750\",\"c\",\"1,0\"",
        "t, current\n0 ms, 250 mA\n500 us, 0.5 A\n1 ms, 750 mA\n",
        "# Time (s)  I (mA)\n  0.0000  250\n  0.0005  500\n  0.0010  750\n",
        "#time_s,i_ma\n-,-\n1700000000.9995,250\n1700000001.0000,500\n1700000001.0005,750\n",
        ("Date,Time,I [mA]\n"
         "31.12.2024,23:59:59.9995,250\n01.01.2025,00:00:00.0000,500\n01.01.2025,00:00:00.0005,750\n")}) {
    const Read read(content);
    EXPECT_THAT(read.values(), ElementsAre(0.25F, 0.5F, 0.75F)) << content;
    EXPECT_NEAR(read.rate(), 2000, 1e-3) << content;
    EXPECT_EQ(read.recording.info().channels.at(0).unit, Unit::kAmpere) << content;
    EXPECT_THAT(read.codes, IsEmpty()) << content;
  }
}

TEST(TableFiles, MissingSamplesAreNotZerosAndNotBridged) {
  const Read read(rows("time_s,CH1\n", 100, [](int i) {
    return fmt::format("{:.3f},{}", (i < 50 ? i : i + 30) / 1e3, i == 10 ? "" : "2");
  }));
  EXPECT_EQ(read.rate(), 1000);
  EXPECT_THAT(read.recording.extents(), ElementsAre(SampleRange{0, 50}, SampleRange{80, 130}));
  EXPECT_THAT(read.values()[10], IsNan());
  EXPECT_THAT(read.codes, ElementsAre("values_missing", "file_gaps"));
}

TEST(TableFiles, OneNanDoesNotSpoilTheMean) {
  const test::Scratch folder;
  const FileSummary summary =
      RecordingFile(folder.write("f.csv", "t,v\n0.0,1\n0.1,NaN\n0.2,9.9E+37\n0.3,-Infinity\n0.4,3\n"), {}).summarize();
  EXPECT_EQ(summary.samples, 5);
  EXPECT_EQ(summary.channels[0].present.mean, 2);
  EXPECT_EQ(summary.channels[0].missing, 1);
  EXPECT_EQ(summary.channels[0].over_range, 2);
}

TEST(TableFiles, UnevenStepsKeepTheArea) {
  // High readings last three times as long as low ones, so their plain mean, 2 W, is wrong.
  double time = 0;
  const Read read(rows("time_s,power_w\n", 2001, [&](int i) {
    return fmt::format("{:.6f},{}", std::exchange(time, time + (i % 2 ? 3e-3 : 1e-3)), i % 2 ? 3 : 1);
  }));
  const std::vector<float> watts = read.values();
  EXPECT_NEAR(std::accumulate(watts.begin(), watts.end(), 0.0) / read.rate(), 1000 * (1e-3 + 9e-3) + 2e-3, 1e-5);
  EXPECT_THAT(read.codes, ElementsAre("uneven_steps"));
}

TEST(TableFiles, RoundedTimesLeaveEverySampleInPlace) {
  struct Case {
    const char* format;
    double rate;
  };
  for (const Case each : {Case{"{:.7f},{}", 3e6}, Case{"{:.3f},{}", 1e4}, Case{"{:.3f},{}", 1300},
                          Case{"{:.3f},{}", 700}, Case{"{:.4g},{}", 2e4}}) {
    SCOPED_TRACE(fmt::format("{} at {}", each.format, each.rate));
    const Read read(rows("time_s,CH1\n", 60'000,
                         [&](int i) { return fmt::format(fmt::runtime(each.format), i / each.rate, i % 7); }));
    EXPECT_NEAR(read.rate() / each.rate, 1, 2e-4);
    const std::vector<float> values = read.values();
    ASSERT_EQ(values.size(), 60'000);
    for (int i = 0; i < 60'000; ++i) ASSERT_EQ(values[i], i % 7) << i;
  }
}

TEST(TableFiles, TimesThatRunOutOfDigitsLeaveEverySampleInPlace) {
  struct Case {
    const char* format;
    double start, rate;
  };
  // The first is exact for over a megabyte. The second starts in the middle of five rows of one time.
  for (const Case each : {Case{"{:.5e},{}", 0, 1 / 1.2e-6}, Case{"{:.4E},{}", -1.5e-3, 5e7}}) {
    SCOPED_TRACE(each.format);
    const Read read(rows("Time(s),CH1(V)\n", 150'000, [&](int i) {
      return fmt::format(fmt::runtime(each.format), each.start + i / each.rate, i % 7);
    }));
    EXPECT_NEAR(read.rate() / each.rate, 1, 1e-9);
    EXPECT_THAT(read.codes, ElementsAre("rounded_times"));
    const std::vector<float> values = read.values();
    ASSERT_EQ(values.size(), 150'000);
    for (int i = 0; i < 150'000; ++i) ASSERT_EQ(values[i], i % 7) << i;
  }
}

TEST(TableFiles, ATimeSince1970ShowsThatItsUnitIsWrong) {
  const Read read("time_s,CH1\n1700000000000,1\n1700000000002,2\n1700000000004,3\n");
  EXPECT_NEAR(read.rate(), 500, 1e-6);
  EXPECT_THAT(read.codes, ElementsAre("unit_assumed"));
  EXPECT_NEAR(Read("time_ns,CH1\n1700000000000,1\n1700000000002,2\n1700000000004,3\n").rate(), 5e8, 1);
}

TEST(TableFiles, BurstsOfArrivalDoNotBendAKnownRate) {
  const Read read(rows("Time(ms),Main(mA),\n", 1280, [](int i) {
    return fmt::format("{:.6f},250.0,", 0.0256 * std::floor(i / 128.0) + i % 128 * 1e-6);
  }));
  EXPECT_EQ(read.rate(), 5000);
  EXPECT_EQ(read.recording.end(), 1280);
}

TEST(TableFiles, AGivenUnitKeepsTheSizeOfACode) {
  const std::string start = "Memory Length,3,\nSource,CH1,\nSampling Period,1E-03,\n";
  const std::string codes = "Waveform Data,\n25,\n50,\n-25,\n";
  EXPECT_THAT(Read(start + "Vertical Scale,2.0,\n" + codes, {.units = {{"CH1", "A"}}}).values(), ElementsAre(2, 4, -2));
  EXPECT_THAT(refusal_of(start + codes), HasSubstr("converter codes"));
}

TEST(TableFiles, AnUnknownLogicLevelIsNoReasonToRefuse) {
  const Read read("Timestamp(ms),Current(uA),D0-D7,D0\n0,250000.0,00,0\n1,500000.0,X0,X\n2,750000.0,10,1\n");
  EXPECT_THAT(read.values(), ElementsAre(0.25F, 0.5F, 0.75F));
}

TEST(TableFiles, OneLabelThatIsADigitDoesNotShapeTheTable) {
  const Read read(rows("marker time_s power_w\n", 500,
                       [](int i) { return fmt::format("{} {:.3f} 2.5", i == 7 ? '1' : 'S', i / 1e3); }));
  EXPECT_EQ(read.values(), std::vector<float>(500, 2.5F));
}

TEST(TableFiles, VoltsAreNotAssumedInSilenceWhereTheFileCastsDoubt) {
  EXPECT_THAT(Read("Timestamp,Value\n0.0,0.5\n0.1,0.7\n").codes, ElementsAre("unit_assumed"));
  EXPECT_THAT(Read("Vertical Units,A\nTIME,CH1,MATH\n0.0,0.5,0.1\n0.1,0.7,0.2\n").codes, Contains("unit_assumed"));
}

TEST(TableFiles, ExportsThatOnlyLookLikeASignalAreRefused) {
  EXPECT_THAT(refusal_of("Time [s],Channel 0\n0.000000000,1\n0.002500000,0\n"), HasSubstr("logic levels"));
  EXPECT_THAT(refusal_of("#Digilent WaveForms Logic Acquisition\nTime,Clock\n0.0,1\n0.1,0\n"),
              HasSubstr("logic levels"));
  EXPECT_THAT(refusal_of(",Channel 1,Channel 1\nXOrg:,0,0\nTime Since Seg 1:,0,0.5\n"
                         "Time Tags,Channel 1,Time Tags,Channel 1\n0.0,1.5,0.0,2.5\n0.1,1.5,0.1,2.5\n"),
              HasSubstr("segments"));
}

TEST(TableFiles, GapsPastTheFirstMegabyteAreFound) {
  const Read read(rows("time_s,CH1\n", 200'000,
                       [](int i) { return fmt::format("{:.8f},1.25000", (i < 150'000 ? i : i + 1) / 1e6); }));
  EXPECT_EQ(read.rate(), 1e6);
  EXPECT_THAT(read.recording.extents(), ElementsAre(SampleRange{0, 150'000}, SampleRange{150'001, 200'001}));
}

/// Two threads share each large block, and the odd row falls to each of them in turn.
TEST(TableFiles, AnOddRowIsReadOrNamedAnywhereInALargeFile) {
  constexpr int kRows = 300'000;
  const auto table_with = [](int odd_row, const char* odd_cell) {
    return rows("time_s,power_w\n", kRows,
                [=](int i) { return fmt::format("{:.6f},{}", i / 1e6, i == odd_row ? odd_cell : std::to_string(i)); });
  };
  std::vector<float> expected(kRows);
  for (int odd_row = 140'000; odd_row < 210'000; odd_row += 12'000) {
    std::iota(expected.begin(), expected.end(), 0.0F);
    expected[odd_row] = 7;
    EXPECT_TRUE(Read(table_with(odd_row, "\"7\"")).values() == expected) << odd_row;
    EXPECT_THAT(refusal_of(table_with(odd_row, "oops")), HasSubstr(fmt::format("line {}:", odd_row + 2)));
  }
}

TEST(TableFiles, SegmentsAreNotJoinedAsIfContinuous) {
  const Read read(rows(
      "LECROYWR,1,Waveform\nSegments,2,SegmentSize,20\nSegment,TrigTime,TimeSinceSegment1\n#1,01-Jan-2024 10:00:00,0\n"
      "#2,01-Jan-2024 10:00:00,0.001\nTime,Ampl\n",
      40, [](int i) { return fmt::format("{:e},0.5", (i % 20 - 5) * 1e-6); }));
  EXPECT_EQ(read.recording.info().delivery, Delivery::kFrames);
  EXPECT_THAT(read.recording.extents(), ElementsAre(SampleRange{0, 20}, SampleRange{1000, 1020}));
}

TEST(TableFiles, ACutOffLastLineIsLeftOutAndAWholeOneKept) {
  const std::string start = rows("time_s,CH1\n", 5, [](int i) { return fmt::format("0.{},1.25e-03", i); });
  for (const char* last : {"0.", "0.5,", "0.5,1.2", "0.5,1.25e-0"}) {
    const Read read(start + last);
    EXPECT_EQ(read.recording.end(), 5) << last;
    EXPECT_THAT(read.codes, ElementsAre("file_cut_off")) << last;
  }
  EXPECT_EQ(Read(start + "0.5,1.25e-03").recording.end(), 6);
}

TEST(TableFiles, WhatIsOpenIsRefusedWithTheFlagThatSettlesIt) {
  EXPECT_THAT(refusal_of("0.5\n0.7\n0.6\n"), HasSubstr("--rate"));
  const Read bare("0.5\n0.7\n0.6\n", {.rate = 10, .units = {{"ch1", "mA"}}});
  EXPECT_FLOAT_EQ(bare.values()[1], 0.7e-3F);
  EXPECT_EQ(bare.recording.info().channels[0].unit, Unit::kAmpere);

  const char* const ticks = "time,CH1\n0,0.5\n100,0.7\n200,0.6\n";
  EXPECT_THAT(refusal_of(ticks), HasSubstr("--time-unit"));
  EXPECT_EQ(Read(ticks, {.time_unit = "us"}).rate(), 1e4);

  EXPECT_THAT(refusal_of("t_s,CH1 (xA)\n0,1\n1,2\n"), HasSubstr("--unit"));
  EXPECT_THAT(refusal_of("t_ms,a,b\n0,1,5,2\n1,1,5,2\n"), HasSubstr("--decimal"));
  EXPECT_THAT(Read("time_s,current\n0,1\n1,2\n").codes, Contains("unit_assumed"));
}

TEST(TableFiles, DamageNamesItsLine) {
  EXPECT_THAT(refusal_of("time_s,CH1\n0.0,1\n0.1,2\n0.2,oops\n0.3,1\n"),
              AllOf(HasSubstr("f.csv, line 4"), HasSubstr("'oops'")));
  EXPECT_THAT(refusal_of("time_s,CH1\n0.0,1\n0.1,2\n0.0,3\n"), AllOf(HasSubstr("line 4"), HasSubstr("goes back")));
  EXPECT_THAT(refusal_of("time_s,CH1\n0.0,1.5\n0.1,2,5\n0.2,1.5\n"), HasSubstr("line 3"));
  EXPECT_THAT(refusal_of("#time_s,i_ma\nabout 0.0,1\n0.1,2\n0.2,3\n"), HasSubstr("line 2"));
  EXPECT_THAT(refusal_of("time_s,CH1\n0,1\n1,1\n2,1\n1e25,1\n"), HasSubstr("would last"));
  EXPECT_THAT(refusal_of("time_s,CH1\n"), HasSubstr("no samples"));
  EXPECT_THAT(refusal_of("1" + std::string(2000, ',')), HasSubstr("1024 columns"));
}

TEST(TableFiles, TheConverterStepIsGivenOnlyWhereTheValuesShowIt) {
  const auto step_of = [](const std::function<double(int)>& value) {
    return Read(rows("", 2000, [&](int i) { return fmt::format("{:.5f}", value(i)); }), {.rate = 1})
        .recording.info()
        .channels[0]
        .step;
  };
  EXPECT_NEAR(step_of([](int i) { return i * i % 211 * 0.078125; }).value(), 0.078125, 1e-6);
  EXPECT_NEAR(step_of([](int i) { return i * i % 13 < 4 ? 0.08 : 0.12; }).value(), 0.04, 1e-6);
  EXPECT_FALSE(step_of([](int i) { return i / 100 % 2 ? 0.4 : 0.7; }));
}

}  // namespace
}  // namespace flipwatt::formats
