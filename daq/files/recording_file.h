// Recordings that other programs wrote; docs/recordings.md gives the formats.
#pragma once

#include <memory>

#include "core/file.h"
#include "core/statistics.h"
#include "core/warning.h"
#include "daq/stream.h"

namespace flipwatt::daq {

/// Settles what a file leaves open, or corrects what it says.
struct FileOptions {
  std::optional<double> rate;  ///< The rows are then evenly spaced, whatever a time column says.
  std::string time_column;     ///< A name, or a number from 1.
  std::string time_unit;       ///< Such as "ms".
  std::optional<char> decimal_mark;
  std::vector<std::pair<std::string, std::string>> units;  ///< A channel's name and a unit such as "mA".
  std::optional<Volts> full_scale;                         ///< Of a WAV file.
};

/// The file's own samples, before any are put on a grid.
struct FileSummary {
  struct Values {
    Moments present;  ///< The finite ones.
    std::uint64_t missing = 0, over_range = 0;
  };

  std::uint64_t samples = 0;
  Seconds duration{};
  std::vector<Values> channels;  ///< Those of logic lines are empty.
  Warnings warnings;
};

/// A recording of any known format, which is read once and in constant memory. Failures throw InputError.
class RecordingFile {
 public:
  /// Reads as much as it takes to know the channels and the rate.
  RecordingFile(const Path& path, const FileOptions& options);
  ~RecordingFile();

  const StreamInfo& info() const;
  const std::string& format() const;  ///< Such as "sigrok", "rigol" or "csv".
  const std::vector<std::string>& ignored_columns() const;

  /// Streams the samples on a uniform grid, and returns what it had to mend or assume.
  Warnings read(SampleSink& sink);
  FileSummary summarize();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

inline Warnings read_recording_file(const Path& path, const FileOptions& options, SampleSink& sink) {
  return RecordingFile(path, options).read(sink);
}

}  // namespace flipwatt::daq
