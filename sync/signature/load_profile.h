// What an IO log predicts of a drive's power. Times are seconds from the run's first submission.
#pragma once

#include <array>
#include <vector>

#include "sync/evidence.h"

namespace flipwatt::sync::signature {

struct Span {
  double from = 0, to = 0;
  double length() const { return to - from; }
  bool contains(double time) const { return from <= time && time <= to; }
};

/// Adjoining bins of equal width.
struct Grid {
  double from = 0, step = 0;
  std::size_t count = 0;
  double at(double bin) const { return from + step * bin; }
};

/// Power above idle is taken to be a weighted sum of these.
enum Feature {
  kBusy,   ///< An IO is in flight.
  kSlow,   ///< The drive is busy and gets less done than usual, as in garbage collection.
  kWrite,  ///< A write is in flight; in a run of reads, one of the run's and not of the sync code.
};
constexpr std::size_t kFeatures = 3;

/// Each feature's mean in each bin.
using Features = std::array<std::vector<double>, kFeatures>;

class LoadProfile {
 public:
  /// The logs must outlive it.
  LoadProfile(const Activity& activity, const Evidence& evidence);

  bool empty() const { return run_.ios.empty() && code_.ios.empty(); }
  /// From the first submission to the last completion, sync reads included.
  Span span() const { return span_; }
  /// The same of the run alone, if it has a log.
  std::optional<Span> logged_run() const { return run_.ios.empty() ? std::nullopt : std::optional(run_span_); }
  /// Whether a command without a log may have been at work.
  bool unknown_at(double time) const { return run_.ios.empty() && run_span_.contains(time); }
  /// A response time that three quarters of the IOs exceed.
  double short_io() const { return short_io_; }

  /// The longest that one of the run's IOs and the pause before it take.
  double longest_cycle() const { return to_seconds(longest_cycle_); }

  /// Every IO starts later and ends earlier by `shrink`.
  Features render(const Grid& grid, double shrink) const;
  /// Where the bursts of the sync code begin and end.
  const std::vector<double>& code_edges() const { return code_edges_; }
  /// The first submission or completion in the run within a span; of a slow IO if that is asked for and one is near.
  std::optional<double> edge_within(Span span, bool of_slow_io) const;

 private:
  struct Track {
    explicit Track(iorunner::IoLogView log);
    /// From a little before the first IO that ends after `time`.
    iorunner::IoLogView from(HostTime time) const;

    iorunner::IoLogView ios;
    std::vector<HostTime> done_by;  ///< The latest completion up to the end of each block of IOs.
  };

  double seconds(HostTime time) const { return to_seconds(time - origin_); }
  Duration slow_beyond(const iorunner::IoRecord& io) const { return slow_beyond_[static_cast<std::size_t>(io.mode)]; }
  void survey_run();
  void survey_code();

  HostTime origin_;
  Track run_, code_;
  Span span_, run_span_;
  std::array<Duration, 2> slow_beyond_{};  ///< For reads and for writes.
  double short_io_ = 0, code_read_ = 0;
  double depth_ = 1;  ///< The mean number of IOs in flight while any is.
  Duration longest_cycle_{};
  bool writes_ = false;
  std::vector<double> code_edges_;
};

}  // namespace flipwatt::sync::signature
