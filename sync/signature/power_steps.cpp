#include "sync/signature/power_steps.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kWideStepsPerRun = 12;
constexpr long kBlocksPerSide = 8;
constexpr std::size_t kMostStepsPerWidth = 256;
/// A smaller share of the power is within what temperature does.
constexpr double kLeastStepShare = 0.02;
/// Up to this share, a step counts only in a recording that has none twenty times its size.
constexpr double kMinorStepShare = 0.05;
/// Standard deviations. A search tries some hundreds of places, with a deviation that is itself an estimate.
constexpr double kClearStep = 6;
constexpr double kLeadOverLargestChange = 1.25;
/// A step that does not last must be this share of what the run draws above rest.
constexpr double kLeastNarrowStep = 0.3;
constexpr std::size_t kFewestChanges = 8;
constexpr double kZoomBins = 64;
/// A drive that wakes from deep sleep takes up to about this to reach its working power.
constexpr double kLongestWake = 0.05;

long wide_width(const Signals& signals, const Overview& overview) {
  const double run = std::min(signals.load.run_length(), signals.recorded.length());
  return std::max(1L, std::lround(run / overview.grid().step / kWideStepsPerRun));
}

double change_at(const Overview& overview, long bin, long width) {
  return overview.mean(bin, bin + width) - overview.mean(bin - width, bin);
}

/// The same between the medians of blocks, which a dip or a spike does not move.
double median_change_at(const Overview& overview, long bin, long width) {
  const auto side = [&](long first) {
    std::vector<double> blocks;
    for (long i = 0; i < kBlocksPerSide; ++i) {
      blocks.push_back(overview.mean(first + width * i / kBlocksPerSide, first + width * (i + 1) / kBlocksPerSide));
    }
    return median(present(std::move(blocks)));
  };
  return side(bin) - side(bin - width);
}

/// The sizes of changes, at places half a width apart whose sides lie between two bins.
template <class Change>
std::vector<double> changes_within(const Overview& overview, long first, long end, long width, Change change) {
  std::vector<double> sizes;
  end = std::min(end, static_cast<long>(overview.grid().count));
  for (long bin = std::max(first, 0L) + width; bin + width <= end; bin += (width + 1) / 2) {
    sizes.push_back(std::abs(change(overview, bin, width)));
  }
  return present(std::move(sizes));
}

double deviation_of(std::vector<double> sizes) { return sizes.empty() ? 0 : 1.4826 * median(std::move(sizes)); }

double lowest_within(const Overview& overview, long first, long end, long width) {
  double lowest = std::numeric_limits<double>::infinity();
  for (long bin = first; bin + width <= end; ++bin) lowest = std::fmin(lowest, overview.mean(bin, bin + width));
  return lowest;
}

/// Whether power is steady on the step's low side, and clearly above that in every part of the run.
bool leaves_quiet(const Overview& overview, const PowerStep& step, long first, long end) {
  const long width = step.width, block = std::max(1L, width / kBlocksPerSide);
  const long edge = overview.bin_at(step.height() > 0 ? step.time - step.u95 : step.time + step.u95);
  const long quiet_from = step.height() > 0 ? edge - 2 * width : edge;
  Moments quiet;
  for (long bin = quiet_from; bin < quiet_from + 2 * width; bin += block) {
    if (const double watts = overview.mean(bin, bin + block); !std::isnan(watts)) quiet.add(watts);
  }
  if (quiet.count < kFewestChanges / 2) return false;
  const double level = quiet.mean + std::max(kClearStep * quiet.stddev(), std::abs(step.height()) / 3);
  return lowest_within(overview, first, end, width) >= level;
}

/// The bins at which the change over `width` is larger than anywhere within that width; the largest first.
std::vector<long> largest_changes(const Overview& overview, long width, std::size_t most) {
  const auto count = static_cast<long>(overview.grid().count);
  std::vector<double> changes(overview.grid().count + 1);
  for (long bin = (width + 1) / 2; bin <= count - (width + 1) / 2; ++bin) {
    const double change = change_at(overview, bin, width);
    changes[bin] = std::isnan(change) ? 0 : change;
  }
  std::vector<long> bins;
  for (long bin = 1; bin < count; ++bin) {
    const double sign = changes[bin] > 0 ? 1 : -1, size = sign * changes[bin];
    bool is_peak = size > 0;
    for (long away = 1; is_peak && away <= width; ++away) {
      is_peak = sign * changes[std::max(bin - away, 0L)] < size && sign * changes[std::min(bin + away, count)] <= size;
    }
    if (is_peak) bins.push_back(bin);
  }
  std::ranges::sort(bins, {}, [&](long bin) { return -std::abs(changes[bin]); });
  bins.resize(std::min(bins.size(), most));
  return bins;
}

/// Whole samples around a span, in about `bins` bins.
Grid grid_over(const Signals& signals, Span span, double bins) {
  const double step = signals.whole_samples(span.length() / bins);
  const double from = std::floor(span.from / signals.sample) * signals.sample;
  return {from, step, static_cast<std::size_t>(std::ceil((span.to - from) / step))};
}

/// The running sum of power beyond `level`, in the direction of `sign`. It is lowest where power crosses for good.
std::vector<double> sums_beyond(const std::vector<double>& watts, double level, double sign) {
  std::vector<double> sums{0};
  for (const double value : watts) sums.push_back(sums.back() + (std::isnan(value) ? 0 : sign * (value - level)));
  return sums;
}

double crossing(const Signals& signals, const Grid& grid, double level, double sign) {
  const std::vector<double> sums = sums_beyond(signals.watts(grid), level, sign);
  return grid.at(static_cast<double>(std::ranges::min_element(sums) - sums.begin()));
}

/// Finds where power crosses the middle of the step, in ever narrower bins while that narrows the bound.
void locate(const Signals& signals, PowerStep& step) {
  const double height = std::abs(step.height()), sign = step.height() / height;
  bool is_first = true;
  for (Span window{step.time - step.u95, step.time + step.u95};;) {
    const Grid grid = grid_over(signals, window, kZoomBins);
    const std::vector<double> watts = signals.watts(grid);
    const std::vector<double> sums = sums_beyond(watts, (step.before + step.after) / 2, sign);
    const auto split = static_cast<std::size_t>(std::ranges::min_element(sums) - sums.begin());
    Moments before, after;
    double time = grid.at(static_cast<double>(split));
    for (std::size_t i = 0; i < watts.size(); ++i) {
      if (std::isnan(watts[i])) continue;
      const double off = watts[i] - (i < split ? step.before : step.after);
      (i < split ? before : after).add(off * off);
      // The bin that the step cuts holds a share of each side.
      if (i == split) time += std::clamp(-off / step.height(), 0.0, 0.5) * grid.step;
      if (i + 1 == split) time -= std::clamp(off / step.height(), 0.0, 0.5) * grid.step;
    }
    // Noise lifts the sum at the true place by more than this with a chance of exp(-4).
    const double slack = 4 * std::max(before.mean, after.mean) / height;
    double u95 = grid.step;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      if (sums[i] > sums[split] + slack) continue;
      u95 = std::max(u95, std::abs(grid.at(static_cast<double>(i)) - time) + grid.step / 2);
    }
    if (!std::exchange(is_first, false) && u95 > step.u95) return;
    step.time = time;
    step.u95 = u95;
    const double half = std::max(1.5 * u95 + 2 * grid.step, 8 * signals.sample);
    if (3 * half > window.length()) return;
    window = {time - half, time + half};
  }
}

/// How long before the middle of a rise power left its level, if that shows within `reach`.
double lead_of(const Signals& signals, const PowerStep& rise, double reach) {
  const Grid grid = grid_over(signals, {rise.time - reach, rise.time}, kZoomBins);
  const std::vector<double> earlier = present(signals.watts({grid.from - reach, grid.step, grid.count}));
  if (earlier.size() < 4) return 0;
  const double base = median(earlier);
  const double level = base + std::max((rise.after - base) / 10, 1.5 * robust_stddev(earlier));
  if (level >= (base + rise.after) / 2) return 0;
  const double onset = crossing(signals, grid, level, 1), lead = rise.time - onset;
  return lead <= 1.5 * grid.step || onset == grid.from ? 0 : lead;
}

/// How long after the middle of a fall 30% of it were left, if that shows within `reach`.
double trail_of(const Signals& signals, const PowerStep& fall, double reach) {
  const Grid grid = grid_over(signals, {fall.time, fall.time + reach}, kZoomBins);
  const double trail = crossing(signals, grid, fall.after - 0.3 * fall.height(), -1) - fall.time;
  return trail > grid.step ? trail : 0;
}

/// A run begins where power leaves its level, which a low-pass or a drive that wakes puts before the middle of a rise.
/// Behind a low-pass a fall takes 0.69 time constants to its middle, and 0.51 more until 30% are left.
void allow_for_slope(const Signals& signals, PowerStep& step, double widest_reach) {
  const bool rises = step.height() > 0;
  double slope = 0;
  for (double reach = widest_reach; slope == 0 && reach >= 4 * signals.sample; reach /= 8) {
    slope = (rises ? lead_of : trail_of)(signals, step, reach);
  }
  if (slope == 0) return;
  if (rises) step.time -= slope;
  step.u95 = rises ? std::max(step.u95, slope + signals.sample) : step.u95 + 2 * slope;
}

/// A narrow step may be a mere piece of the slope of a wider one.
bool is_piece_of(const PowerStep& narrow, const PowerStep& wide) {
  return narrow.width < wide.width && wide.height() / narrow.height() > 1.15 &&
         std::abs(narrow.time - wide.time) <= narrow.u95 + wide.u95;
}

}  // namespace

std::vector<PowerStep> find_power_steps(const Signals& signals, const Overview& overview) {
  const double run = signals.load.run_length();
  const auto most = std::min(kMostStepsPerWidth, static_cast<std::size_t>(16 + 4 * signals.recorded.length() / run));
  const double reach = std::min(std::max(kLongestWake, 8 * signals.sample), run / 8);
  std::vector<PowerStep> steps;
  for (long width = wide_width(signals, overview); width > 0; width = width > 1 ? std::max(1L, width / 4) : 0) {
    for (const long bin : largest_changes(overview, width, most)) {
      PowerStep step{overview.grid().at(static_cast<double>(bin)), static_cast<double>(width) * overview.grid().step,
                     overview.mean(bin - width, bin), overview.mean(bin, bin + width), width};
      const double level = std::max(std::abs(step.before), std::abs(step.after));
      const double least = std::clamp(kMinorStepShare * (overview.ceiling() - overview.floor()),
                                      kLeastStepShare * level, kMinorStepShare * level);
      if (std::abs(step.height()) < least) continue;
      locate(signals, step);
      allow_for_slope(signals, step, reach);
      const auto holds_it = [&](const PowerStep& wider) { return is_piece_of(step, wider); };
      if (std::ranges::none_of(steps, holds_it)) steps.push_back(step);
    }
  }
  return steps;
}

bool stands_out(const Signals& signals, const Overview& overview, const PowerStep& step, Span run) {
  // Near its ends the run may be elsewhere by a drift, or still be changing.
  const double margin = std::max(2 * kMostDrift * run.length(), overview.grid().step);
  const long first = overview.bin_at(run.from + margin), end = overview.bin_at(run.to - margin), width = step.width;
  const double size = std::abs(step.height());
  const std::vector<double> changes = changes_within(overview, first, end, width, change_at);
  const long block = std::max(1L, width / kBlocksPerSide);
  // Few changes of the full width fit into a run, so their deviation is also taken from narrower ones.
  const double by_blocks = deviation_of(changes_within(overview, first, end, block, change_at)) *
                           std::sqrt(static_cast<double>(block) / static_cast<double>(width));
  if (changes.size() < kFewestChanges) {
    const auto all = changes_within(overview, 0, static_cast<long>(overview.grid().count), 1, change_at);
    return size > kClearStep * std::max(by_blocks, deviation_of(all) / std::sqrt(static_cast<double>(width)));
  }
  const double usual = std::max(deviation_of(changes), by_blocks);
  if (width < wide_width(signals, overview)) {
    const double below_all = lowest_within(overview, first, end, width) - std::min(step.before, step.after);
    return size > std::max(kClearStep * usual, kLeastNarrowStep * (overview.mean(run) - overview.floor())) &&
           (size > kLeadOverLargestChange * std::ranges::max(changes) || below_all > std::max(size / 8, 3 * usual));
  }
  // A lasting change of level shows in the medians. Sparse IO shows only in the means, and recurs within the run.
  const double by_medians = median_change_at(overview, overview.bin_at(step.time), width) * step.height() / size;
  const double usual_by_medians =
      std::max(deviation_of(changes_within(overview, first, end, width, median_change_at)), by_blocks);
  return by_medians > std::max(kClearStep * usual_by_medians, size / 2) ||
         size > std::max(kClearStep * usual, 2 * std::ranges::max(changes)) || leaves_quiet(overview, step, first, end);
}

}  // namespace flipwatt::sync::signature
