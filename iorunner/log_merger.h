#pragma once

#include <vector>

#include "iorunner/completion_queue.h"
#include "iorunner/run_recorder.h"

namespace flipwatt::iorunner {

/// Puts the IOs of all workers, which arrive in order of completion, into order of submission. An IO is held back
/// only while an earlier one may still be in flight.
class LogMerger {
 public:
  /// `lateness` is told of every IO, if it is given.
  explicit LogMerger(const std::vector<CompletionQueue*>& queues, LatenessTally* lateness = nullptr);

  /// Takes a limited number of IOs from each queue, and returns those whose place in the log is now certain. They stay
  /// valid until the next call.
  std::span<const IoRecord> next();
  /// Whether the last call left IOs in a queue.
  bool is_behind() const { return is_behind_; }
  /// Whether every worker has ended, and all their IOs were returned.
  bool is_done() const { return is_done_; }
  std::uint64_t completed() const { return completed_; }

 private:
  /// One worker's IOs that were not yet returned, by number, with gaps for those in flight.
  struct Backlog {
    CompletionQueue* queue = nullptr;
    IoLog records;
    std::uint64_t first_number = 0;
    std::size_t gapless = 0;  ///< The records before the first gap.
    HostTime none_before{};   ///< No IO after those was submitted earlier.
  };

  void fill(Backlog& backlog);

  std::vector<Backlog> backlogs_;
  LatenessTally* lateness_;
  IoLog merged_;
  std::vector<std::size_t> part_ends_;
  std::uint64_t completed_ = 0;
  bool is_behind_ = false, is_done_ = false;
};

}  // namespace flipwatt::iorunner
