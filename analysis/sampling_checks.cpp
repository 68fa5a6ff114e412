#include "analysis/sampling_checks.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/values.h"
#include "core/warnings/signal.h"

namespace flipwatt::analysis {
namespace {

// With fewer readings, the two at the ends are over 4% of the run.
constexpr double kFewestReadings = 50;
constexpr double kLargestEdgeError = 0.02;  // Of the mean power: more than ordinary parts add to its interval.
constexpr double kAdvisedMargin = 5;        // The advice is a run this many times as long as is just enough.

double readings_in(const PlacedRun& run) { return Seconds(run.running.length()) / run.trace().resolution(); }

/// Rounded up to 1, 2 or 5 times a power of ten, as --duration takes it.
std::string duration_to_type(double seconds) {
  const double decade = std::pow(10, std::floor(std::log10(seconds)));
  for (const double digit : {1, 2, 5, 10}) {
    if (digit * decade < seconds * (1 - 1e-6)) continue;
    const double rounded = digit * decade;
    return rounded < 1 ? fmt::format("{:g}ms", rounded * 1e3) : fmt::format("{:.0f}s", rounded);
  }
  return {};
}

std::optional<Warning> check_length(const PlacedRun& run, const std::optional<Uncertain>& power) {
  const double seconds = to_seconds(run.running.length()), reading = run.trace().resolution().count();
  const double edge_share =
      power && !power->may_be_zero() ? 1.96 * std::sqrt(power->variance_from("sync")) / std::abs(power->value()) : 0;
  const bool has_few_readings = readings_in(run) < kFewestReadings;
  // An end that is unsure because the clocks may drift gets no better with time.
  const double sync_s = to_seconds(std::min(run.alignment.u95_at_start(), run.alignment.u95_at_end()));
  const bool has_unsure_ends = edge_share > kLargestEdgeError && sync_s > kLargestEdgeError * seconds;
  if (!has_few_readings && !has_unsure_ends) return {};
  const std::string cause = has_few_readings
                                ? fmt::format("which is only {:.2g} of the instrument's readings, one every {}",
                                              readings_in(run), format_duration(Seconds(reading)))
                                : fmt::format("and its ends are placed only to ± {}", format_duration(Seconds(sync_s)));
  const std::string effect =
      power ? fmt::format("Its power is known only to ± {}.", format_share(power->u95() / std::abs(power->value())))
            : "Its power and energy are withheld.";
  const std::string enough =
      duration_to_type(kAdvisedMargin * std::max(kFewestReadings * reading, sync_s / kLargestEdgeError));
  return Warning{warning::kRunTooShort,
                 fmt::format("The running phase lasts {}, {}. {} Let it run for {} or more{}.",
                             format_duration(run.running.length()), cause, power && power->value() == 0 ? "" : effect,
                             enough, run.evidence.idle ? ", as with --duration " + enough : "")};
}

}  // namespace

bool spans_a_reading(const PlacedRun& run) { return readings_in(run) >= 1; }

Uncertain short_run_error(const PlacedRun& run, Watts mean, std::optional<Watts> idle) {
  if (readings_in(run) >= kFewestReadings) return 0;
  const Duration reach = run.meter.blur() + std::chrono::ceil<Duration>(run.trace().resolution());
  const WindowPower around = run.trace().over({run.running.from - reach, run.running.to + reach});
  // Readings that are instants: the two at the ends may have missed the run.
  Watts error = (around.max - mean) * std::min(1.0, 2 / readings_in(run));
  // Readings that are means: they spread the run's energy over the time around it, but lose none.
  if (run.running.from == run.whole.from || readings_in(run) < kFewestReadings / 10) {
    const Watts rest = idle.value_or(around.min);
    error = std::max(error, rest + (around.energy - rest * around.covered) / Seconds(run.running.length()) - mean);
  }
  return Uncertain::rectangular({"sampling", "ends of a short run"}, 1.1 * error.value);
}

Warnings check_sampling(const PlacedRun& run, const std::optional<Uncertain>& power,
                        std::optional<Seconds> response_time) {
  const PowerTrace& trace = run.trace();
  const double coverage = coverage_of(trace, run.running);
  Warnings warnings;
  if (coverage < kFullCoverage) {
    const bool has_frames = trace.recording().info().delivery == Delivery::kFrames;
    const char* const consequence = !power ? "Its power and energy are withheld."
                                    : has_frames
                                        ? "Its figures come from that part, and their intervals allow for the sampling."
                                        : "Its figures, and their intervals, assume that the rest was like that part.";
    warnings.push_back(
        {warning::kPartialCoverage,
         fmt::format("Samples cover {} of the running phase. {} {}", format_share(coverage), consequence,
                     has_frames ? "For more, lengthen the run or the scope's time base."
                                : "Record from before the first IO until after the last, without gaps.")});
  }
  if (auto too_short = check_length(run, power)) {
    warnings.push_back(std::move(*too_short));
  } else if (response_time > Seconds{} && response_time < 2 * trace.resolution()) {
    warnings.push_back(
        {warning::kRateTooLow,
         fmt::format("An IO takes {} on average, and a reading comes every {}. Means over the run hold, but peaks are "
                     "smoothed and single IOs have no energy. To see them, sample at {} or more.",
                     format_duration(*response_time), format_duration(trace.resolution()),
                     format_si(10 / response_time->count(), "S/s", 1))});
  }
  return warnings;
}

}  // namespace flipwatt::analysis
