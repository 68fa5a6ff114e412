// Reads a made-up recording from a scratch file.
#pragma once

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "formats/recordings/recording_file.h"
#include "formats/table/layout_file.h"
#include "records/memory_recording.h"
#include "tests/support/scratch.h"

namespace flipwatt::formats {

using test::refusal;
using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::IsNan;

/// Every table that a test reads is also read by the layout that it saves, which must give the same samples.
struct Read {
  explicit Read(std::string_view content, const FileOptions& options = {}) {
    constexpr std::size_t kLargestReadTwice = 100'000;
    const test::Scratch folder;
    RecordingFile file(folder.write("f.csv", content), options);
    for (const Warning& warning : file.read(recording)) codes.push_back(warning.code);
    columns = file.columns();
    start = file.start();
    io_rates = file.io_rates();
    labels = file.labels();
    if (file.layout() == nullptr || !options.layout.empty() || content.size() > kLargestReadTwice) return;
    layout = layout_text(*file.layout());
    SCOPED_TRACE(layout);
    EXPECT_NO_THROW(expect_same_as(Read(content, {.layout = folder.write("layout.json", layout)})));
  }

  void expect_same_as(const Read& other) const {
    EXPECT_EQ(other.rate(), rate());
    EXPECT_EQ(other.start.value_or(RecordingStart{}).since_1970, start.value_or(RecordingStart{}).since_1970);
    EXPECT_EQ(other.labels.size(), labels.size());
    EXPECT_EQ(other.io_rates.size(), io_rates.size());
    const std::vector<Channel>&channels = recording.info().channels, &others = other.recording.info().channels;
    ASSERT_EQ(others.size(), channels.size());
    for (std::size_t channel = 0; channel < channels.size(); ++channel) {
      EXPECT_TRUE(others[channel].name == channels[channel].name && others[channel].unit == channels[channel].unit);
      const auto are_same = [](float a, float b) { return a == b || (std::isnan(a) && std::isnan(b)); };
      EXPECT_TRUE(std::ranges::equal(other.values(channel), values(channel), are_same)) << channel;
    }
  }

  std::vector<float> values(std::size_t channel = 0) const {
    std::vector<float> all(recording.end());
    recording.read(channel, 0, all);
    return all;
  }
  double rate() const { return recording.info().rate; }
  /// Joules, for a channel in watts.
  double area(std::size_t channel = 0) const {
    double sum = 0;
    for (const float value : values(channel)) sum += std::isnan(value) ? 0 : value;
    return sum / rate();
  }

  MemoryRecording recording;
  std::string layout;  ///< As a file.
  std::vector<std::string> codes;
  std::vector<Column> columns;
  std::optional<RecordingStart> start;
  std::vector<IoRateColumn> io_rates;
  std::vector<RecordingLabel> labels;
};

inline std::string rows(std::string header, int count, const std::function<std::string(int)>& row) {
  for (int index = 0; index < count; ++index) header += row(index) + '\n';
  return header;
}

inline std::string refusal_of(std::string_view content, const FileOptions& options = {}) {
  return refusal([&] { Read read(content, options); });
}

}  // namespace flipwatt::formats
