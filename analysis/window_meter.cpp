#include "analysis/window_meter.h"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <vector>

namespace flipwatt::analysis {
namespace {

constexpr double kClockTolerance = 100e-6, kReadingsForLessNoise = 100;
constexpr std::size_t kWindowBatches = 20, kMostPolledBatches = 2000;

std::string label(Window window) { return fmt::format("{}-{}", window.from.count(), window.to.count()); }

std::vector<double> largest_readings(const PowerTrace& trace) {
  std::vector<double> largest;
  for (std::size_t input = 0; input < trace.wiring().inputs.size(); ++input) {
    const WindowReadings readings = trace.readings(input, {{}, trace.duration()});
    largest.push_back(0);
    for (const double value : {readings.min, readings.mean, readings.max}) {
      if (std::isfinite(value)) largest.back() = std::max(largest.back(), std::abs(value));
    }
  }
  return largest;
}

/// The window's batches that have samples. None is shorter than a reading.
std::vector<WindowPower> batches_of(const PowerTrace& trace, Window window, std::size_t most = kWindowBatches) {
  const double readings = Seconds(window.length()) / trace.resolution();
  auto batches =
      trace.bins(window, static_cast<std::size_t>(std::clamp<double>(readings, 1, static_cast<double>(most))));
  std::erase_if(batches, [](const WindowPower& batch) { return !batch.mean(); });
  return batches;
}

/// A meter's reading is held until the next, but it may have looked for only an instant. Only what changes from one
/// reading to the next can have been missed: bursts and stages that last for many readings are signal.
Uncertain polling_error(const PowerTrace& trace, Window window) {
  // Batches of two readings or more, since shorter ones would share a reading with their neighbours.
  const double readings = Seconds(trace.over(window).covered) / trace.resolution();
  const auto count = static_cast<std::size_t>(readings < 16 ? readings : std::max(16.0, readings / 2));
  const std::vector<WindowPower> batches =
      batches_of(trace, window, std::clamp<std::size_t>(count, 1, kMostPolledBatches));
  if (batches.size() < 2) return 0;
  double squares = 0;
  for (std::size_t i = 1; i < batches.size(); ++i) {
    squares += std::pow((*batches[i].mean() - *batches[i - 1].mean()).value, 2) / 2;
  }
  const auto changes = static_cast<double>(batches.size() - 1);
  return Uncertain::estimated({"sampling", "polling " + label(window)}, std::sqrt(squares / changes / (changes + 1)),
                              std::max<std::size_t>(1, 2 * (batches.size() - 1) / 3));
}

}  // namespace

WindowMeter::WindowMeter(const PowerTrace& trace, Duration sync_u95)
    : trace_(trace), start_u95_(sync_u95), end_u95_(sync_u95), model_(trace.wiring(), largest_readings(trace)) {
  std::vector<Uncertain> readings;
  for (std::size_t input = 0; input < trace.wiring().inputs.size(); ++input) {
    const double mean = trace.readings(input, {{}, trace.duration()}).mean;
    if (std::isnan(mean)) return;
    readings.push_back(mean + Uncertain::normal({"noise", std::to_string(input)}, trace.texture(input).noise));
  }
  noise_density_ = std::sqrt(model_.watts(readings).variance_from("noise") * trace.resolution().count());
}

WindowMeter::WindowMeter(const PowerTrace& trace, const Alignment& alignment, Window run) : WindowMeter(trace) {
  run_ = run;
  start_u95_ = alignment.u95_at_start();
  end_u95_ = alignment.u95_at_end();
}

Duration WindowMeter::sync_u95_at(Duration time) const {
  if (time <= run_.from) return start_u95_;
  if (time >= run_.to) return end_u95_;
  const double share = Seconds(time - run_.from) / run_.length();
  return from_seconds(std::lerp(to_seconds(start_u95_), to_seconds(end_u95_), share));
}

Duration WindowMeter::blur() const { return std::max(blur_at(run_.from), blur_at(run_.to + Duration{1})); }

Duration WindowMeter::blur_at(Duration time) const {
  return sync_u95_at(time) + std::chrono::ceil<Duration>(trace_.resolution());
}

void WindowMeter::learn_noise(Window steady) {
  const std::vector<WindowPower> batches = batches_of(trace_, steady);
  if (batches.size() < 5) return;
  const Watts mean = *trace_.over(steady).mean();
  double squares = 0;
  for (const WindowPower& batch : batches) squares += std::pow((*batch.mean() - mean).value, 2) * batch.covered.count();
  const double density = std::sqrt(squares / static_cast<double>(batches.size() - 1));
  // Where the noise is white the two agree, and the first rests on far more values.
  // A steady window of few readings may be quiet by chance, since it was picked for that.
  const bool is_long = Seconds(steady.length()) >= kReadingsForLessNoise * trace_.resolution();
  if (density > 1.4 * noise_density_ || (is_long && density < 0.5 * noise_density_)) noise_density_ = density;
}

std::optional<Uncertain> WindowMeter::sampled_power(Window window) const {
  const WindowPower whole = trace_.over(window);
  if (!whole.mean()) return {};
  std::vector<Uncertain> readings;
  for (std::size_t input = 0; input < trace_.wiring().inputs.size(); ++input) {
    const calibration::Source source{"quantisation", fmt::format("{} {}", input, label(window))};
    readings.push_back(trace_.readings(input, window).mean +
                       Uncertain::rectangular(source, quantisation_bound(trace_.texture(input))));
  }
  // The value is the mean of each sample's power. The model at the mean readings gives only the errors.
  const Uncertain modelled = model_.watts(readings);
  const Watts noise = noise_over(std::max(whole.covered, trace_.resolution()));
  return modelled - modelled.value() + whole.mean()->value + Uncertain::normal({"noise", label(window)}, noise.value);
}

std::optional<Uncertain> WindowMeter::power(Window window) const {
  const std::optional<Uncertain> sampled = sampled_power(window);
  if (!sampled) return {};
  return *sampled + edge_error(window, {sampled->value()}) + sampling_error(window, trace_.over(window));
}

Uncertain WindowMeter::edge_error(Window window, Watts mean) const {
  // A misplaced edge trades time at the mean for time at the power on either side of it.
  double squares = 0;
  for (const Duration edge : {window.from, window.to}) {
    const Duration reach = blur_at(edge) + std::chrono::ceil<Duration>(trace_.resolution());
    // Taking a fraction of the sample in which power steps is wrong by up to a quarter of that sample.
    const double seconds = std::hypot(to_seconds(sync_u95_at(edge)) / 1.96, trace_.resolution().count() / 4);
    const double share = std::min(1.0, seconds / to_seconds(window.length()));
    for (const Window side : {Window{edge - reach, edge}, Window{edge, edge + reach}}) {
      squares += std::pow((trace_.over(side).mean().value_or(mean) - mean).value * share, 2) / 2;
    }
  }
  return Uncertain::normal({"sync", label(window)}, std::sqrt(squares));
}

Uncertain WindowMeter::sampling_error(Window window, const WindowPower& whole) const {
  const bool is_polled = trace_.recording().info().delivery == Delivery::kPolled;
  const double unseen = 1 - coverage_of(trace_, window);
  if (unseen == 0 && !is_polled) return 0;
  const calibration::Source source{"sampling", label(window)};
  const std::vector<WindowPower> batches = batches_of(trace_, window);
  if (batches.size() < 2) {
    const WindowPower around = trace_.over({window.from - blur(), window.to + blur()});
    return Uncertain::rectangular(source, (is_polled ? 1 : unseen) * (around.max - around.min).value);
  }
  // The variance of a ratio estimator over clusters, corrected for the share that was seen.
  double squares = 0;
  for (const WindowPower& batch : batches) {
    squares += std::pow((*batch.mean() - *whole.mean()).value * (batch.covered / whole.covered), 2);
  }
  const auto count = static_cast<double>(batches.size());
  return Uncertain::estimated(source, std::sqrt(unseen * squares * count / (count - 1)), batches.size() - 1) +
         (is_polled ? polling_error(trace_, window) : 0);
}

Uncertain clocked(Seconds time) {
  return time.count() * (1 + Uncertain::rectangular({"clock", "", true}, kClockTolerance));
}

double coverage_of(const PowerTrace& trace, Window window) {
  if (window.length() <= Duration{}) return 0;
  const Seconds missing = window.length() - trace.over(window).covered;
  // Edges are rounded to nanoseconds.
  return missing < std::chrono::nanoseconds(2) ? 1 : 1 - missing / window.length();
}

}  // namespace flipwatt::analysis
