#pragma once

#include <deque>

#include "formats/recordings/reading_check.h"
#include "formats/table/energy_columns.h"
#include "formats/table/row_cells.h"
#include "formats/table/row_clock.h"

namespace flipwatt::daq {

/// The samples in the lines that came together.
struct LineSamples {
  std::vector<std::vector<float>> channels;  ///< In volts, amperes or watts, with NaN for a gap.
  std::vector<double> times;                 ///< In seconds, where the layout has a time; NaN for a line that lacks it.

  bool empty() const { return channels.front().empty(); }
};

/// Reads live lines as a file's rows are read, by the same layout and with the same checks. But a line without any
/// value is only a message, and a cell that cannot be read is a gap, since a measurement cannot be mended and read
/// again.
class LineValues {
 public:
  /// `shape` is that of the first lines. With a `rate`, the time column is passed over.
  LineValues(formats::TableLayout layout, const text::TableShape& shape, std::optional<double> rate);
  LineValues(const LineValues&) = delete;

  const formats::TableLayout& layout() const { return layout_; }
  /// Valid until the next call. `arrived` times an energy column where nothing else does.
  const LineSamples& read(std::span<const std::string_view> lines, HostTime arrived);

 private:
  struct Sensor {
    Sensor(const text::TableShape& shape, formats::Series own) : series(std::move(own)), cells(shape, series) {}

    formats::Series series;
    formats::RowCells cells;
    std::optional<double> last_time;
  };
  struct Lane {
    double factor;
    formats::EnergyCounter counter;
    std::optional<formats::ReadingCheck> check;
    float latest = NAN;
  };

  bool take_line(std::string_view line, Sensor& sensor, HostTime arrived);
  double time_of(const formats::RowCells& cells);

  formats::TableLayout layout_;
  std::optional<double> rate_;
  std::deque<Sensor> sensors_;  ///< A line of the first makes a sample, with the latest values of the others.
  std::vector<Lane> lanes_;     ///< For each channel.
  std::optional<formats::RowClock> clock_;
  std::optional<double> last_reading_;
  double wrapped_ = 0, longest_step_ = 0, lines_taken_ = 0;
  LineSamples samples_;
};

}  // namespace flipwatt::daq
