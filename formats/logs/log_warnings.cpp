#include "formats/logs/log_warnings.h"

#include <fmt/core.h>

#include "core/warnings/files.h"

namespace flipwatt::formats {

Warning left_out_warning(const Path& path, std::size_t count, std::string_view kind) {
  return {warning::kIosLeftOut,
          fmt::format("{} has {} ({}), which are not counted as IOs. Energy that they took in the "
                      "running phase lands on the others.",
                      path.string(), kind, count)};
}

Warning background_warning(const Path& path, std::size_t count) {
  return {warning::kIosLeftOut,
          fmt::format("{} has stray IOs in its quiet intervals ({}), which belong to no run.", path.string(), count)};
}

Warning cut_off_warning(const Path& path) {
  return {warning::kFileCutOff, fmt::format("The last line of {} is cut off and was left out.", path.string())};
}

Warning events_lost_warning(const Path& path, std::size_t line) {
  return {warning::kEventsLost,
          fmt::format("The tracer lost events, as {} says at line {}, so counts are too low and energy "
                      "per IO is too high. Trace again with a larger buffer.",
                      path.string(), line)};
}

Warning job_clocks_warning() {
  return {warning::kJobClocks,
          "Each of fio's jobs counts time from its own start, and they were taken to have started together. If they "
          "ran in turn, the figures are wrong. Run fio with --log_unix_epoch=1."};
}

}  // namespace flipwatt::formats
