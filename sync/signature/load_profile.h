// What a record of IO predicts of a drive's power. Times are seconds from the run's first submission.
#pragma once

#include <array>
#include <optional>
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
  kBusy,        ///< An IO is in flight.
  kSlow,        ///< The drive is busy with an IO that takes longer than usual, as in garbage collection.
  kWrite,       ///< A write is in flight; in a run of reads, one of the run's and not a sync read.
  kThroughput,  ///< The rate of completions over the usual one, less 1. Only for deep queues and for counts.
  kAsleep,      ///< A pause has lasted long enough for the drive to sleep. Only for logs that have such pauses.
};
constexpr std::size_t kFeatures = 5;

/// Each feature's mean in each bin.
using Features = std::array<std::vector<double>, kFeatures>;

/// Reads the log twice, and keeps summaries whose size does not depend on its length.
class LoadProfile {
 public:
  /// The logs and the steps must outlive it.
  LoadProfile(const Activity& activity, IoLogView sync_reads);

  /// From the first submission to the last completion, sync reads included.
  Span span() const { return span_; }
  /// The same of the run alone, if it has a log or steps.
  std::optional<Span> logged_run() const { return has_run() ? std::optional(run_span_) : std::nullopt; }
  double run_length() const { return run_span_.to; }
  /// Whether a command without a log may have been at work.
  bool unknown_at(double time) const { return !has_run() && run_span_.contains(time); }
  /// False for a mere count and duration, which has no pattern to look for.
  bool has_detail() const { return !run_.ios.empty() || steps_.size() > 1; }
  bool has_throughput() const { return !steps_.empty() || depth_ > kDeepQueue; }
  bool has_sleeps() const { return !sleeps_.empty(); }
  bool has_writes() const { return writes_; }
  /// Whether writes complete sooner than flash can be programmed, or the record cannot tell.
  bool has_cached_writes() const;

  /// A response time that three quarters of the IOs exceed; 0 for steps.
  double short_io() const { return short_io_; }
  /// The usual length of a step, over which the record averages; 0 for a log.
  double averaged_over() const { return averaged_over_; }
  /// The longest that one of the run's IOs and the pause before it take.
  double longest_cycle() const { return longest_cycle_; }
  /// How long the first IOs wait for a drive that wakes, which may draw more meanwhile than it does at work. It is 0
  /// for a wait of under a hundredth of the run.
  double waking() const;
  /// The run's IOs in a span, good to a 4096th of the run.
  double ios_within(Span span) const;
  double ios() const { return ios_before_.back(); }

  /// Every IO starts later and ends earlier by `shrink`.
  Features render(const Grid& grid, double shrink) const;
  /// Where the bursts of the sync reads begin and end.
  const std::vector<double>& code_edges() const { return code_edges_; }
  /// A time within a span at which the run's load changes; that of a slow IO if that is asked for and one is near.
  std::optional<double> edge_within(Span span, bool of_slow_io) const;

 private:
  static constexpr double kDeepQueue = 1.5;

  /// A log in which the IOs around a time can be found.
  struct Track {
    explicit Track(IoLogView log);
    /// From a little before the first IO that ends after `time`.
    IoLogView from(HostTime time) const;
    /// Visits every IO in order, and builds the index.
    template <class Visit>
    void scan(Visit visit);

    IoLogView ios;
    std::size_t block;
    std::vector<HostTime> done_by;  ///< The latest completion up to the end of each block of IOs.
  };

  bool has_run() const { return !run_.ios.empty() || !steps_.empty(); }
  double seconds(HostTime time) const { return to_seconds(time - origin_); }
  Duration slow_beyond(const IoRecord& io) const { return slow_beyond_[static_cast<std::size_t>(io.mode)]; }
  std::span<const IoStep> steps_from(double time) const;
  void survey_log();
  void survey_steps();
  void survey_code();
  void summarise();

  /// Calls `visit(io, from, to)` for the IOs on a grid, with their times in bins.
  template <class Visit>
  void for_each_io(const Track& track, const Grid& grid, double shrink, Visit visit) const;
  void render_log(const Grid& grid, double shrink, Features& features) const;
  void render_steps(const Grid& grid, Features& features) const;

  HostTime origin_;
  Track run_, code_;
  std::span<const IoStep> steps_;
  Span span_, run_span_;
  std::array<Duration, 2> slow_beyond_{};  ///< For reads and for writes.
  double short_io_ = 0, code_read_ = 0, averaged_over_ = 0, longest_cycle_ = 0;
  double depth_ = 1;       ///< The mean number of IOs in flight while any is.
  double usual_rate_ = 1;  ///< Of completions while the drive is busy; of bytes for steps that count no IOs.
  bool writes_ = false;
  std::vector<double> code_edges_;
  std::vector<Span> sleeps_;        ///< In order.
  std::vector<double> ios_before_;  ///< At the edges of equal parts of the run.
  Features integrals_;              ///< Of the run's features, at the edges of cells. Empty for a short record.
  double cell_ = 0;
};

}  // namespace flipwatt::sync::signature
