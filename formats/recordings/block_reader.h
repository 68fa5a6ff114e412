// What each file format implements.
#pragma once

#include "formats/recordings/recording_file.h"
#include "formats/recordings/time_grid.h"
#include "formats/text/line_reader.h"

namespace flipwatt::formats {

/// Values in the file's own units: NaN where one is missing, infinite where it is over the range.
struct Block {
  std::vector<double> times;  ///< Seconds from the first row. Without them, channels may differ in length.
  std::vector<std::vector<float>> channels;
};

struct FileDescription {
  std::string format;
  StreamInfo info;
  const TableLayout* layout = nullptr;  ///< Of a table, whose columns have already taken the options.
  std::vector<double> factors;          ///< From each channel's values to its unit; 1 where there is none.
  std::optional<Grid> grid;             ///< For blocks with times.
  std::vector<Column> columns;
  std::vector<std::string> ignored_columns;
  std::optional<RecordingStart> start;
  /// For each channel, through how many rows without a value the last one holds. Known after the first block.
  std::vector<std::size_t> held_rows;
  // These are complete after the last block.
  std::vector<IoRateColumn> io_rates;
  std::vector<RecordingLabel> labels;
  std::optional<double> end_time;       ///< Of the last row's step, where the file says.
  std::uint64_t rows_without_step = 0;  ///< Such as a counter's first reading. They are in no block.
  std::vector<double> spare_row;  ///< Each channel's value in the first or last row, if that is one of them; else NaN.
  Warnings warnings;
};

class BlockReader {
 public:
  virtual ~BlockReader() = default;
  /// Appends to a block that has an empty vector for each channel. False when nothing was left.
  virtual bool read(Block& block) = 0;

  FileDescription description;
  /// When false, a format may give just one of its logic lines, which tells their length.
  bool needs_all_logic_lines = true;
};

Warning unit_assumed_warning(const std::string& origin, const Column& column);
Warning lost_samples_warning(const std::string& origin, std::uint64_t count);
/// Nothing unless the file shows a rate, and --rate gives another.
Warnings rate_replaced_warnings(const std::string& origin, double shown, double given);

/// A PPK2 is built for range, with five shunts that it switches between, and its maker states this error.
constexpr double kPpk2GainError = 0.1;
/// What the Power Profiler writes for a lost sample. It turns real readings below this into 0.
constexpr double kPpk2LostMicroamperes = 0.2;

class ZipArchive;
std::unique_ptr<BlockReader> open_sigrok_session(ZipArchive archive);
std::unique_ptr<BlockReader> open_ppk2_file(ZipArchive archive);
std::unique_ptr<BlockReader> open_wav(InputFile file, const FileOptions& options);  ///< After its first 12 bytes.
std::unique_ptr<BlockReader> open_table(text::LineReader lines, const FileOptions& options);

/// What `sigrok-cli -O analog` prints: lines such as "A0: 1.25 V DC".
bool is_sigrok_analog_text(std::span<const std::string_view> first_lines);
std::unique_ptr<BlockReader> open_sigrok_analog_text(text::LineReader lines);

}  // namespace flipwatt::formats
