#include "station/findings/sweep_curves.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "core/strings.h"
#include "core/values.h"
#include "station/result/experiments.h"

namespace flipwatt::station {
namespace {

std::string constant_setting(const RunResult& run) {
  std::vector<std::string> parts;
  if (run.parameters.io_size && run.varies != "io_size_bytes") parts.push_back(format_size(*run.parameters.io_size));
  for (const NamedParameter& parameter : unusual_parameters(run, run.varies)) {
    parts.push_back(fmt::format("{} {}", parameter.flag, format_cell(parameter.value, parameter.unit)));
  }
  return join(parts);
}

/// A plan may sweep the same values twice, in two parts of the drive. That makes a second curve, and no zigzag.
SweepCurve& curve_for(std::vector<SweepCurve>& curves, const RunResult& run, double at) {
  const std::string setting = constant_setting(run);
  for (unsigned pass = 1;; ++pass) {
    const std::string name =
        pass == 1 ? setting : fmt::format("{}{}pass {}", setting, setting.empty() ? "" : ", ", pass);
    const auto found = std::ranges::find_if(curves, [&](const SweepCurve& curve) {
      return curve.benchmark == run.benchmark && curve.varies == run.varies && curve.pattern == run.pattern &&
             curve.setting == name;
    });
    if (found == curves.end()) return curves.emplace_back(SweepCurve{run.benchmark, run.varies, run.pattern, name});
    if (!std::ranges::binary_search(found->at, at)) return *found;
  }
}

void insert_point(SweepCurve& curve, const RunResult& run, double at) {
  constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
  const auto place = std::ranges::lower_bound(curve.at, at) - curve.at.begin();
  const auto insert = [&](std::vector<double>& column, double value) { column.insert(column.begin() + place, value); };
  const auto known = [&](const auto& figure) {
    return estimate_of(cell_value(figure)).value_or(Estimate<double>{kUnknown, kUnknown});
  };
  insert(curve.at, at);
  insert(curve.iops, known(run.iops).value);
  insert(curve.response_time, known(run.mean_response_time()).value);
  insert(curve.response_time_u95, run.response_time ? known(run.response_time->mean_u95).value : kUnknown);
  insert(curve.energy, known(run.energy_per_io).value);
  insert(curve.energy_u95, known(run.energy_per_io).u95);
  insert(curve.net_energy, known(run.net_energy_per_io).value);
  insert(curve.net_energy_u95, known(run.net_energy_per_io).u95);
}

}  // namespace

std::vector<NamedParameter> unusual_parameters(const RunHeading& run, std::string_view except) {
  const Parameters usual = parameters_of(Pattern{});
  std::vector<NamedParameter> parameters = list_parameters(run.parameters);
  std::erase_if(parameters, [&](const NamedParameter& parameter) {
    const bool is_in_the_name = parameter.key == "mix" || parameter.key == "alongside";
    return !is_known(parameter.value) || parameter.is_incidental || is_in_the_name || parameter.key == except ||
           parameter.key == "io_size_bytes" ||
           exact_text(parameter.value) == exact_text(find_parameter(usual, parameter.key).value);
  });
  return parameters;
}

std::vector<SweepCurve> sweep_curves(std::span<const RunResult> runs) {
  std::vector<SweepCurve> curves;
  for (const Repetitions& experiment : find_experiments(runs)) {
    const RunResult& run = runs[experiment.median];
    const std::optional<double> at = number_of(varied_parameter(run).value);
    if (at && run.complete && run.benchmark != "tune") insert_point(curve_for(curves, run, *at), run, *at);
  }
  for (SweepCurve& curve : curves) {
    for (const auto column : kSweepColumns) {
      if (std::ranges::all_of(curve.*column, [](double value) { return std::isnan(value); })) (curve.*column).clear();
    }
  }
  return curves;
}

void transfer(Field field, SweepCurve& curve) {
  field("benchmark", curve.benchmark)("varies", curve.varies)("pattern", curve.pattern)("setting", curve.setting);
  field("at", curve.at)("iops", curve.iops);
  field("response_time_s", curve.response_time)("response_time_u95_s", curve.response_time_u95);
  field("energy_per_io_j", curve.energy)("energy_per_io_u95_j", curve.energy_u95);
  field("net_energy_per_io_j", curve.net_energy)("net_energy_per_io_u95_j", curve.net_energy_u95);
}

}  // namespace flipwatt::station
