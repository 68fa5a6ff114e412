#include "calibration/shunt_choice.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::calibration {
namespace {

constexpr double kHeadroom = 1.1;

/// From P = (V − I·R) × I. Nothing when the shunt cannot pass that power.
std::optional<Volts> drop_at_peak(const ShuntRequest& request, Ohms shunt) {
  const double volts = request.supply.value, root = volts * volts - 4 * request.peak.value * shunt.value;
  return root < 0 ? std::nullopt : std::optional(Volts{(volts - std::sqrt(root)) / 2});
}

std::optional<ShuntChoice> try_choice(const ShuntRequest& request, Ohms shunt, Volts drop, double gain) {
  const Volts signal = drop * gain;
  const auto range = std::ranges::lower_bound(request.digitiser.ranges, signal * kHeadroom);
  if (range == request.digitiser.ranges.end() || signal * kHeadroom > request.amplifier_limit) return {};
  const Volts step = *range * 2 / std::exp2(request.digitiser.bits);
  const Volts clips_at = std::min(*range, request.amplifier_limit);
  const Volts clipping_drop = std::min(clips_at / gain, request.supply / 2);
  return ShuntChoice{.shunt = shunt,
                     .gain = gain,
                     .range = *range,
                     .drop = drop,
                     .signal = signal,
                     .dissipation = drop * (drop / shunt),
                     .step = request.supply * (step / gain / shunt),
                     .clips_at = clips_at,
                     .full_scale = (request.supply - clipping_drop) * (clipping_drop / shunt),
                     .zero_error = request.supply * ((step / 2 / gain + request.amplifier_offset) / shunt)};
}

}  // namespace

Digitiser known_digitiser(const std::string& name) {
  std::string driver = lower_case(name);
  if (driver.starts_with("sigrok:")) driver = std::string(split(driver, ':')[1]);
  if (driver == "fx2lafw") return {{{10}}};
  if (driver == "hantek-6xxx") return {{{0.5}, {1.25}, {2.5}, {5}}};
  // Eight divisions, from 10 mV to 2 V each.
  if (driver == "scope") return {{{0.04}, {0.08}, {0.2}, {0.4}, {0.8}, {2}, {4}, {8}}};
  const std::vector<std::string> names{"fx2lafw", "hantek-6xxx", "scope"};
  throw InputError("'{}' is not a known instrument (--range and --bits describe any other){}", excerpt(name),
                   suggestion(driver, names));
}

std::vector<ShuntChoice> choose_shunt(const ShuntRequest& request) {
  const std::vector<Ohms> common_shunts{{0.001}, {0.002}, {0.005}, {0.01}, {0.02}, {0.025}, {0.05}, {0.1},
                                        {0.2},   {0.25},  {0.5},   {1},    {2},    {5},     {10}};
  const std::vector<double> common_gains{20, 50, 100, 200};
  std::vector<ShuntChoice> choices;
  bool any_drop_fits = false;
  for (const Ohms shunt : request.shunts.empty() ? common_shunts : request.shunts) {
    const std::optional<Volts> drop = drop_at_peak(request, shunt);
    if (!drop || *drop > request.supply * request.largest_drop) continue;
    any_drop_fits = true;
    for (const double gain : request.gains.empty() ? common_gains : request.gains) {
      if (const auto choice = try_choice(request, shunt, *drop, gain)) choices.push_back(*choice);
    }
  }
  if (!any_drop_fits) {
    const Volts allowed = request.supply * request.largest_drop;
    throw InputError(
        "{} from {} needs a shunt of at most {} to drop no more than {}; use a smaller one, or raise --max-drop",
        format_si(request.peak.value, "W"), format_si(request.supply.value, "V"),
        format_si(allowed.value * (request.supply - allowed).value / request.peak.value, "Ω"),
        format_share(request.largest_drop));
  }
  if (choices.empty()) {
    throw InputError(
        "at {}, every gain takes the signal past the instrument's range or the amplifier's output; use a "
        "smaller --gain or --shunt",
        format_si(request.peak.value, "W"));
  }
  std::ranges::stable_sort(choices, {}, &ShuntChoice::zero_error);
  return choices;
}

}  // namespace flipwatt::calibration
