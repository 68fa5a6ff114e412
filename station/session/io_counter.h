#pragma once

#include <deque>
#include <vector>

#include "core/distribution.h"
#include "records/io_log.h"
#include "station/store/observation.h"

namespace flipwatt::station {

/// Reduces a run's IOs, as they come, to counts over time and the statistics of its running phase.
class IoCounter {
 public:
  static constexpr std::size_t kMostSteps = 2048;

  /// Takes IOs in order of submission.
  void add(const IoRecord& io);
  /// The running phase may begin with the next IO.
  void mark_possible_start() { starts_part_ = true; }
  /// The running phase begins after at least this many IOs, at a place that was marked.
  void ignore(std::uint64_t count);

  /// Fills in the observation's steps, counts, IOIgnore and response times.
  void report(Observation& observation) const;

 private:
  /// The IOs from one marked place to the next.
  struct Part {
    std::uint64_t ios_before = 0, bytes = 0;
    HostTime from;
    Distribution response_times;
  };

  void double_step_length();

  std::uint64_t count_ = 0, ignored_ = 0;
  bool starts_part_ = true;
  std::deque<Part> parts_;
  HostTime start_, end_;
  Duration step_length_ = std::chrono::microseconds(10);
  std::vector<IoStep> steps_;  ///< Without their times.
};

}  // namespace flipwatt::station
