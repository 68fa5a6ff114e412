// Recordings that other programs wrote; docs/recordings.md gives the formats.
#pragma once

#include <memory>

#include "core/file.h"
#include "core/statistics.h"
#include "core/warning.h"
#include "formats/recordings/column.h"
#include "records/stream.h"

namespace flipwatt::formats {

/// The part of its step at which a row was stamped.
enum class Stamps { kStart, kEnd };

/// Whether a logger writes a row at every step, or only when a value changes.
enum class Rows { kRegular, kOnChange };

struct TableLayout;

/// Settles what a file leaves open, or corrects what it says.
struct FileOptions {
  std::optional<double> rate;  ///< The rows are then evenly spaced, whatever a time column says.
  std::string time_column;     ///< A name, or a number from 1.
  std::string time_unit;       ///< Such as "ms".
  std::optional<char> decimal_mark;
  std::vector<std::pair<std::string, std::string>> units;  ///< A channel's name and a unit such as "mA".
  std::optional<Volts> full_scale;                         ///< Of a WAV file.
  std::vector<std::string> column_names;                   ///< In place of the header.
  std::optional<Stamps> stamps;
  std::optional<Rows> rows;
  Path layout;  ///< A layout file, by which a table is read with no guessing.
};

/// A column of IOs or bytes a second, as Quarch's software adds them from fio's output.
struct IoRateColumn {
  /// It holds until the next, and the last until the recording ends.
  struct Change {
    Duration from{};        ///< From the first sample.
    double per_second = 0;  ///< NaN where the file gives none.
  };

  std::string name;
  bool counts_bytes = false;
  std::optional<bool> writes;  ///< Nothing where it does not say, or covers reads and writes.
  /// Past 100,000, neighbours are merged into their mean.
  std::vector<Change> changes;
};

/// Text at a point of the recording.
struct RecordingLabel {
  Duration at{};       ///< From the first sample.
  std::string text;    ///< Empty where a label column becomes empty.
  std::string column;  ///< A label column, whose text holds until its next; empty for a marker line or an annotation.
};

/// When the first sample began.
struct RecordingStart {
  Duration since_1970{};
  bool has_zone = false;  ///< Otherwise the file gives local time, which is counted here as if it were UTC.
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
  /// Every column that holds something, in the file's order. A format without columns has one for each channel.
  const std::vector<Column>& columns() const;
  std::vector<std::string> ignored_columns() const;  ///< Those with numbers that are neither the time nor a channel.
  /// The median of a channel's first values; nothing without any.
  std::optional<double> typical_value(std::size_t channel) const;
  /// How it is read. Null for a format that is no table.
  const TableLayout* layout() const;
  /// Corrects a channel that has no stated unit, before reading, and warns if its name suggests another.
  void read_as_volts(std::size_t channel);
  /// Where the file gives a date that can be read in only one way, or a time since 1970.
  std::optional<RecordingStart> start() const;
  /// The columns are known at once, and their changes after reading.
  const std::vector<IoRateColumn>& io_rates() const;
  /// After reading: the first 10,000, in order of time.
  const std::vector<RecordingLabel>& labels() const;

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

}  // namespace flipwatt::formats
