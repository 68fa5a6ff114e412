#include "analysis/run_energy.h"

#include <fmt/core.h>

#include "analysis/aliasing.h"
#include "analysis/idle_window.h"
#include "analysis/peaks.h"
#include "analysis/period.h"
#include "analysis/signal_checks.h"
#include "analysis/tail.h"
#include "core/statistics.h"
#include "core/values.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kIoBatches = 20;
constexpr double kFullCoverage = 0.999;
// After a run recorded elsewhere, work that starts later than this is taken for somebody else's.
constexpr Duration kImportedPatience = 1s, kLaterWorkHorizon = 60s;

template <class T>
void set(std::optional<Estimate<T>>& figure, Budgets& budgets, std::string key, const Uncertain& value) {
  figure = value.estimate<T>();
  budgets.emplace_back(std::move(key), value.budget());
}

/// In IOs; 1 without a period, or with too few of them to compare.
std::size_t batching_period(const Activity& activity) {
  if (activity.log.empty()) return 1;
  const std::size_t period = find_period(activity.log.subspan(activity.io_ignore)).value_or(1);
  return activity.ios >= 4 * period ? period : 1;
}

/// Whether two parts of a log read, and write, about as many bytes a second.
bool have_same_load(iorunner::IoLogView a, iorunner::IoLogView b) {
  const auto rate = [](iorunner::IoLogView ios, iorunner::Mode mode) {
    double bytes = 0;
    for (const auto& io : ios) bytes += io.mode == mode ? io.size : 0;
    return bytes / to_seconds(ios.back().completion() - ios.front().submit);
  };
  const auto is_alike = [&](iorunner::Mode mode) {
    return std::abs(rate(a, mode) - rate(b, mode)) <= 0.1 * rate(b, mode);
  };
  return !a.empty() && !b.empty() && is_alike(iorunner::Mode::kRead) && is_alike(iorunner::Mode::kWrite);
}

/// Fills in a RunEnergy, step by step.
class RunAnalysis {
 public:
  RunAnalysis(const PowerTrace& trace, const Activity& activity, const Evidence& evidence, const Alignment& alignment)
      : trace_(trace),
        activity_(activity),
        evidence_(evidence),
        alignment_(alignment),
        meter_(trace, alignment.u95),
        running_(alignment.map.to_recording(activity.running)),
        whole_{alignment.map.to_recording(activity.start), running_.to},
        period_(batching_period(activity)),
        result_(without_power(activity)) {}

  RunEnergy finish() && {
    result_.windows.running = running_;
    if (whole_.from < running_.from) result_.windows.startup = Window{whole_.from, running_.from};
    result_.coverage = coverage_of(trace_, running_);
    add_idle();
    add_tail();
    if (std::optional<Uncertain> power = meter_.power(running_)) {
      if (idle_) power = *power + aliasing_error(meter_, activity_, alignment_, {idle_->value()});
      if (tail_ended_ && !evidence_.quiet_until) check_later_work({power->value()});
      add_totals(*power);
      add_details(*power);
      add_phase_by_power({power->value()});
    }
    check_sampling();
    const Window measured{whole_.from, result_.windows.tail.value_or(whole_).to};
    // What is wrong with the signal explains the other warnings, so it comes first.
    Warnings warnings = check_signal(trace_, measured);
    append(warnings, result_.warnings);
    result_.warnings = std::move(warnings);
    return std::move(result_);
  }

 private:
  void warn(std::string code, std::string message) {
    result_.warnings.push_back({std::move(code), std::move(message)});
  }

  void add_idle() {
    const IdleWindow found = find_idle_window(meter_, activity_, evidence_, alignment_.map);
    append(result_.warnings, found.warnings);
    if (!found.window) return;
    result_.windows.idle = found.window;
    meter_.learn_noise(*found.window);
    // Its edges lie in steady power, and its gaps hide nothing but noise.
    idle_ = *meter_.sampled_power(*found.window) + Uncertain::normal({"idle_wander"}, found.wander.value);
    set(result_.idle_power, result_.budgets, "idle_power_w", *idle_);
    idle_is_below_floor_ = idle_->may_be_zero() || is_below_floor(trace_, *found.window);
    if (!idle_is_below_floor_) return;
    warn("idle_below_floor",
         fmt::format("Idle power, {}, is below what this instrument resolves, so the ratio of active to idle is "
                     "withheld. Calibrate the offset, or measure idle with more gain or a larger shunt.",
                     format_estimate(idle_->estimate(), "W")));
  }

  Window after_run() const {
    if (!evidence_.quiet_until) return {running_.to, trace_.duration()};
    return {running_.to, alignment_.map.to_recording(*evidence_.quiet_until) - meter_.blur()};
  }

  void add_tail() {
    if (!idle_) return;
    const Window region = after_run();
    const Duration patience = evidence_.quiet_until ? Duration::max() : kImportedPatience;
    const std::optional<Excess> tail = find_tail(meter_, region, *result_.windows.idle, patience);
    if (!tail) return;
    // Where the tail ends is itself found in noise, so even no tail at all has an interval.
    Uncertain joules = Uncertain::normal({"noise", "end of tail"}, (meter_.noise_over(10ms) * Seconds(10ms)).value);
    const Window window{region.from, std::max(tail->window.to, std::min(region.from + meter_.blur(), region.to))};
    if (const auto power = meter_.power(window)) {
      joules = joules + (*power - *idle_) * clocked(window.length() / (1 + alignment_.map.drift));
      joules = joules + *idle_ * tail->slept.count() - tail->slept_energy.value;  // sleep is no negative work
    }
    result_.windows.tail = tail->window;
    set(result_.tail_energy, result_.budgets, "tail_energy_j", joules);
    if ((tail_ended_ = tail->ended)) return;
    warn("tail_not_settled",
         fmt::format(
             "Power was still above idle when the samples ended or broke off, {} after the last IO, so the tail energy "
             "is "
             "only a lower bound. Record for longer after the run; 'flipwatt idle' shows when the drive settles.",
             format_duration(tail->window.length())));
  }

  void check_later_work(Watts mean) {
    const Duration from = result_.windows.tail->to + kImportedPatience;
    const auto later = find_tail(meter_, {from, from + kLaterWorkHorizon}, *result_.windows.idle, Duration::max());
    if (!later || later->window.length() <= Duration{}) return;
    const WindowPower used = trace_.over(later->window);
    const Watts idle{idle_->value()};
    const Joules above = used.energy - idle * used.covered;
    if (above < (mean - idle) * Seconds(running_.length()) / 20) return;
    warn("later_work",
         fmt::format("After a quiet second, the drive used another {} above idle, up to {} after the last IO. That is "
                     "taken for other IO, and is not in the tail energy. If it was this run's background work, add it.",
                     format_si(above.value, "J"), format_duration(later->window.to - running_.to)));
  }

  /// How far this run's mean per IO may lie from that of an endless one. Neighbouring IOs are correlated, so it comes
  /// from the means of long batches of whole periods. What noise and sampling already account for is taken out.
  Uncertain with_scatter(const Uncertain& per_io, Watts mean, Watts baseline) const {
    if (activity_.log.empty() || activity_.ios < 2) return per_io;
    const auto ios = activity_.log.subspan(activity_.io_ignore);
    const auto per_io_in = [&](std::size_t first, std::size_t end) {
      const HostInterval batch{ios[first].submit, end < ios.size() ? ios[end].submit : activity_.running.to};
      const Watts power = trace_.over(alignment_.map.to_recording(batch)).mean().value_or(mean);
      return ((power - baseline) * Seconds(batch.length())).value / static_cast<double>(end - first);
    };
    const std::size_t periods = ios.size() / period_, count = std::min(kIoBatches, periods);
    Moments batches;
    for (std::size_t i = 0; i < count; ++i) {
      batches.add(per_io_in(i * periods / count * period_, (i + 1) * periods / count * period_));
    }
    const double variance = batches.variance() / static_cast<double>(count) - per_io.variance_from("sampling") -
                            per_io.variance_from("noise");
    // A part of a period at the end moves the mean by a known amount, which the interval must reach past.
    const double moved = std::abs(per_io_in(0, ios.size()) - per_io_in(0, periods * period_));
    return per_io + Uncertain::estimated({"scatter"}, std::sqrt(std::max(0.0, variance)), count - 1) +
           Uncertain::rectangular({"scatter", "part of a period"}, 1.25 * moved);
  }

  void add_totals(const Uncertain& power) {
    Budgets& budgets = result_.budgets;
    // The host's clock gives the time: it is the one that a network keeps right.
    const Uncertain seconds = clocked(activity_.running.length());
    const Uncertain energy = power * seconds;
    const auto ios = static_cast<double>(activity_.ios);
    set(result_.power, budgets, "power_w", power);
    set(result_.energy, budgets, "energy_j", energy);
    if (ios > 0) add_efficiency(with_scatter(energy / ios, {power.value()}, {}));
    if (!idle_) return;
    const Uncertain net = (power - *idle_) * seconds;
    set(result_.net_energy, budgets, "net_energy_j", net);
    if (ios > 0) {
      set(result_.net_energy_per_io, budgets, "net_energy_per_io_j",
          with_scatter(net / ios, {power.value()}, {idle_->value()}));
    }
    if (!power.may_be_zero()) result_.idle_energy_share = idle_->value() / power.value();
    if (!idle_is_below_floor_) set(result_.active_to_idle, budgets, "active_to_idle", power / *idle_);
  }

  void add_efficiency(const Uncertain& per_io) {
    Budgets& budgets = result_.budgets;
    const double mib_per_io = static_cast<double>(activity_.bytes) / 0x1p20 / static_cast<double>(activity_.ios);
    set(result_.energy_per_io, budgets, "energy_per_io_j", per_io);
    if (mib_per_io > 0) set(result_.joules_per_gib, budgets, "j_per_gib", per_io * (1024 / mib_per_io));
    if (per_io.may_be_zero()) return;
    set(result_.iops_per_watt, budgets, "iops_per_w", 1 / per_io);
    set(result_.mib_per_s_per_watt, budgets, "mib_per_s_per_w", mib_per_io / per_io);
  }

  void add_details(const Uncertain& power) {
    if (const auto peak = peak_power(meter_, running_, 100us))
      set(result_.peak_100us, result_.budgets, "peak_power_100us_w", *peak);
    if (const auto peak = peak_power(meter_, running_, 100ms))
      set(result_.peak_100ms, result_.budgets, "peak_power_100ms_w", *peak);
    result_.io_energy = io_energy_spread(trace_, activity_, alignment_);
    add_class_energies(result_.classes, meter_, activity_, alignment_, power);
    if (idle_) result_.collection = find_collection(meter_, activity_, alignment_.map, {idle_->value()});
  }

  void add_phase_by_power(Watts mean) {
    Window found{running_start_by_power(trace_, whole_), running_.to};
    if (result_.windows.tail && (mean.value - idle_->value()) > 0.1 * std::abs(idle_->value())) {
      const Watts still_running = mean - (mean - Watts{idle_->value()}) / 4;
      const Window around_end{std::max(found.from, running_.to - 10 * meter_.blur()), result_.windows.tail->to};
      if (const auto excess = find_excess(meter_, around_end, still_running)) found.to = excess->window.to;
    }
    result_.windows.running_by_power = found;
    // Only a steady pattern has phases. Ignoring more than power asks for does no harm.
    if (activity_.log.empty()) return;
    const Duration tolerance = std::max<Duration>({running_.length() / 20, 10 * meter_.blur(), 20ms});
    const auto first =
        std::ranges::lower_bound(activity_.log, alignment_.map.to_host(found.from), {}, &iorunner::IoRecord::submit);
    const bool is_uniform = result_.classes.empty();
    if (found.from - running_.from > tolerance &&
        (is_uniform || have_same_load(activity_.log.first(first - activity_.log.begin()),
                                      activity_.log.last(activity_.log.end() - first)))) {
      warn(
          "phases_differ",
          fmt::format("Power reaches its steady level {} after the running phase starts, so the energy figures include "
                      "a start-up that only power shows. Use --io-ignore {} or more.",
                      format_duration(found.from - running_.from), first - activity_.log.begin()));
    }
    if (is_uniform && found.to - running_.to > 2 * tolerance) {
      warn("phases_differ",
           fmt::format("Power stays at its running level for {} after the last IO: the drive deferred work, which the "
                       "energy per IO leaves out. Add the tail energy, or run more IOs.",
                       format_duration(found.to - running_.to)));
    }
  }

  void check_sampling() {
    if (*result_.coverage < kFullCoverage) {
      const bool has_frames = trace_.recording().info().delivery == daq::Delivery::kFrames;
      const char* const consequence =
          !result_.power ? "Its power and energy are withheld."
          : has_frames   ? "Its figures come from that part, and their intervals allow for the sampling."
                         : "Its figures, and their intervals, assume that the rest was like that part.";
      warn("partial_coverage",
           fmt::format("Samples cover {} of the running phase. {} {}", format_share(*result_.coverage), consequence,
                       has_frames ? "For more, lengthen the run or the scope's time base."
                                  : "Record from before the first IO until after the last, without gaps."));
    }
    if (activity_.log.empty()) return;
    Seconds mean{};
    for (const auto& io : activity_.log.subspan(activity_.io_ignore)) mean += io.response_time;
    mean /= static_cast<double>(activity_.ios);
    if (mean >= 2 * trace_.resolution() || mean <= Seconds{}) return;
    warn("rate_too_low",
         fmt::format("An IO takes {} on average, and a reading comes every {}. Means over the run hold, but peaks are "
                     "smoothed and single IOs have no energy. To see them, sample at {} or more.",
                     format_duration(mean), format_duration(trace_.resolution()),
                     format_si(10 / mean.count(), "S/s", 1)));
  }

  const PowerTrace& trace_;
  const Activity& activity_;
  const Evidence& evidence_;
  const Alignment& alignment_;
  WindowMeter meter_;
  const Window running_, whole_;
  const std::size_t period_;
  RunEnergy result_;
  std::optional<Uncertain> idle_;
  bool idle_is_below_floor_ = false, tail_ended_ = false;
};

}  // namespace

RunEnergy without_power(const Activity& activity) { return {.classes = io_classes(activity)}; }

RunEnergy run_energy(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                     const std::optional<Alignment>& alignment) {
  if (alignment) return RunAnalysis(power, activity, evidence, *alignment).finish();
  RunEnergy result = without_power(activity);
  result.warnings = check_signal(power, {{}, power.duration()});
  return result;
}

std::optional<WindowEnergy> window_energy(const PowerTrace& power, Window window, Duration sync_u95) {
  const std::optional<Uncertain> watts = WindowMeter(power, sync_u95).power(window);
  if (!watts) return {};
  return WindowEnergy{(*watts * clocked(window.length())).estimate<Joules>(), watts->estimate<Watts>(),
                      coverage_of(power, window)};
}

RecordingEnergy recording_energy(const PowerTrace& power) {
  const Window whole{{}, power.duration()};
  RecordingEnergy result{
      .duration = whole.to, .coverage = coverage_of(power, whole), .warnings = check_signal(power, whole)};
  const WindowMeter meter(power);
  if (const std::optional<Uncertain> watts = meter.power(whole)) {
    set(result.power, result.budgets, "power_w", *watts);
    const Uncertain sampled = result.coverage < 1 ? *meter.sampled_power(whole) : *watts;
    set(result.energy, result.budgets, "energy_j", sampled * clocked(power.over(whole).covered));
  }
  if (result.coverage < kFullCoverage) {
    result.warnings.push_back(
        {"partial_coverage",
         fmt::format("Samples cover {} of the recording. Its energy is that of the covered part "
                     "alone; for an estimate of the whole, multiply its mean power by its duration.",
                     format_share(result.coverage))});
  }
  return result;
}

}  // namespace flipwatt::analysis
