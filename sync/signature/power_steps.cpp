#include "sync/signature/power_steps.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "core/statistics.h"
#include "power/slope.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kWideStepsPerRun = 12;
constexpr std::size_t kMostStepsPerWidth = 256, kMostNearPerWidth = 2;
/// A smaller share of the power is within what temperature does.
constexpr double kLeastStepShare = 0.01;
/// A step of this share of another's height is its rival.
constexpr double kRivalHeight = 0.6;
constexpr long kBlocksPerSide = 8;
constexpr std::size_t kFewestChanges = 8;
/// Means are taken to be at most this many times as quiet as those of white noise.
constexpr double kMostCancelling = 3;
/// The quiet beside a run is tried at these shares of its length, since another job or a disk's standby may end it.
constexpr double kQuietShares[] = {1.0 / 6, 1.0 / 16, 1.0 / 40};
constexpr double kZoomBins = 64;
/// A drive that wakes from deep sleep takes up to about this to reach its working power.
constexpr double kLongestWake = 0.05;

/// The robust standard deviation of the changes over `width`, at places half a width apart; NaN with too few.
double usual_change(const Overview& overview, long first, long end, long width) {
  std::vector<double> sizes;
  end = std::min(end, static_cast<long>(overview.grid().count));
  for (long bin = std::max(first, 0L) + width; bin + width <= end; bin += (width + 1) / 2) {
    sizes.push_back(std::abs(overview.mean(bin, bin + width) - overview.mean(bin - width, bin)));
  }
  sizes = present(std::move(sizes));
  if (sizes.size() < kFewestChanges) return NAN;
  // Coarse readings make most changes exactly zero, and then the mean size must serve.
  const double mean = moments_of(sizes).mean, middle = median(std::move(sizes));
  return middle > mean / 1000 ? 1.4826 * middle : 1.2533 * mean;
}

/// How far the run's mean lies above the power just outside this end, in that power's own standard deviations. A run of
/// bursts is as rough as its ends are high, and still stands out of the quiet around it.
double contrast_with_quiet(const Overview& overview, const PowerStep& step, Span run, double share_of_run) {
  const bool is_start = step.time < (run.from + run.to) / 2;
  if ((step.height() > 0) != is_start) return 0;
  const long length = std::max<long>(
      kFewestChanges, overview.bin_at(run.from + run.length() * share_of_run) - overview.bin_at(run.from));
  const long first = is_start ? overview.bin_at(step.time - step.u95) - length : overview.bin_at(step.time + step.u95);
  const long block = std::max(1L, length / (2 * kBlocksPerSide));
  Moments quiet;
  for (long bin = first; bin < first + length; bin += block) {
    if (const double watts = overview.mean(bin, bin + block); !std::isnan(watts)) quiet.add(watts);
  }
  const double noise = std::max(quiet.stddev(), kLeastStepShare * std::abs(quiet.mean));
  return quiet.count < kFewestChanges / 2 ? 0
                                          : std::min(overview.mean(run) - quiet.mean, std::abs(step.height())) / noise;
}

/// A step that holds for four times its width is twice as sure, since the means on its sides then have half the noise.
double gain_by_lasting(const Overview& overview, const PowerStep& step, Span run) {
  const long bin = overview.bin_at(step.time), reach = 4 * step.width;
  if (static_cast<double>(reach) * overview.grid().step < run.length() / 4) return 1;
  const double lasting = (overview.mean(bin, bin + reach) - overview.mean(bin - reach, bin)) / step.height();
  return std::clamp(std::fmax(2 * lasting, 1), 1.0, 2.0);
}

std::vector<PowerStep> steps_between(const power::Segments& segments, const Overview& overview, long width) {
  std::vector<PowerStep> steps;
  std::vector<double> heights;
  for (std::size_t i = 1; i < segments.size(); ++i) {
    // A step in a gap, as between a scope's frames, may lie anywhere in it.
    auto last = static_cast<long>(segments[i].first), next = last;
    while (std::isnan(overview.mean(last - 1, last))) --last;
    while (std::isnan(overview.mean(next, next + 1))) ++next;
    const double gap = static_cast<double>(next - last) / 2, bin = overview.grid().step;
    const PowerStep step{overview.grid().at(static_cast<double>(last) + gap), (static_cast<double>(width) + gap) * bin,
                         overview.mean(last - width, last), overview.mean(next, next + width), width};
    if (std::abs(step.height()) > 0) steps.push_back(step), heights.push_back(step.height());
  }
  std::ranges::sort(heights);
  for (PowerStep& step : steps) {
    const auto limit = std::ranges::lower_bound(heights, kRivalHeight * step.height());
    step.rivals = static_cast<double>(step.height() > 0 ? heights.end() - limit : limit - heights.begin());
  }
  return steps;
}

/// Whole samples around a span, in about `bins` bins.
Grid grid_over(const Signals& signals, Span span, double bins) {
  const double step = signals.whole_samples(span.length() / bins);
  const double from = std::floor(span.from / signals.sample) * signals.sample;
  return {from, step, static_cast<std::size_t>(std::ceil((span.to - from) / step))};
}

/// The CUSUM of power less the step's middle is lowest at the step. This finds that place in ever narrower bins, while
/// that narrows the bound.
void locate(const Signals& signals, PowerStep& step) {
  const double height = std::abs(step.height()), sign = step.height() / height;
  const double reach = std::max(step.u95, 3 * signals.sample);
  bool is_first = true;
  for (Span window{step.time - reach, step.time + reach};;) {
    const Grid grid = grid_over(signals, window, kZoomBins);
    const std::vector<double> watts = signals.watts(grid);
    const std::vector<double> sums = power::cusum(watts, (step.before + step.after) / 2, sign);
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
  const std::size_t onset = power::crossing(signals.watts(grid), level, 1);
  const double lead = rise.time - grid.at(static_cast<double>(onset));
  return lead <= 1.5 * grid.step || onset == 0 ? 0 : lead;
}

/// A drive that wakes rises in stages, and the run begins with the first.
void allow_for_waking(const Signals& signals, PowerStep& rise) {
  double lead = 0;
  const double widest = std::min(std::max(kLongestWake, 8 * signals.sample), signals.load.run_length() / 8);
  for (double reach = widest; lead == 0 && reach >= 4 * signals.sample; reach /= 8) {
    lead = lead_of(signals, rise, reach);
  }
  rise.time -= lead;
  if (lead > 0) rise.u95 = std::max(rise.u95, lead + signals.sample);
}

/// A step on a slope is the whole slope. It is timed by its middle, and the bound reaches back to its foot.
bool widen_to_slope(const Signals& signals, PowerStep& step) {
  const auto slope =
      power::find_slope(signals.power, from_seconds(step.time), from_seconds(signals.load.run_length() / 7));
  if (!slope) return false;
  const double middle = to_seconds(slope->middle), length = to_seconds(slope->length);
  const std::vector<double> sides = signals.watts({middle - 1.25 * length, length / 2, 5});
  if (!((sides.back() - sides.front()) / step.height() > kRivalHeight)) return false;
  step = {middle,        length / 2 + std::max(to_seconds(slope->bin), length / 8),
          sides.front(), sides.back(),
          step.width,    step.rivals};
  return true;
}

}  // namespace

PowerSteps::PowerSteps(const Signals& signals, const Overview& overview) : signals_(signals), overview_(overview) {
  const double run = std::min(signals.load.run_length(), signals.recorded.length());
  std::vector<long> widths{std::max(1L, std::lround(run / overview.grid().step / kWideStepsPerRun))};
  while (widths.front() > 1) widths.insert(widths.begin(), std::max(1L, widths.front() / 4));
  // The rounding of an energy counter cancels from one reading to the next, so wide means are quieter than single
  // readings suggest.
  const auto wide = static_cast<double>(widths.back());
  const double of_wide =
      usual_change(overview, 0, static_cast<long>(overview.grid().count), widths.back()) * std::sqrt(wide / 2);
  const double noise = overview.series().noise();
  const double price =
      power::kSignificantGain * std::pow(std::clamp(std::fmin(of_wide, noise), noise / kMostCancelling, noise), 2);
  power::Segments segments;
  for (const long width : widths) {
    segments =
        segment(overview.series(), {price, kLeastStepShare, static_cast<std::size_t>(width)}, std::move(segments));
    by_width_.push_back(steps_between(segments, overview, width));
  }
}

const PowerStep& PowerSteps::located(const PowerStep& rough) const {
  const auto [entry, is_new] = located_.try_emplace({rough.width, rough.time}, rough);
  PowerStep& step = entry->second;
  if (!is_new) return step;
  locate(signals_, step);
  if (!widen_to_slope(signals_, step) && step.height() > 0) allow_for_waking(signals_, step);
  return step;
}

std::vector<PowerStep> PowerSteps::highest() const {
  const double runs = signals_.recorded.length() / signals_.load.run_length();
  const auto most = std::min(kMostStepsPerWidth, static_cast<std::size_t>(12 + 4 * runs));
  std::vector<PowerStep> found;
  for (std::vector<PowerStep> steps : by_width_) {
    std::ranges::stable_sort(steps, {}, [](const PowerStep& step) { return -std::abs(step.height()); });
    for (const PowerStep& step : std::span(steps).first(std::min(most, steps.size()))) found.push_back(located(step));
  }
  return found;
}

std::vector<PowerStep> PowerSteps::within(Span span) const {
  const double middle = (span.from + span.to) / 2;
  std::vector<PowerStep> found;
  for (const std::vector<PowerStep>& steps : by_width_) {
    if (steps.empty()) continue;
    const double more = std::ranges::max(steps, {}, &PowerStep::u95).u95 + kLongestWake;
    std::vector<PowerStep> near(std::ranges::lower_bound(steps, span.from - more, {}, &PowerStep::time),
                                std::ranges::upper_bound(steps, span.to + more, {}, &PowerStep::time));
    std::ranges::stable_sort(
        near, {}, [&](const PowerStep& step) { return step.rivals * (std::abs(step.time - middle) + step.u95); });
    for (const PowerStep& rough : std::span(near).first(std::min(kMostNearPerWidth, near.size()))) {
      const PowerStep& step = located(rough);
      if (step.time + step.u95 >= span.from && step.time - step.u95 <= span.to) found.push_back(step);
    }
  }
  return found;
}

std::vector<PowerStep> PowerSteps::lasting_changes(Span span, double height) const {
  std::vector<PowerStep> found;
  std::ranges::copy_if(by_width_.back(), std::back_inserter(found), [&](const PowerStep& step) {
    return span.contains(step.time) && std::abs(step.height()) >= height;
  });
  return found;
}

double PowerSteps::significance(const PowerStep& step, Span run) const {
  const long first = overview_.bin_at(run.from + step.u95), end = overview_.bin_at(run.to - step.u95);
  const long block = std::max(1L, step.width / kBlocksPerSide);
  // Few changes of the full width fit into a run, so their deviation is also taken from narrower ones and from the
  // noise of the whole recording.
  const auto width = static_cast<double>(step.width);
  const double by_blocks = usual_change(overview_, first, end, block) * std::sqrt(static_cast<double>(block) / width);
  const double of_width = usual_change(overview_, first, end, step.width);
  const double usual = std::isnan(of_width) ? by_blocks : std::fmax(of_width, by_blocks / kMostCancelling);
  const double within =
      std::abs(step.height()) / (usual > 0 ? usual : overview_.series().noise() * std::sqrt(2 / width));
  // Of m changes, chance takes the largest to about sqrt(2 ln m) deviations, and a run has more of the narrow ones.
  const double more_changes = std::max(1.0, run.length() / (width * overview_.grid().step) / kWideStepsPerRun);
  const double beyond_chance = std::sqrt(std::max(0.0, within * within - 2 * std::log(more_changes)));
  double best = beyond_chance * gain_by_lasting(overview_, step, run);
  for (const double share : kQuietShares) best = std::max(best, contrast_with_quiet(overview_, step, run, share));
  return best;
}

}  // namespace flipwatt::sync::signature
