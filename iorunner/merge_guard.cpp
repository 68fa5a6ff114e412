#include "iorunner/merge_guard.h"

#include <linux/ioprio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <bit>

namespace flipwatt::iorunner {
namespace {

/// What ionice gave this thread, or else what the kernel takes for a thread without a priority. Asking for the
/// real-time class with each IO needs a right that a thread can lack though it has that class.
std::uint16_t own_priority() {
  const auto own = static_cast<unsigned long>(::syscall(SYS_ioprio_get, IOPRIO_WHO_PROCESS, 0));
  const unsigned long own_class = own >> IOPRIO_CLASS_SHIFT;
  const bool is_usable = own_class == IOPRIO_CLASS_BE || own_class == IOPRIO_CLASS_IDLE ||
                         (own_class == IOPRIO_CLASS_RT && ::geteuid() == 0);
  return static_cast<std::uint16_t>(is_usable ? own : IOPRIO_CLASS_BE << IOPRIO_CLASS_SHIFT | IOPRIO_NORM);
}

}  // namespace

MergeGuard::MergeGuard(const Workload& workload)
    : priority_(own_priority()), in_flight_(workload.has_one_size ? 0 : workload.queue_depth) {}

std::uint16_t MergeGuard::priority_apart_from_neighbours(unsigned slot, const Request& request) {
  const std::uint64_t from = request.offset, to = from + request.size;
  unsigned taken = 0;
  for (const Range& other : in_flight_) taken |= other.to == from || other.from == to ? other.level_bit : 0;
  const unsigned level = std::countr_one(taken) % 4;
  in_flight_[slot] = {from, to, 1U << level};
  return static_cast<std::uint16_t>(priority_ ^ level);
}

}  // namespace flipwatt::iorunner
