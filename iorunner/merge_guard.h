#pragma once

#include <cstdint>
#include <vector>

#include "records/workload.h"

namespace flipwatt::iorunner {

/// Keeps the kernel from merging the IOs of one queue, without a change to the host's settings.
///
/// The block layer merges IOs that adjoin on the drive, within a submitted batch and again in the IO scheduler, but
/// never two of different IO priority (blk_rq_merge_ok). So neighbours get different levels of one priority class.
/// mq-deadline and the drivers look only at the class, and BFQ at the thread's own priority.
class MergeGuard {
 public:
  explicit MergeGuard(const Workload& workload);

  /// For the read or write that now takes that place in the queue.
  std::uint16_t priority_for(unsigned slot, const Request& request) {
    // Neighbours of one size have consecutive numbers.
    if (in_flight_.empty()) return priority_ ^ static_cast<std::uint16_t>(request.offset / request.size & 1);
    return priority_apart_from_neighbours(slot, request);
  }
  void release(unsigned slot) {
    if (!in_flight_.empty()) in_flight_[slot] = {};
  }

 private:
  struct Range {
    std::uint64_t from = 0, to = 0;
    unsigned level_bit = 0;  ///< 0 for a free slot.
  };

  std::uint16_t priority_apart_from_neighbours(unsigned slot, const Request& request);

  std::uint16_t priority_;        ///< The thread's own. Levels differ from it in their two lowest bits.
  std::vector<Range> in_flight_;  ///< By slot. Empty where all IOs have one size.
};

}  // namespace flipwatt::iorunner
