#include "station/output/terminal/recording_text.h"

#include <fmt/core.h>

#include "station/output/terminal/text_table.h"
#include "station/result/value.h"

namespace flipwatt::station {

std::string recording_text(const RecordingFigures& recording, bool /*has_runs*/) {
  return titled_line("Recording",
                     fmt::format("{}, {}, mean {}", format_figure(recording.duration, "s"),
                                 format_figure(recording.energy, "J"), format_figure(recording.power, "W")));
}

}  // namespace flipwatt::station
