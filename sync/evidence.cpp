#include "sync/evidence.h"

#include <algorithm>

namespace flipwatt::sync {

Activity activity_of(std::span<const iorunner::IoRecord> log, std::size_t io_ignore) {
  const HostTime from = log[io_ignore].submit;
  Activity activity{log, io_ignore, log.front().submit, {from, from}, log.size() - io_ignore};
  for (const auto& io : log) activity.running.to = std::max(activity.running.to, io.completion());
  for (const auto& io : log.subspan(io_ignore)) activity.bytes += io.size;
  return activity;
}

}  // namespace flipwatt::sync
