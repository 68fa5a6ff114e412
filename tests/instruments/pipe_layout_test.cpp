// The lines of a pipe, read by a layout and checked as a file's rows are.
#include <gmock/gmock.h>

#include "daq/pipe/line_values.h"
#include "formats/table/known_layouts.h"
#include "formats/table/layout_file.h"
#include "tests/support/scratch.h"

namespace flipwatt::daq {
namespace {

using testing::ElementsAre;
using testing::IsNan;

LineSamples samples_of_lines(const std::vector<std::string_view>& lines, std::string_view layout = {}) {
  const test::Scratch folder;
  const text::TableShape shape = text::find_table_shape(lines, {}, "lines");
  LineValues values(
      layout.empty() ? formats::layout_of_live_lines(shape) : formats::load_layout(folder.write("layout.json", layout)),
      shape, {});
  return values.read(std::span(lines).subspan(shape.first_data_line), {});
}

TEST(PipeLines, WhatIsNoReadingIsAGapOrAMessage) {
  const LineSamples samples = samples_of_lines(
      {"power_mw", "2000", "9.91e37", "12.0 V", "+9.9E+37", "-1", "2.5 W", "4294967295000", "ready", "1500"});
  EXPECT_THAT(samples.channels.at(0), ElementsAre(2, IsNan(), INFINITY, IsNan(), 2.5, IsNan(), 1.5));
}

TEST(PipeLines, ALayoutGivesCountersSensorsAndAClockThatWraps) {
  const LineSamples samples = samples_of_lines(
      {"4293967296,fan,7", "4293967296,drive,100", "4294467296,drive,101", "4294467296,fan,9", "0,drive,103"},
      R"({"time": {"column": 1, "unit": "us"}, "columns": [{"column": 2, "role": "sensor"},
          {"column": 3, "sensor": "drive", "unit": "J", "read_as": "counter"}, {"column": 3, "sensor": "fan", "unit": "W"}]})");
  EXPECT_THAT(samples.channels.at(0), ElementsAre(IsNan(), 2, 4));
  EXPECT_THAT(samples.channels.at(1), ElementsAre(7, 7, 9));
  EXPECT_NEAR(samples.times.at(2) - samples.times.at(0), 1, 1e-9);
}

}  // namespace
}  // namespace flipwatt::daq
