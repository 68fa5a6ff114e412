// Steps are segmented until all neighbours differ both in size and against their scatter. Stretches that come and go
// are then joined too, since a stage is a change for good.
#include "analysis/stages.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/statistics.h"
#include "power/segmenter.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

// A busy host alone moves IO/s by a tenth, and warming up moves power by a few percent.
constexpr double kLeastRateRatio = 1.2, kLeastPowerRatio = 1.1;
constexpr double kStageSignificance = 5;         // Standard errors; high, because every place is tried.
constexpr Duration kShortestStage = 250ms;       // Anything shorter is a start-up, a wake-up or a stall.
constexpr std::size_t kFewestStageSteps = 3;     // One or two steps show no level.
constexpr double kFewestStageIos = 16;           // The same for IOs, at the run's mean rate.
constexpr double kLastingShare = 0.1;            // Of the run: such a stretch is a stage even if the drive recovers.
constexpr double kTransitionShare = 0.03;        // Of the run: less, after the first stage, is a ramp or a stall.
constexpr std::size_t kOutlastsRecurrences = 3;  // A stretch so many times as long as its like is no part of a cycle.

using power::Range;

/// A signal, with the ratio from which two of its levels differ.
class SummedSignal : public power::Series {
 public:
  explicit SummedSignal(const StageSignal& signal) : Series(signal.values), least_ratio_(signal.least_ratio) {}

  /// In units of the least difference that counts.
  double joining_cost(Range a, Range b) const {
    const double cost = gain(a, b) / std::pow((least_ratio_ - 1) * mean(all()), 2);
    return std::isfinite(cost) ? cost : 0;
  }

  bool differs_in_size(Range a, Range b) const {
    const double low = std::min(mean(a), mean(b)), high = std::max(mean(a), mean(b));
    return weight(a) > 0 && weight(b) > 0 && high - low > (least_ratio_ - 1) * std::abs(low);
  }

  bool differs(Range a, Range b) const {
    return differs_in_size(a, b) &&
           std::abs(mean(a) - mean(b)) > kStageSignificance * std::hypot(standard_error(a), standard_error(b));
  }

 private:
  /// From the changes between neighbouring batches, which a slow trend does not enter.
  double standard_error(Range range) const {
    constexpr std::size_t kParts = 16;
    const std::size_t batch = std::max<std::size_t>(1, range.size() / kParts);
    Moments squares;
    for (std::size_t at = range.first + batch; at + batch <= range.end; at += batch) {
      const double change = mean({at, at + batch}) - mean({at - batch, at});
      if (!std::isnan(change)) squares.add(change * change / 2);
    }
    return std::sqrt(std::max(squares.mean * static_cast<double>(batch), noise() * noise()) / weight(range));
  }

  double least_ratio_;
};

class StageSearch {
 public:
  StageSearch(std::span<const StageSignal> signals, std::size_t shortest)
      : signals_(signals.begin(), signals.end()),
        steps_(signals.front().values.size()),
        shortest_(shortest),
        parts_(power::single_values(steps_)) {}

  std::vector<std::size_t> edges() && {
    join_alike();
    join_passing();
    for (std::size_t count = 0; count != parts_.size();) {
      count = parts_.size();
      join_short();
      power::refine_edges(parts_, std::bind_front(&StageSearch::cost, this),
                          std::bind_front(&StageSearch::least_size, this));
      join_alike();
    }
    std::vector<std::size_t> found{0};
    for (const Range& part : parts_) found.push_back(part.end);
    return found;
  }

 private:
  double cost(Range a, Range b) const {
    double sum = 0;
    for (const SummedSignal& signal : signals_) sum += signal.joining_cost(a, b);
    return sum;
  }
  bool differ(Range a, Range b) const {
    return std::ranges::any_of(signals_, [&](const SummedSignal& signal) { return signal.differs(a, b); });
  }
  bool are_level(Range a, Range b) const {
    return std::ranges::none_of(signals_, [&](const SummedSignal& signal) { return signal.differs_in_size(a, b); });
  }
  double share(Range range) const { return static_cast<double>(range.size()) / static_cast<double>(steps_); }

  void join_with_next(std::size_t i) {
    parts_[i].end = parts_[i + 1].end;
    parts_.erase(parts_.begin() + static_cast<std::ptrdiff_t>(i) + 1);
  }

  void join_alike() {
    power::join_alike(parts_, std::bind_front(&StageSearch::cost, this), std::bind_front(&StageSearch::differ, this));
  }

  /// Whether the part is one turn of an oscillation, or a brief excursion from a level that then returns.
  bool is_passing(std::size_t i) const {
    const Range part = parts_[i];
    const bool is_brief = share(part) < kLastingShare;
    if (is_brief && i > 0 && i + 1 < parts_.size() && are_level(parts_[i - 1], parts_[i + 1])) return true;
    std::size_t recurrences = 0, longest = 0;
    for (std::size_t other = 0; other < parts_.size(); ++other) {
      if (other == i || !are_level(part, parts_[other])) continue;
      ++recurrences;
      longest = std::max(longest, parts_[other].size());
    }
    return recurrences >= (is_brief ? 1 : 2) && part.size() < kOutlastsRecurrences * longest;
  }

  /// Each series of passing parts becomes one, which stays only if it is long and differs as a whole.
  void join_passing() {
    power::Segments kept;
    std::vector<bool> passing;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const bool passes = is_passing(i);
      if (passes && !passing.empty() && passing.back()) {
        kept.back().end = parts_[i].end;
        continue;
      }
      kept.push_back(parts_[i]);
      passing.push_back(passes);
    }
    parts_ = std::move(kept);
    for (std::size_t i = parts_.size(); i-- > 0 && parts_.size() > 1;) {
      if (passing[i] && share(parts_[i]) < kLastingShare) join_with_nearer(i);
    }
  }

  void join_with_nearer(std::size_t i) {
    const bool goes_back =
        i + 1 == parts_.size() || (i > 0 && cost(parts_[i - 1], parts_[i]) <= cost(parts_[i], parts_[i + 1]));
    join_with_next(goes_back ? i - 1 : i);
  }

  /// A cache may fill within the first thousandth of a long run, so the first stage may be short.
  std::size_t least_size(std::size_t i) const {
    return i == 0 ? shortest_
                  : std::max(shortest_, static_cast<std::size_t>(kTransitionShare * static_cast<double>(steps_)));
  }

  void join_short() {
    while (parts_.size() > 1) {
      std::optional<std::size_t> smallest;
      for (std::size_t i = 0; i < parts_.size(); ++i) {
        if (parts_[i].size() < least_size(i) && (!smallest || parts_[i].size() < parts_[*smallest].size())) {
          smallest = i;
        }
      }
      if (!smallest) return;
      join_with_nearer(*smallest);
    }
  }

  std::vector<SummedSignal> signals_;
  std::size_t steps_, shortest_;
  power::Segments parts_;
};

}  // namespace

Stage stage_of(std::span<const TimelineStep> steps) {
  const TimelineStep whole = joined(steps);
  return {whole.from, whole.to, whole.io_count, whole.iops(), whole.bytes_per_s()};
}

Stage whole_run_stage(const Activity& activity) {
  TimelineStep whole{.from = activity.running.from - activity.start, .to = activity.running.to - activity.start};
  if (activity.ios > 0 && whole.to > whole.from) whole.io_count = activity.ios;
  if (activity.bytes > 0 && whole.to > whole.from) whole.bytes = activity.bytes;
  return stage_of({&whole, 1});
}

std::vector<std::size_t> find_stage_edges(std::span<const StageSignal> signals, std::size_t shortest) {
  return StageSearch(signals, std::max<std::size_t>(1, shortest)).edges();
}

std::vector<std::span<const TimelineStep>> split_into_stages(const Timeline& timeline) {
  if (timeline.empty()) return {};
  const TimelineStep whole = joined(timeline);
  const auto steps = static_cast<double>(timeline.size());
  double shortest = std::max<double>(kFewestStageSteps, kShortestStage / timeline.front().length());
  if (whole.io_count) shortest = std::max(shortest, kFewestStageIos * steps / static_cast<double>(*whole.io_count));
  if (2 * shortest > steps) return {timeline};

  StageSignal signals[] = {{.least_ratio = kLeastRateRatio}, {.least_ratio = kLeastPowerRatio}};
  for (const TimelineStep& step : timeline) {
    signals[0].values.push_back(step.iops().value_or(step.bytes_per_s().value_or(NAN)));
    signals[1].values.push_back(step.power.value_or(Watts{NAN}).value);
  }
  const std::vector<std::size_t> edges = find_stage_edges(signals, static_cast<std::size_t>(std::ceil(shortest)));
  std::vector<std::span<const TimelineStep>> stages;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    stages.push_back(std::span(timeline).subspan(edges[i - 1], edges[i] - edges[i - 1]));
  }
  return stages;
}

}  // namespace flipwatt::analysis
