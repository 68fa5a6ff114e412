#include "sync/evidence.h"

#include <algorithm>

namespace flipwatt::sync {

Activity activity_of(IoLogView log, std::size_t io_ignore) {
  const HostTime from = log[io_ignore].submit;
  HostTime end = from;
  std::uint64_t bytes = 0;
  for (std::size_t i = 0; i < log.size(); ++i) {
    end = std::max(end, log[i].completion());
    if (i >= io_ignore) bytes += log[i].size;
  }
  return {log, io_ignore, log.front().submit, {from, end}, log.size() - io_ignore, bytes};
}

}  // namespace flipwatt::sync
