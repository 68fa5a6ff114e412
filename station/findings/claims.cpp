#include "station/findings/claims.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/values.h"
#include "core/warnings/drive.h"
#include "core/warnings/signal.h"

namespace flipwatt::station {
namespace {

// OCP Datacenter NVMe SSD Specification 2.0: PCM-1 samples every 2 ms, and PCM-2 and PCM-3 every 4 µs.
constexpr double kMeanRuleRate = 500, kPeakRuleRate = 250e3;
/// No rule names a rate for the user's own limit. With 50 readings, the two at the ends are 4% of a second.
constexpr double kSupplyRuleRate = 50;
/// A sleep state may last under a second before the next, and the wake-up that ends it must not be mistaken for it.
constexpr double kIdleRuleRate = 10;
constexpr Watts kOcpIdleLimit{5}, kOcpM2Limit{8.25};
/// NVMe gives no tolerance. These are flipwatt's, for the adapter's own draw and the host's share of a wake-up.
constexpr double kSleepAllowance = 0.1;
constexpr Watts kLeastSleepAllowance{0.01};
/// A drive that keeps this share of its awake power, and answers the next read within this share of its declared exit
/// latency, shows no sign of having slept.
constexpr double kAwakePowerShare = 0.9, kAwakeLatencyShare = 0.25;
constexpr Seconds kActivePowerWindow{10};  // NVMe's ACTP

using PeakFigure = std::optional<Estimate<Watts>> RunResult::*;
using Doubt = std::optional<std::string>;  ///< Why no verdict can be given.

/// PCM-2 and PCM-3.
double peak_limit(double mean) { return mean <= 25 ? 1.5 * mean : mean <= 29 ? 37.5 : 1.3 * mean; }

/// Passes or fails only where the whole interval lies on one side of the limit. `what` names the measured figure.
void give_verdict(SheetClaim& claim, const std::string& what) {
  const auto [value, u95] = claim.measured.value();
  const std::string limit = format_si(claim.limit.value(), claim.unit);
  if (value + u95 <= *claim.limit) {
    claim.verdict = ClaimVerdict::kPass;
    claim.reason = fmt::format("{} is within {}.", what, limit);
  } else if (value - u95 > *claim.limit) {
    claim.verdict = ClaimVerdict::kFail;
    claim.reason = fmt::format("{} exceeds {}.", what, limit);
  } else {
    claim.reason = fmt::format("{} has an interval that holds {}. A calibration narrows it.", what, limit);
  }
}

void withhold_verdict(SheetClaim& claim, std::string reason) {
  claim.verdict = ClaimVerdict::kCannotTell;
  claim.reason = std::move(reason);
}

Doubt doubt_of_samples(const RunResult& run, std::string_view name) {
  if (has_warning(run.warnings, warning::kClipped)) return fmt::format("Samples were clipped in {}.", name);
  if (has_warning(run.warnings, warning::kSamplesLost) || has_warning(run.warnings, warning::kPartialCoverage)) {
    return fmt::format("Samples are missing in {}.", name);
  }
  if (has_warning(run.warnings, warning::kPowerStateChanged))
    return fmt::format("The drive left the state in {}.", name);
  if (!run.power) return fmt::format("The power of {} is not known.", name);
  return {};
}

/// The highest of a figure over some runs.
struct HighestPeak {
  std::optional<Estimate<Watts>> watts;  ///< Among the runs whose samples are sound.
  std::string cell;
  Doubt doubt;          ///< Another run may have been higher.
  Watts of_short_runs;  ///< The most that the mean power may be of those that ended within a second.
};

class ClaimTests {
 public:
  ClaimTests(const Result& result, const Datasheet& sheet, std::span<const CellRuns> cells)
      : result_(result), sheet_(sheet), cells_(cells) {}

  /// The cells that ran in a working state, whether it was set or found.
  std::vector<const CellRuns*> cells_in(std::optional<unsigned> state) const {
    std::vector<const CellRuns*> found;
    for (const CellRuns& cell : cells_) {
      if (!state || (cell.power_state ? cell.power_state : sheet_.drive.power_state) == state) found.push_back(&cell);
    }
    return found;
  }

  const DeclaredSleepState* measured_sleep(unsigned state) const {
    if (!result_.sections.idle_states) return nullptr;
    const std::vector<DeclaredSleepState>& states = result_.sections.idle_states->declared;
    const auto found = std::ranges::find(states, state, &DeclaredSleepState::power_state);
    return found == states.end() ? nullptr : &*found;
  }

  /// Over all cells where there is no `state`.
  SheetClaim mean_within(std::string_view name, std::optional<unsigned> state, Watts limit, double needed_rate) const {
    SheetClaim claim{{std::string(name), state, "W", limit.value}, limit.value};
    const bool is_of_port = name == "supply_limit";
    judge_peak(claim, highest(state, &RunResult::peak_1s), "1 s", doubt_of_instrument(needed_rate, is_of_port));
    return claim;
  }

  SheetClaim peak_power(unsigned state) const {
    SheetClaim claim{{"peak_power", state, "W"}};
    const HighestPeak mean = highest(state, &RunResult::peak_1s);
    HighestPeak peak = highest(state, &RunResult::peak_100us);
    Doubt doubt = doubt_of_instrument(kPeakRuleRate);
    if (mean.watts) claim.declared = claim.limit = peak_limit(mean.watts->value.value);
    // A run in doubt may have had the highest mean, on which the limit rests.
    if (!doubt) doubt = mean.doubt;
    if (!doubt && !peak.watts) doubt = "No cell in this state kept its samples at the full rate. Add --keep samples.";
    judge_peak(claim, peak, "100 µs", doubt);
    const auto is_searched = [](const CellRuns* cell) { return cell->runs.back()->peak_100us.has_value(); };
    const std::vector<const CellRuns*> cells = cells_in(state);
    if (const auto searched = std::ranges::count_if(cells, is_searched);
        claim.verdict == ClaimVerdict::kPass && searched < std::ssize(cells)) {
      claim.reason += fmt::format(" {} of {} cells kept the full rate.", searched, cells.size());
    }
    return claim;
  }

  SheetClaim sleep_power(unsigned number, const PowerState& state) const {
    const Watts allowance = std::max(state.max_power * kSleepAllowance, kLeastSleepAllowance);
    SheetClaim claim{{"sleep_power", number, "W", state.max_power.value}, (state.max_power + allowance).value};
    const DeclaredSleepState* seen = measured_sleep(number);
    if (seen != nullptr && seen->power) claim.measured = bare(*seen->power);
    judge_sleep(claim, state, "Its power");
    if (claim.verdict == ClaimVerdict::kFail && has_warning(result_.warnings, warning::kSleepAboveDeclared)) {
      claim.reason += " Most often the PCIe link stays powered.";
    }
    return claim;
  }

  SheetClaim wake_time(unsigned number, const PowerState& state) const {
    const double declared = to_seconds(state.exit_latency.value());
    SheetClaim claim{{"wake_time", number, "s", declared}, declared * (1 + kSleepAllowance)};
    const DeclaredSleepState* seen = measured_sleep(number);
    if (seen != nullptr && seen->wake_time) claim.measured = bare(*seen->wake_time);
    judge_sleep(claim, state, "The delay of the first read");
    return claim;
  }

  SheetClaim idle_limit() const {
    SheetClaim claim{{std::string(kIdleLimitClaim), std::nullopt, "W", kOcpIdleLimit.value}, kOcpIdleLimit.value};
    if (sheet_.idle.awake_power) claim.measured = bare(*sheet_.idle.awake_power);
    const Doubt doubt = doubt_of_idle();
    if (doubt || !claim.measured) {
      withhold_verdict(claim, doubt.value_or("Idle power is not known."));
    } else {
      give_verdict(claim, "Idle power");
    }
    return claim;
  }

  /// Nothing tells flipwatt a drive's form factor, so this claim never fails.
  SheetClaim m2_default_power() const {
    SheetClaim claim = mean_within(kM2PowerClaim, sheet_.drive.power_state, kOcpM2Limit, kMeanRuleRate);
    if (claim.verdict == ClaimVerdict::kFail) {
      withhold_verdict(claim, claim.reason + " That fails if the drive is an M.2, which flipwatt cannot see.");
    }
    return claim;
  }

 private:
  Doubt doubt_of_instrument(double needed_rate, bool may_be_port = false) const {
    const std::optional<StreamInfo>& instrument = result_.setup.instrument;
    if (!instrument) return "No power was measured.";
    const bool fits = instrument->covers == Covers::kDrive || (may_be_port && instrument->covers == Covers::kUsbPort);
    if (!fits || instrument->self_reported) {
      return fmt::format("The instrument does not measure the drive's own supply ({}).", power_mark(*instrument));
    }
    const double rate = readings_per_second(*instrument);
    if (rate >= needed_rate * (1 - 1e-9)) return {};
    return fmt::format("The rule needs {}, and the instrument gives {}.", format_si(needed_rate, "S/s"),
                       format_si(rate, "S/s"));
  }

  HighestPeak highest(std::optional<unsigned> state, PeakFigure figure) const {
    HighestPeak peak;
    bool has_long_run = false;
    const std::vector<const CellRuns*> cells = cells_in(state);
    if (cells.empty()) peak.doubt = state ? "No cell ran in this state." : "No cell ran.";
    for (const CellRuns* cell : cells) {
      for (const RunResult* run : cell->runs) {
        if (Doubt doubt = doubt_of_samples(*run, cell->name)) {
          peak.doubt = std::move(doubt);
          continue;
        }
        if (lasts_a_second(*run)) {
          has_long_run = true;
        } else {
          peak.of_short_runs = std::max(peak.of_short_runs, run->power->value + run->power->u95);
        }
        if (run->*figure && (!peak.watts || (run->*figure)->value > peak.watts->value)) {
          peak.watts = run->*figure;
          peak.cell = cell->name;
        }
      }
    }
    if (!peak.doubt && !has_long_run) peak.doubt = "No cell lasted for 1 s.";
    if (!peak.doubt && !sheet_.complete) peak.doubt = "The procedure did not run to its end.";
    return peak;
  }

  /// Timed runs end up to an IO early.
  static bool lasts_a_second(const RunResult& run) {
    return run.peak_1s && !run.timeline.empty() && to_seconds(run.timeline.back().to) >= 0.99;
  }

  /// One sound run above the limit fails it, whatever the others did. To pass, all must be sound.
  void judge_peak(SheetClaim& claim, const HighestPeak& peak, std::string_view window, const Doubt& instrument) const {
    if (peak.watts) claim.measured = bare(*peak.watts);
    if (instrument || !claim.measured || !claim.limit) {
      return withhold_verdict(claim, instrument.value_or(peak.doubt.value_or("It was not measured.")));
    }
    give_verdict(claim, fmt::format("The highest mean over {}, in {},", window, peak.cell));
    if (claim.verdict == ClaimVerdict::kFail) return;
    if (peak.doubt) return withhold_verdict(claim, *peak.doubt);
    if (claim.verdict == ClaimVerdict::kPass && peak.of_short_runs.value > *claim.limit) {
      return withhold_verdict(claim, "A cell that lasted under 1 s may exceed the limit. Use a longer --cell.");
    }
    const auto writes = [](const SheetCell& cell) { return cell.read_share < 1; };
    if (std::ranges::none_of(sheet_.cells, writes)) claim.reason += " Only reads were tried.";
  }

  Doubt doubt_of_idle() const {
    if (Doubt doubt = doubt_of_instrument(kIdleRuleRate)) return doubt;
    const auto run = std::ranges::find(result_.runs, "idle", &RunResult::pattern);
    if (run == result_.runs.end() || !run->complete) return "The idle step did not run.";
    return doubt_of_samples(*run, "the idle step");
  }

  bool shows_sleep(const DeclaredSleepState& seen) const {
    const std::optional<Estimate<Watts>>& awake = sheet_.idle.awake_power;
    if (seen.power && awake && seen.power->value < awake->value * kAwakePowerShare) return true;
    const Seconds least = kAwakeLatencyShare * Seconds(seen.declared_wake_time.value_or(Duration{}));
    return seen.wake_time && seen.wake_time->value - seen.wake_time->u95 > least;
  }

  void judge_sleep(SheetClaim& claim, const PowerState& state, const std::string& what) const {
    if (const Doubt doubt = doubt_of_idle()) return withhold_verdict(claim, *doubt);
    if (!state.entered_after) {
      return withhold_verdict(claim, "The state was not reached, since APST is off or does not use it.");
    }
    if (!claim.measured) return withhold_verdict(claim, "The drive stays in this state too briefly to measure it.");
    if (!shows_sleep(*measured_sleep(claim.power_state.value()))) {
      return withhold_verdict(claim, "The state was not reached: neither power nor the next read showed any sleep.");
    }
    give_verdict(claim, what);
  }

  const Result& result_;
  const Datasheet& sheet_;
  std::span<const CellRuns> cells_;
};

std::vector<PowerState> declared_states(const Result& result) {
  return result.setup.target ? result.setup.target->drive.power_states : std::vector<PowerState>();
}

/// From a run's timeline, whose steps last a second at most. It has the relative interval of the run's power.
std::optional<Estimate<double>> highest_active_power(const RunResult& run) {
  const std::span<const analysis::TimelineStep> steps = run.timeline;
  std::optional<Watts> highest;
  for (std::size_t first = 0, end = 0; run.power && first < steps.size(); ++first) {
    while (end < steps.size() && steps[end].to - steps[first].from < kActivePowerWindow) ++end;
    if (end == steps.size()) break;
    highest = std::max(highest, analysis::joined(steps.subspan(first, end + 1 - first)).power);
  }
  if (!highest) return {};
  return Estimate<double>{highest->value, highest->value * (run.power->u95 / run.power->value)};
}

}  // namespace

double readings_per_second(const StreamInfo& instrument) {
  const Duration slowest =
      std::max(instrument.reading_interval.value_or(Duration{}), instrument.settling_time.value_or(Duration{}));
  return slowest > Duration{} ? std::min(instrument.rate, 1 / to_seconds(slowest)) : instrument.rate;
}

std::vector<SheetClaim> test_claims(const Result& result, const Datasheet& sheet, std::span<const CellRuns> cells) {
  const ClaimTests tests(result, sheet, cells);
  const std::vector<PowerState> states = declared_states(result);
  std::vector<SheetClaim> claims;
  for (unsigned number = 0; number < states.size(); ++number) {
    const PowerState& state = states[number];
    // NVMe writes 0 for a power or a latency that is not reported.
    const bool declares_power = state.max_power > Watts{};
    if (state.is_operational) {
      if (declares_power) claims.push_back(tests.mean_within("max_power", number, state.max_power, kMeanRuleRate));
      claims.push_back(tests.peak_power(number));
    } else {
      if (declares_power) claims.push_back(tests.sleep_power(number, state));
      if (state.exit_latency > Duration{}) claims.push_back(tests.wake_time(number, state));
    }
  }
  const SheetProcedure& procedure = sheet.procedure;
  if (procedure.power_limit) {
    claims.push_back(tests.mean_within("supply_limit", std::nullopt, *procedure.power_limit, kSupplyRuleRate));
  }
  if (std::ranges::count(procedure.claims, kIdleLimitClaim) > 0) claims.push_back(tests.idle_limit());
  if (std::ranges::count(procedure.claims, kM2PowerClaim) > 0) claims.push_back(tests.m2_default_power());
  return claims;
}

std::vector<DeclaredFigure> typical_powers(const Result& result, const Datasheet& sheet,
                                           std::span<const CellRuns> cells) {
  const ClaimTests tests(result, sheet, cells);
  const std::vector<PowerState> states = declared_states(result);
  std::vector<DeclaredFigure> figures;
  for (unsigned number = 0; number < states.size(); ++number) {
    if (const std::optional<Watts> declared = states[number].idle_power) {
      const DeclaredSleepState* asleep = tests.measured_sleep(number);
      const auto awake = number == sheet.drive.power_state ? sheet.idle.awake_power : std::nullopt;
      const auto measured = asleep != nullptr ? asleep->power : awake;
      figures.push_back(
          {"idle_power", number, "W", declared->value, measured ? std::optional(bare(*measured)) : std::nullopt});
    }
    if (!states[number].active_power) continue;
    DeclaredFigure active{"active_power", number, "W", states[number].active_power->value};
    for (const CellRuns* cell : tests.cells_in(number)) {
      const auto power = highest_active_power(*cell->runs.back());
      if (power && (!active.measured || power->value > active.measured->value)) active.measured = power;
    }
    figures.push_back(std::move(active));
  }
  return figures;
}

}  // namespace flipwatt::station
