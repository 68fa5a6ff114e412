// Reads a made-up recording from a scratch file.
#pragma once

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cmath>
#include <functional>

#include "formats/recordings/recording_file.h"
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

struct Read {
  explicit Read(std::string_view content, const FileOptions& options = {}) {
    const test::Scratch folder;
    RecordingFile file(folder.write("f.csv", content), options);
    for (const Warning& warning : file.read(recording)) codes.push_back(warning.code);
    columns = file.columns();
    start = file.start();
    io_rates = file.io_rates();
    labels = file.labels();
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
  std::vector<std::string> codes;
  std::vector<ColumnUse> columns;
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
