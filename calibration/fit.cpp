#include "calibration/fit.h"

#include "core/error.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::calibration {
namespace {

// Shares of the span between the lowest and the highest load.
constexpr double kLargestResidual = 0.01, kLargestWander = 0.02;
constexpr double kLargestGainError = 0.25, kLargestGainU95 = 0.02;

}  // namespace

ChannelCalibration fit_channel(ChannelCalibration entry, std::span<const SteadyReading> readings) {
  std::vector<double> nominal, read;
  Moments variance;
  for (const SteadyReading& reading : readings) {
    nominal.push_back(reading.applied * entry.nominal_scale);
    read.push_back(reading.mean);
    variance.add(reading.standard_error * reading.standard_error);
  }
  const Moments across = moments_of(nominal);
  if (!(across.max > across.min)) {
    throw InputError(
        "channel '{}' needs two or more different loads for a gain and an offset; best are none, about "
        "half of the drive's peak, and its peak",
        excerpt(entry.channel));
  }
  const Line line = fit_line(nominal, read);
  entry.gain = line.slope;
  entry.offset = line.intercept;
  entry.centre = line.at(across.mean);
  double squares = 0;
  for (std::size_t i = 0; i < readings.size(); ++i) {
    // A line passes through two points, whatever the rounding says.
    entry.points.push_back({readings[i].applied, read[i], readings.size() > 2 ? read[i] - line.at(nominal[i]) : 0});
    squares += std::pow(entry.points.back().residual, 2);
  }
  // Residuals that noise does not explain are a bend in the line, which more points do not average out.
  const auto count = static_cast<double>(readings.size());
  const double misfit = count > 2 ? squares / (count - 2) : 0;
  const bool is_bent = misfit > 4 * variance.mean;
  entry.centre_u95 = 1.96 * std::sqrt(is_bent ? misfit : variance.mean / count);
  entry.gain_u95 = 1.96 * std::sqrt((is_bent ? misfit : variance.mean) / across.squares);
  return entry;
}

std::optional<std::string> fault_of_fit(const ChannelCalibration& fit, std::span<const SteadyReading> readings) {
  const auto [lowest, highest] = std::ranges::minmax(readings, {}, &SteadyReading::applied);
  const double span = std::abs((highest.applied - lowest.applied) * fit.nominal_scale);
  for (const SteadyReading& reading : readings) {
    if (reading.wander <= kLargestWander * span) continue;
    return fmt::format(
        "the load was not steady in {}: the reading moved by {} of the span; use a resistor or an "
        "electronic load, and let it warm up first",
        printable(reading.origin), format_share(reading.wander / span));
  }
  if (fit.gain < -0.5)
    return "the reading falls as the load rises; swap the probe's leads, or change the sign of the gain";
  if (std::abs(fit.gain - 1) > kLargestGainError) {
    return fmt::format(
        "the channel reads {:.3g} times what the circuit should give; check the shunt, the gain, the "
        "probe's attenuation and the loads' values",
        fit.gain);
  }
  const auto distance = [](const CalibrationPoint& point) { return std::abs(point.residual); };
  const auto worst = std::ranges::max_element(fit.points, {}, distance);
  const SteadyReading& reading = readings[worst - fit.points.begin()];
  if (distance(*worst) > kLargestResidual * span + 3 * reading.standard_error) {
    return fmt::format(
        "the points are not on a line: {} is off by {} of the span, and {} is allowed; check each "
        "load's value, and that the amplifier is not at a limit of its output",
        printable(reading.origin), format_share(distance(*worst) / span), format_share(kLargestResidual));
  }
  if (fit.gain_u95 > kLargestGainU95) {
    return fmt::format("the gain is only known to ±{}; use loads that are further apart, or sample each for longer",
                       format_share(fit.gain_u95));
  }
  return {};
}

}  // namespace flipwatt::calibration
