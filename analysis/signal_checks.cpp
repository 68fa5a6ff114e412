#include "analysis/signal_checks.h"

#include <fmt/core.h>

#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/signal.h"

namespace flipwatt::analysis {
namespace {

using calibration::WiredRail;

constexpr double kLargestDrop = 0.05;
constexpr double kSaturatesFrom = 0.98;  // Of the stated limit: an amplifier bends before it, and its supply varies.
constexpr double kFewestStepsFromZero = 12, kFewestStepsOfSwing = 4;

/// One input in one window.
struct Signal {
  const Channel& channel;
  const SignalTexture& texture;
  WindowReadings readings;
  std::optional<double> clips_at;

  std::string name() const { return excerpt(channel.name); }
  std::string show(double value) const { return format_si(value, symbol(channel.unit)); }
  double step() const { return texture.step.value_or(0); }
  double margin() const { return std::max(step() / 2, 1e-6 * (channel.range->high - channel.range->low)); }
  bool starts_at_zero() const { return channel.range && channel.range->low > -0.05 * channel.range->high; }
  bool touches_bottom() const { return channel.range && readings.min <= channel.range->low + margin(); }
};

Signal signal_of(const PowerTrace& power, std::size_t input, Window window) {
  Signal signal{power.wiring().inputs[input], power.texture(input), power.readings(input, window)};
  for (const WiredRail& rail : power.wiring().rails) {
    if (rail.sense == input) signal.clips_at = rail.rail.clips_at;
  }
  return signal;
}

/// Whether the user chose the shunt and the gain, and so can change them.
bool has_own_shunt(const PowerTrace& power) {
  return std::ranges::any_of(power.wiring().rails, [&](const WiredRail& rail) {
    return power.wiring().inputs[rail.sense].unit == Unit::kVolt;
  });
}

std::optional<std::string> clipping(const Signal& signal) {
  const WindowReadings& readings = signal.readings;
  if (readings.min > readings.max) return {};
  if (std::isinf(readings.min) || std::isinf(readings.max)) return "has samples that are marked as over its range";
  if (signal.clips_at && std::max(readings.max, -readings.min) >= kSaturatesFrom * *signal.clips_at) {
    return fmt::format("reached {}, where --clips-at says that it saturates", signal.show(*signal.clips_at));
  }
  if (const auto range = signal.channel.range) {
    const bool at_top = readings.max >= range->high - signal.margin();
    if (at_top || (signal.touches_bottom() && !signal.starts_at_zero())) {
      return fmt::format("reached the end of its range, {}", signal.show(at_top ? range->high : range->low));
    }
  }
  const std::optional<double> ceiling = signal.texture.ceiling;
  if (!ceiling || (readings.max != *ceiling && readings.min != *ceiling)) return {};
  return fmt::format("has samples that pile up at {}, with none beyond", signal.show(*ceiling));
}

/// A rail's current, or its power where the channel is in watts.
struct Load {
  double mean = 0, peak = 0;  ///< The peak has the sign of the mean, and is without noise as far as that is known.
  double step = 0, noise = 0, swing = 0;
};

std::optional<Load> load_of(const PowerTrace& power, const WiredRail& rail, Window window) {
  const Signal sense = signal_of(power, rail.sense, window);
  WindowReadings readings = sense.readings;
  if (rail.minus) {
    // The probe before the shunt stays at the supply's voltage, so the swing is in the other.
    const WindowReadings minus = power.readings(*rail.minus, window);
    readings = {readings.mean - minus.mean, readings.mean - minus.max, readings.mean - minus.min};
  }
  if (!std::isfinite(readings.mean + readings.min + readings.max)) return {};
  const double unit = std::abs(rail.sense_scale.per_unit);
  const auto [low, high] = std::minmax({rail.sense_scale.apply(readings.min), rail.sense_scale.apply(readings.max)});
  Load load{rail.sense_scale.apply(readings.mean), 0, sense.step() / unit, sense.texture.noise / unit, high - low};
  load.peak = load.mean < 0 ? std::min(load.mean, low + 4 * load.noise) : std::max(load.mean, high - 4 * load.noise);
  return load;
}

void check_polarity(const PowerTrace& power, const WiredRail& rail, const Load& load, Window window,
                    Warnings& warnings) {
  // A small offset on a drive that draws almost nothing is no reversal.
  if (load.mean < -(load.step + load.noise / 2) && -load.peak > load.swing / 2) {
    warnings.push_back({warning::kReversedProbe,
                        fmt::format("Channel {} shows a negative {}, {} on average: the probe is reversed, and the "
                                    "power figures are wrong. Swap its leads, or analyse again with --gain {:g}.",
                                    excerpt(rail.rail.channel), rail.reads_watts ? "power" : "current",
                                    format_si(load.mean, rail.reads_watts ? "W" : "A"), -rail.rail.gain)});
  }
  if (rail.voltage && rail.voltage_scale.apply(power.readings(*rail.voltage, window).mean) < 0) {
    warnings.push_back({warning::kReversedProbe,
                        fmt::format("Channel {} shows a negative rail voltage: the probe is reversed, and the power "
                                    "figures are wrong. Swap its leads, or analyse again with --voltage-gain {:g}.",
                                    excerpt(power.wiring().inputs[*rail.voltage].name), -rail.rail.voltage_gain)});
  }
}

void check_steps(const PowerTrace& power, const WiredRail& rail, const Load& load, Warnings& warnings) {
  if (load.step <= 0) return;
  const double height = std::abs(load.peak) / load.step, swing = load.swing / load.step;
  // A steady load on a fine converter also moves by few steps, and is measured well.
  if (height >= kFewestStepsFromZero && (swing >= kFewestStepsOfSwing || height > 200)) return;
  warnings.push_back(
      {warning::kFewSteps,
       fmt::format("The signal on channel {} spans only {:.0f} converter steps of {} each, so the figures "
                   "are coarse. {}",
                   excerpt(rail.rail.channel), std::max(1.0, std::min(height, swing)),
                   format_si(load.step, rail.reads_watts ? "W" : "A"), advice_for_coarse_signal(power))});
}

void check_drop(const PowerTrace& power, const WiredRail& rail, const Load& load, Window window, Warnings& warnings) {
  if (!rail.rail.shunt || rail.reads_watts) return;
  const double ohms = rail.rail.shunt->value;
  const double supply = rail.voltage
                            ? rail.voltage_scale.apply(power.readings(*rail.voltage, window).mean) + load.mean * ohms
                            : rail.rail.supply->value;
  const double drop = std::abs(load.peak) * ohms;
  if (!(supply > 0 && drop > kLargestDrop * supply)) return;
  const std::string remedy =
      drop > supply / 2
          ? "No drive runs on that: check the values of --shunt, --gain and --supply."
          : fmt::format("The figures allow for it, but the drive may misbehave. Use at most {}, with more gain.",
                        format_si(ohms * kLargestDrop * supply / drop, "Ω", 2));
  warnings.push_back(
      {warning::kShuntDrop,
       fmt::format("At peak load the shunt of channel {} drops {}, {} of the rail, which "
                   "allows 5%. {}",
                   excerpt(rail.rail.channel), format_si(drop, "V"), format_share(drop / supply), remedy)});
}

}  // namespace

Warnings check_signal(const PowerTrace& power, Window window) {
  Warnings warnings;
  for (std::size_t input = 0; input < power.wiring().inputs.size(); ++input) {
    const Signal signal = signal_of(power, input, window);
    if (const auto symptom = clipping(signal)) {
      warnings.push_back(
          {warning::kClipped, fmt::format("Channel {} {}. The peaks are cut off, so power and energy are too "
                                          "low. {}",
                                          signal.name(), *symptom,
                                          has_own_shunt(power) ? "Use less gain, a smaller shunt or a wider range."
                                                               : "Use a wider range, or a meter that has one.")});
    } else if (signal.starts_at_zero() && signal.readings.max <= signal.channel.range->low + 4 * signal.margin()) {
      warnings.push_back({warning::kReversedProbe,
                          fmt::format("Channel {} stays at the bottom of its range. Check that the drive is powered "
                                      "through the shunt, and that the amplifier's inputs are not swapped.",
                                      signal.name())});
    }
  }
  for (const WiredRail& rail : power.wiring().rails) {
    const std::optional<Load> load = load_of(power, rail, window);
    if (!load) continue;
    check_polarity(power, rail, *load, window, warnings);
    check_steps(power, rail, *load, warnings);
    check_drop(power, rail, *load, window, warnings);
  }
  return warnings;
}

std::string_view advice_for_coarse_signal(const PowerTrace& power) {
  const StreamInfo& info = power.recording().info();
  if (has_own_shunt(power)) return "Use more gain, a larger shunt or a smaller range; 'flipwatt shunt' works them out.";
  if (info.driver == "hwmon" && info.covers == Covers::kDrive && power.wiring().rails.front().reads_watts) {
    return "Read the current with --channel curr1, whose steps are finer.";
  }
  return info.covers == Covers::kDrive
             ? "Use a smaller range if the meter has one, or a finer meter."
             : "This meter is too coarse for one run; 'flipwatt alternate' can still resolve a difference.";
}

bool is_clipped(const PowerTrace& power, Window window) {
  for (std::size_t input = 0; input < power.wiring().inputs.size(); ++input) {
    if (clipping(signal_of(power, input, window))) return true;
  }
  return false;
}

bool is_below_floor(const PowerTrace& power, Window window) {
  // One rail may well be at rest while another feeds the drive.
  return std::ranges::all_of(power.wiring().rails, [&](const WiredRail& rail) {
    const Signal signal = signal_of(power, rail.sense, window);
    const std::optional<Load> load = load_of(power, rail, window);
    const bool is_cut_off = signal.starts_at_zero() && signal.touches_bottom() &&
                            signal.readings.mean - signal.channel.range->low <= 2 * signal.texture.noise;
    return is_cut_off || (load && std::abs(load->mean) < load->step);
  });
}

}  // namespace flipwatt::analysis
