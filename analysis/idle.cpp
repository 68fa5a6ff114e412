// The hard part is to say which level is idle. The user may say so, the station may have watched the drive
// (idle_watched.cpp), or it must be read from what lies beside the run (idle_beside.cpp). That level is only idle's
// floor, and bursts that recur on it are then added (housekeeping.cpp).
#include "analysis/idle.h"

#include <algorithm>
#include <cmath>

#include "analysis/idle_level.h"
#include "core/error.h"
#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/phases.h"
#include "power/bins.h"

namespace flipwatt::analysis {
namespace {

/// What the means of a few batches of the window scatter by, beyond the meter's white noise. Single readings do not
/// show a load that wanders over seconds, as a whole machine's does.
Uncertain slow_noise(const WindowMeter& meter, Window window) {
  constexpr std::size_t kBatches = 6;
  Moments batches;
  for (const double watts : power::bins_with_samples(meter.trace(), window, kBatches).watts) batches.add(watts);
  if (batches.count < 3) return 0;
  const Watts white = meter.noise_over(meter.trace().over(window).covered);
  const double variance = batches.variance() / static_cast<double>(batches.count) - white.value * white.value;
  return Uncertain::estimated({"idle_wander", "batches"}, std::sqrt(std::max(0.0, variance)), batches.count - 1);
}

/// Rounding averages out only while the last digit flickers. A slow meter that shows whole watts may stay on one value
/// for a whole window, which is then known only to half a digit.
Uncertain stuck_digit(const PowerTrace& trace, Window window) {
  constexpr double kHardlyFlickers = 0.1;  // Of the digit.
  const double digit = last_digit(trace, window).value;
  const bool is_stuck =
      digit > 0 && std::abs(std::remainder(trace.over(window).mean()->value, digit)) < kHardlyFlickers * digit;
  return Uncertain::rectangular({"quantisation", "stuck digit"}, is_stuck ? digit / 2 : 0);
}

Idle idle_in_given_window(const PlacedRun& run, Window given) {
  const PowerTrace& trace = run.trace();
  const std::optional<Watts> mean = trace.over(given).mean();
  if ((given.from < run.whole.to && run.whole.from < given.to) || !mean) {
    throw InputError(
        "--idle-window must hold samples and lie outside the run; the recording lasts {}, and the run is "
        "from {:.3f} s to {:.3f} s",
        format_duration(trace.duration()), to_seconds(run.whole.from), to_seconds(run.whole.to));
  }
  given.to = std::min(given.to, trace.duration());
  const Levels levels = levels_in(trace, given, {});
  if (levels.empty()) return idle_at({given, *mean});
  const Level floor = std::ranges::max(levels, {}, length_of);
  const QuietStretch stretch = quiet_stretch(trace, levels, floor);
  if (stretch.bursts.empty()) return idle_at({given, *mean});
  // The user's mean stands. The tail must still tell such bursts from work.
  const Joules largest = std::ranges::max(stretch.bursts, {}, &Burst::energy).energy;
  return {given, floor.window, floor.power, *mean, {}, Housekeeping{given, *mean - floor.power, {}, largest}};
}

}  // namespace

IdleSearch find_idle(const PlacedRun& run) {
  if (run.evidence.idle_window) return {idle_in_given_window(run, *run.evidence.idle_window)};
  IdleSearch found = run.evidence.idle ? idle_in_watch(run) : idle_beside_run(run);
  if (found.idle) return found;
  return {.warnings = {
              {warning::kNoIdle,
               "No samples show the drive at rest next to the run, so idle power and net, tail and full energy are "
               "withheld. Start the recording at least half a second before the first IO, or use a faster "
               "instrument."}}};
}

Uncertain idle_power(const WindowMeter& meter, const Idle& idle) {
  // The window's edges lie in steady power, and its gaps hide nothing but noise.
  const Uncertain sampled = *meter.sampled_power(idle.window);
  const double bursts = idle.housekeeping ? idle.housekeeping->error.value : 0;
  const Uncertain slow = idle.housekeeping ? 0 : slow_noise(meter, idle.window);
  return sampled + slow + stuck_digit(meter.trace(), idle.window) + (idle.mean.value - sampled.value()) +
         Uncertain::normal({"idle_wander"}, idle.wander.value) + Uncertain::normal({"housekeeping"}, bursts);
}

}  // namespace flipwatt::analysis
