#include "station/bench/resistor_check.h"

#include <algorithm>
#include <cmath>

#include "analysis/run_energy.h"
#include "analysis/signal_checks.h"
#include "core/error.h"
#include "core/values.h"
#include "core/warnings/signal.h"
#include "sync/timestamps.h"

namespace flipwatt::station {
namespace {

constexpr double kMultimeterTolerance = 0.005;  // Of a cheap one's DC volts.
constexpr double kWidestUsefulInterval = 0.15;  // Of the load. Agreement within more would not show a fault.
constexpr double kLeastStreamCoverage = 0.99;
constexpr double kHarmlessZeroWatts = 1e-3;  // A fine meter shows its own leakage, and a sleeping SSD takes 5 mW.
constexpr double kSlipWithin = 0.1;          // A ratio this near to a power of ten is a slip of a unit or a digit.

/// The relative errors of V²/R add in squares, and that of V counts twice.
Estimate<Watts> power_of(const KnownResistor& resistor) {
  if (!resistor.ohms) return {};
  const Watts power{resistor.across.value * resistor.across.value / resistor.ohms->value};
  return {power, power * std::hypot(resistor.tolerance, 2 * kMultimeterTolerance)};
}

std::string cause_of_mismatch(const ResistorCheck& check) {
  if (check.expected.value == Watts{}) {
    return "With nothing connected, the station does not read zero within its interval, so idle and sleep power would "
           "be wrong. Correct the offset with 'flipwatt calibrate'.";
  }
  const double ratio = check.measured.value / check.expected.value;
  if (std::abs(check.measured.value.value) <= check.measured.u95.value) {
    return "The station sees no load. Check that the supply is on, that the resistor's current passes through the "
           "shunt or the meter, and that --channel names the right channel.";
  }
  const double decades = std::round(std::log10(std::abs(ratio)));
  if (decades != 0 && std::abs(std::abs(ratio) / std::pow(10.0, decades) - 1) < kSlipWithin) {
    return fmt::format(
        "The station reads {:.3g} times the true power. Check the values of --shunt, --gain and "
        "--resistor, and a probe's ×10 switch.",
        ratio);
  }
  return fmt::format(
      "The station reads {:.3g} times the true power, which its interval does not allow. Check --shunt, "
      "--gain and --supply against the parts, and then run 'flipwatt calibrate'.",
      ratio);
}

}  // namespace

ResistorCheck check_with_resistor(std::unique_ptr<Recording> delivered, const calibration::Circuit& circuit,
                                  const KnownResistor& resistor) {
  const std::vector<sync::Loss> losses = sync::find_losses(*delivered);
  const std::unique_ptr<Recording> recording = sync::with_gaps(std::move(delivered), losses);
  if (recording->extents().empty()) throw MeasurementError("the instrument sent no samples; give a longer --duration");
  const power::PowerTrace trace(*recording, circuit);
  const Window whole{{}, trace.duration()};
  const auto measured = analysis::window_energy(trace, whole);
  if (!measured)
    throw MeasurementError("the instrument sent no valid reading; check that the load is within its range");

  ResistorCheck check{.expected = power_of(resistor), .measured = measured->power};
  for (const Warning& warning : analysis::check_signal(trace, whole)) {
    if (!resistor.ohms) break;  // Without a load, a signal is small and may have either sign.
    if (warning.is(warning::kClipped) || warning.is(warning::kReversedProbe)) {
      check.faults.push_back(warning.message);
    } else if (!warning.is(
                   warning::kFewSteps)) {  // A resistor's power has no swing, and the interval judges its height.
      check.warnings.push_back(warning);
    }
  }
  const double allowed = std::hypot(check.measured.u95.value, check.expected.u95.value);
  if (std::abs((check.measured.value - check.expected.value).value) >
      (resistor.ohms ? allowed : std::max(allowed, kHarmlessZeroWatts))) {
    if (check.faults.empty()) check.faults.push_back(cause_of_mismatch(check));
  } else if (resistor.ohms && allowed > kWidestUsefulInterval * check.expected.value.value) {
    check.faults.push_back(
        fmt::format("The two agree only within {}, which would hide a fault. Use a smaller resistor, more gain or a "
                    "narrower range.",
                    format_share(allowed / check.expected.value.value)));
  }
  if (recording->info().delivery == Delivery::kStream && measured->coverage < kLeastStreamCoverage) {
    check.faults.push_back(fmt::format("Only {} of the samples arrived. Choose a lower --rate, or another USB port.",
                                       format_share(measured->coverage)));
  }
  if (recording->info().simulated) check.faults.emplace_back("The samples are simulated. Name a real instrument.");
  return check;
}

}  // namespace flipwatt::station
