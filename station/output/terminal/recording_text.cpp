#include "station/output/terminal/recording_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/alternation_text.h"
#include "station/output/terminal/text_table.h"
#include "station/result/recording.h"
#include "station/result/value.h"

namespace flipwatt::station {
namespace {

/// In seconds, as --from and --io-start take them, and to a ten-thousandth of the recording or finer.
std::string place_in(const RecordingFigures& recording, Duration time) {
  const double digits = 4 - std::floor(std::log10(std::max(to_seconds(recording.duration), 1e-9)));
  return fmt::format("{:.{}f} s", to_seconds(time), static_cast<int>(std::clamp(digits, 0.0, 9.0)));
}

std::string spread_text(const RecordingFigures& recording) {
  std::string text;
  if (const auto power = power_for_a_year(recording)) text += titled_line("That is", per_year_text(*power));
  if (recording.peak_1s) {
    text += titled_line("Highest",
                        format_figure(recording.peak_1s, "W") + " over 1 s" +
                            (recording.peak_10s ? ", " + format_figure(recording.peak_10s, "W") + " over 10 s" : ""));
  }
  if (const auto& watts = recording.percentiles) {
    text += titled_line("Samples",
                        fmt::format("median {}; 1% are below {} and 1% above {}", format_si(watts->p50.value, "W"),
                                    format_si(watts->p1.value, "W"), format_si(watts->p99.value, "W")));
  }
  return text;
}

std::string recording_rails_text(const RecordingFigures& recording) {
  TextTable table{{"Rail", "Power", "Energy"}};
  for (const analysis::RailEnergy& rail : recording.rails) {
    table.push_back({rail.name, format_figure(rail.power, "W"), format_figure(rail.energy, "J")});
  }
  return recording.rails.empty() ? "" : "\n" + format_table(table);
}

std::string segments_text(const RecordingFigures& recording) {
  if (recording.segments.size() < 2) return {};
  TextTable table{{"Segment", "Label", "From", "To", "Power", "Energy"}};
  for (const analysis::Segment& segment : recording.segments) {
    const std::string label = excerpt(segment.label.value_or(""));
    table.push_back({std::to_string(table.size()), label.empty() ? "-" : label, place_in(recording, segment.from),
                     place_in(recording, segment.to), format_figure(segment.power, "W"),
                     format_figure(segment.energy, "J")});
  }
  const std::size_t columns = table[0].size();
  drop_unknown_columns(table);
  return "\n" + format_table(table, table[0].size() == columns ? "ll" : "l");
}

}  // namespace

std::string recording_text(const RecordingFigures& recording, bool has_runs) {
  const std::string start = recording.from > Duration{} ? " from " + place_in(recording, recording.from) : "";
  const std::string whole =
      titled_line("Recording", fmt::format("{}{}, {}, mean {}", format_figure(recording.duration, "s"), start,
                                           format_figure(recording.energy, "J"), format_figure(recording.power, "W")));
  return has_runs ? whole : whole + spread_text(recording) + recording_rails_text(recording) + segments_text(recording);
}

}  // namespace flipwatt::station
