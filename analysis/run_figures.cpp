#include "analysis/run_figures.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/aliasing.h"
#include "analysis/energy_figures.h"
#include "analysis/idle.h"
#include "analysis/missing_end.h"
#include "analysis/peaks.h"
#include "analysis/power_phases.h"
#include "analysis/sampling_checks.h"
#include "analysis/signal_checks.h"
#include "analysis/tail.h"
#include "core/values.h"
#include "core/warnings/phases.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;
using StageSteps = std::span<const TimelineStep>;

constexpr double kMibPerGib = 1024, kBytesPerMib = 0x1p20;
constexpr double kNegligibleStage = 0.02;  // Of the running phase: so little of another stage hardly moves its mean.
constexpr double kNegligibleTail = 0.05;   // Of the full energy.

double ios_of_whole_run(const Activity& activity) {
  if (!activity.log.empty()) return static_cast<double>(activity.log.size());
  double ios = 0;
  for (const IoStep& step : activity.steps) ios += step.ios();
  return activity.start < activity.running.from ? ios : static_cast<double>(activity.ios);
}

/// Fills in a RunEnergy, step by step.
class RunAnalysis {
 public:
  RunAnalysis(PlacedRun run, const RunCounts& counts)
      : run_(std::move(run)), counts_(counts), timeline_(counts.timeline), result_{.classes = counts.classes} {}

  RunEnergy finish(const IdleSearch& idle) && {
    result_.windows.running = run_.running;
    if (run_.whole.from < run_.running.from) result_.windows.startup = Window{run_.whole.from, run_.running.from};
    result_.coverage = coverage_of(run_.trace(), run_.running);
    add_idle(idle);
    add_tail();
    const std::optional<Uncertain> power = running_power();
    add_timeline(power.has_value());
    if (power) {
      add_totals(*power);
      add_full_energy(*power);
      add_peaks();
      check_phases({power->value()});
    }
    const std::optional<Seconds> response_time = timeline_.empty() ? std::nullopt : running_response_time();
    append(result_.warnings, check_sampling(run_, power, response_time));
    // What is wrong with the signal explains the other warnings, so it comes first.
    Warnings warnings = check_signal(run_.trace(), {run_.whole.from, result_.windows.tail.value_or(run_.whole).to});
    append(warnings, result_.warnings);
    result_.warnings = std::move(warnings);
    return std::move(result_);
  }

 private:
  template <class T>
  void set(std::optional<Estimate<T>>& figure, std::string key, const Uncertain& value) {
    set_figure(figure, result_.budgets, std::move(key), value);
  }

  std::optional<Watts> idle_mean() const { return idle_ ? std::optional(idle_->mean) : std::nullopt; }

  void add_idle(const IdleSearch& found) {
    append(result_.warnings, found.warnings);
    if (!(idle_ = found.idle)) return;
    result_.windows.idle = idle_->window;
    run_.meter.learn_noise(idle_->steady);
    idle_watts_ = idle_power(run_.meter, *idle_);
    set(result_.idle_power, "idle_power_w", idle_watts_);
    if (idle_->housekeeping) result_.housekeeping_power = idle_->mean - idle_->floor;
    if ((result_.windows.sleep = idle_->sleep)) {
      set(result_.sleep_power, "sleep_power_w", *run_.meter.sampled_power(*idle_->sleep));
    }
    idle_is_below_floor_ = idle_watts_.may_be_zero() || is_below_floor(run_.trace(), idle_->window);
    if (!idle_is_below_floor_) return;
    result_.warnings.push_back(
        {warning::kIdleBelowFloor,
         fmt::format("Idle power, {}, is below what this instrument resolves, so the ratio of active to idle is "
                     "withheld. {}",
                     format_estimate(idle_watts_.estimate(), "W"), advice_for_coarse_signal(run_.trace()))});
  }

  void add_tail() {
    if (!idle_) return;
    TailSearch found = find_tail(run_, *idle_, idle_watts_);
    append(result_.warnings, found.warnings);
    if (!(tail_ = std::move(found.tail))) return;
    result_.windows.tail = tail_->window;
    set(result_.tail_energy, "tail_energy_j", tail_->joules);
  }

  std::optional<Uncertain> power_over(Window window, StageSteps steps) const {
    const std::optional<Uncertain> completed = power_with_missing_end(run_, steps);
    return completed ? completed : run_.meter.power(window);
  }

  std::optional<Uncertain> running_power() const {
    const std::optional<Uncertain> power = power_over(run_.running, running_part(timeline_));
    if (!power || !spans_a_reading(run_)) return {};
    const Uncertain aliasing = idle_ ? aliasing_error(run_.meter, run_.activity, run_.alignment, idle_->mean) : 0;
    const Joules spilled = run_.spilled_after + (result_.windows.startup ? Joules{} : run_.spilled_before);
    const Uncertain whole = *power + (spilled / Seconds(run_.running.length())).value;
    return whole + aliasing + short_run_error(run_, {whole.value()}, idle_mean());
  }

  /// The part of these steps that lies in the running phase.
  StageSteps running_part(StageSteps steps) const {
    const Duration from = run_.activity.running.from - run_.activity.start;
    return {std::ranges::partition_point(steps, [&](const TimelineStep& step) { return step.to <= from; }),
            steps.end()};
  }

  std::optional<Seconds> running_response_time() const {
    const StageSteps steps = running_part(timeline_);
    return steps.empty() ? std::nullopt : joined(steps).mean_response_time;
  }

  /// The slopes that a slow meter puts at the run's ends are no stages, so their power is left out of the search.
  std::vector<StageSteps> find_stages() const {
    Timeline steady = timeline_;
    for (TimelineStep& step : steady) {
      if (step.from < run_.response || step.to + run_.response > steady.back().to) step.power.reset();
    }
    std::vector<StageSteps> stages = split_into_stages(steady);
    for (StageSteps& steps : stages) steps = StageSteps(timeline_).subspan(steps.data() - steady.data(), steps.size());
    return stages;
  }

  void add_timeline(bool has_power) {
    if (has_power) add_power(timeline_, run_.trace(), run_.alignment.map, run_.activity.start);
    result_.timeline = coarsened(timeline_);
    const std::vector<StageSteps> stages = find_stages();
    for (const StageSteps steps : stages) {
      const bool has_only_totals = stages.size() == 1 && !steps.front().io_count && !steps.front().bytes;
      Stage& stage = result_.stages.emplace_back(has_only_totals ? whole_run_stage(run_.activity) : stage_of(steps));
      if (has_power) add_stage_energy(stage, steps);
      const StageSteps running = running_part(steps);
      if (!running.empty() && joined(running).length() > kNegligibleStage * Seconds(run_.activity.running.length())) {
        running_stages_.push_back(running);
      }
    }
  }

  void add_stage_energy(Stage& stage, StageSteps steps) const {
    const HostInterval time{run_.activity.start + stage.from, run_.activity.start + stage.to};
    std::optional<Uncertain> power = power_over(run_.alignment.map.to_recording(time), steps);
    if (!power) return;
    const Joules spilled = (&steps.front() == &timeline_.front() ? run_.spilled_before : Joules{}) +
                           (&steps.back() == &timeline_.back() ? run_.spilled_after : Joules{});
    power = *power + (spilled / Seconds(time.length())).value;
    power = *power + short_run_error(run_, {power->value()}, idle_mean());
    stage.power = power->estimate<Watts>();
    if (stage.io_count.value_or(0) == 0) return;
    const Uncertain per_io = *power * clocked(time.length()) / static_cast<double>(*stage.io_count);
    stage.energy_per_io = with_scatter_in_stages(per_io, {&steps, 1}, {}).estimate<Joules>();
  }

  /// A run of several stages has no endless mean, so its interval is for a run with the same stages.
  Uncertain with_scatter(const Uncertain& per_io, Watts baseline) const {
    return run_.activity.log.empty() || running_stages_.size() > 1
               ? with_scatter_in_stages(per_io, running_stages_, baseline)
               : with_scatter_of_ios(per_io, run_, counts_.period, baseline);
  }

  void add_totals(const Uncertain& power) {
    // The host's clock gives the time: it is the one that a network keeps right.
    const Uncertain seconds = clocked(run_.activity.running.length());
    const Uncertain energy = power * seconds;
    const auto ios = static_cast<double>(run_.activity.ios);
    set(result_.power, "power_w", power);
    set(result_.energy, "energy_j", energy);
    add_efficiency(ios > 0 ? with_scatter(energy / ios, {}) * ios : energy);
    if (!idle_) return;
    const Uncertain net = (power - idle_watts_) * seconds;
    set(result_.net_energy, "net_energy_j", net);
    if (ios > 0) set(result_.net_energy_per_io, "net_energy_per_io_j", with_scatter(net / ios, idle_->mean));
    if (!power.may_be_zero()) result_.idle_energy_share = idle_watts_.value() / power.value();
    if (!idle_is_below_floor_) set(result_.active_to_idle, "active_to_idle", power / idle_watts_);
  }

  /// A record may have only a count of IOs, or only bytes.
  void add_efficiency(const Uncertain& energy) {
    const auto ios = static_cast<double>(run_.activity.ios);
    const double mib = static_cast<double>(run_.activity.bytes) / kBytesPerMib;
    if (ios > 0) set(result_.energy_per_io, "energy_per_io_j", energy / ios);
    if (mib > 0) set(result_.joules_per_gib, "j_per_gib", energy * (kMibPerGib / mib));
    if (energy.may_be_zero()) return;
    if (ios > 0) set(result_.iops_per_watt, "iops_per_w", ios / energy);
    if (mib > 0) set(result_.mib_per_s_per_watt, "mib_per_s_per_w", mib / energy);
    if (mib > 0) set(result_.bytes_per_joule, "bytes_per_j", mib * kBytesPerMib / energy);
  }

  void add_full_energy(const Uncertain& power) {
    if (!tail_) return;
    Uncertain full = power * clocked(run_.activity.running.length()) + tail_->joules;
    if (const std::optional<Window> startup = result_.windows.startup) {
      const std::optional<Uncertain> at_start = run_.meter.power(*startup);
      // A start-up may be unlike the rest, so a long one cannot be assumed.
      if (!at_start && startup->length() > kNegligibleStage * Seconds(run_.whole.length())) return;
      full = full + at_start.value_or(power) * clocked(run_.activity.running.from - run_.activity.start) +
             run_.spilled_before.value;
    }
    // IOs that the record lacks left some of the tail.
    const double unlogged = Seconds(run_.evidence.unlogged_ends) / run_.whole.length();
    full = full + Uncertain::rectangular({"sync", "unlogged IOs"}, 1.1 * unlogged * std::abs(tail_->joules.value()));
    if (!full.may_be_zero()) result_.tail_share = std::max(0.0, tail_->joules.value() / full.value());
    const double ios = ios_of_whole_run(run_.activity);
    if (ios > 0) set(result_.full_energy_per_io, "full_energy_per_io_j", full / ios);
    if (result_.tail_share > kNegligibleTail) check_earlier_work({power.value()});
  }

  /// Writes that came just before the record leave their work in the same tail.
  void check_earlier_work(Watts mean) {
    const Duration until = run_.whole.from - run_.meter.blur_at(run_.whole.from);
    const Window before{until - from_seconds(kNegligibleTail * to_seconds(run_.whole.length())), until};
    if (run_.evidence.idle || !run_.context.may_write || until <= Duration{}) return;
    const std::optional<Uncertain> watts = run_.meter.sampled_power({std::max(before.from, Duration{}), until});
    if (!watts || Watts{watts->value()} < (idle_->mean + mean) / 2) return;
    result_.warnings.push_back(
        {warning::kEarlierWork,
         "The drive was already at work before the first IO of the record, as it is in fio's ramp_time. The tail may "
         "hold what that work left behind too, so tail and full energy are upper bounds. Record all IOs, from a drive "
         "at rest, to get them exactly."});
  }

  void add_peaks() {
    if (const auto peak = peak_power(run_.meter, run_.running, 100us)) {
      set(result_.peak_100us, "peak_power_100us_w", *peak);
    }
    if (const auto peak = peak_power(run_.meter, run_.running, 100ms)) {
      set(result_.peak_100ms, "peak_power_100ms_w", *peak);
    }
    // The limit of a power state holds for background work too.
    const Window with_tail{run_.whole.from, result_.windows.tail.value_or(run_.whole).to};
    if (const auto peak = peak_power(run_.meter, with_tail, 1s)) set(result_.peak_1s, "peak_power_1s_w", *peak);
  }

  void check_phases(Watts mean) {
    const Window by_power = running_by_power(run_, mean, idle_mean(), result_.windows.tail);
    result_.windows.running_by_power = by_power;
    const bool is_uniform = result_.classes.empty();
    const auto iops_of = [](StageSteps steps) { return joined(steps).iops().value_or(0); };
    const bool rate_changes = std::ranges::any_of(running_stages_, [&](StageSteps steps) {
      return std::abs(iops_of(steps) - iops_of(running_stages_.front())) > 0.1 * iops_of(running_stages_.front());
    });
    std::optional<Warning> warning = rate_changes ? std::nullopt : check_hidden_startup(run_, by_power, is_uniform);
    // The stages of a mixed workload, or of a command, may be its own.
    if (!warning && is_uniform) warning = check_stages();
    if (warning) result_.warnings.push_back(std::move(*warning));
  }

  std::optional<Warning> check_stages() const {
    std::vector<Joules> costs;
    for (const StageSteps steps : running_stages_) {
      if (const auto cost = joined(steps).energy_per_io()) costs.push_back(*cost);
    }
    if (costs.size() < 2) return {};
    const auto [least, most] = std::ranges::minmax(costs);
    return Warning{warning::kSeveralStages,
                   fmt::format("The running phase has {} stages, in which an IO costs from {} to {}. The run's figures "
                               "are means over them all, and would change with its length. Quote a stage's own "
                               "figures, or measure a drive that has settled, as --until-steady does.",
                               costs.size(), format_si(least.value, "J"), format_si(most.value, "J"))};
  }

  PlacedRun run_;
  const RunCounts& counts_;
  Timeline timeline_;
  std::vector<StageSteps> running_stages_;
  RunEnergy result_;
  std::optional<Idle> idle_;
  Uncertain idle_watts_;
  std::optional<Tail> tail_;
  bool idle_is_below_floor_ = false;
};

}  // namespace

RunEnergy figures_at(const PlacedRun& run, const RunCounts& counts) {
  const IdleSearch found = find_idle(run);
  RunEnergy best = RunAnalysis(run, counts).finish(found);
  if (!found.rival) return best;
  const RunEnergy readings[] = {std::move(best), RunAnalysis(run, counts).finish({found.rival})};
  return agree(readings, "idle_wander").figures;
}

void add_single_ios(RunEnergy& figures, const PlacedRun& run) {
  const std::optional<Uncertain> power = run.meter.power(run.running);
  if (!power) return;
  figures.io_energy = io_energy_spread(run.trace(), run.activity, run.alignment);
  add_class_energies(figures.classes, run.meter, run.activity, run.alignment, *power);
  if (figures.idle_power && run.context.may_write) {
    figures.collection = find_collection(run.meter, run.activity, run.alignment.map, figures.idle_power->value);
  }
}

}  // namespace flipwatt::analysis
