#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "core/units.h"

namespace flipwatt::station {

/// A cell that holds this text, quoted where needed, and behind an apostrophe where a spreadsheet would run it.
std::string csv_cell(std::string_view text);

/// Collects rows and passes them on in large pieces.
class CsvWriter {
 public:
  CsvWriter(std::function<void(std::string_view)> output, std::string_view header);

  /// Cells that are ready as they are: a fixed word, or what csv_cell gave.
  CsvWriter& ready(std::string_view cells);
  CsvWriter& whole(std::uint64_t value);
  /// An empty cell for NaN. Without `digits`, as many as tell it from every other double.
  CsvWriter& number(double value, int digits = 0);
  CsvWriter& seconds(Duration time);  ///< With nine exact decimals.
  void end_row();
  void flush();

 private:
  std::function<void(std::string_view)> output_;
  std::string text_;
};

}  // namespace flipwatt::station
