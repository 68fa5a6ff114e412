#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/json.h"
#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, analysis::RunWindows& windows) {
  if (field.is_written() && !windows.running) return;
  field.may_be_null();
  field("idle", windows.idle)("startup", windows.startup)("running", windows.running)("tail", windows.tail);
  field("running_by_power", windows.running_by_power, "The running phase as the power shows it");
  field("sleep", windows.sleep);
}

void transfer(Field field, analysis::Spread& spread) {
  field("count", spread.count)("min", spread.min)("p50", spread.p50);
  field("mean", spread.mean)("p99", spread.p99)("max", spread.max);
}

void transfer(Field field, analysis::Collection& collection) {
  field("count", collection.count)("per_s", collection.per_s)("mean_duration_s", collection.mean_duration);
  field("time_share", collection.time_share)("energy_share", collection.energy_share);
}

void transfer(Field field, analysis::TimelineStep& step) {
  field("from_s", step.from)("to_s", step.to)("io_count", step.io_count)("bytes", step.bytes);
  field("mean_response_time_s", step.mean_response_time)("power_w", step.power);
  field.derived("iops", step.iops()).derived("bytes_per_s", step.bytes_per_s());
  field.derived("energy_j", step.energy()).derived("energy_per_io_j", step.energy_per_io());
}

void transfer(Field field, analysis::Stage& stage) {
  field("from_s", stage.from)("to_s", stage.to)("io_count", stage.io_count)("iops", stage.iops);
  field("bytes_per_s", stage.bytes_per_s)("power_w", stage.power)("energy_per_io_j", stage.energy_per_io);
}

void transfer(Field field, analysis::RailEnergy& rail) {
  field("name", rail.name)("power_w", rail.power)("energy_j", rail.energy);
}

void transfer(Field field, analysis::OpenPlacement& placement) {
  field("start_s", placement.start)("end_s", placement.end)("u95_s", placement.u95)("energy_j", placement.energy);
}

void transfer(Field field, Mode& mode) { transfer_name(field, mode, {"read", "write"}); }

void transfer(Field field, analysis::IoClass& group) {
  analysis::Spread& times = group.response_time;
  field.if_present("mode", group.mode).if_present("max_size_bytes", group.size);
  field("io_count", times.count)("bytes", group.bytes);
  field["response_time_s"]("min", times.min)("p50", times.p50)("mean", times.mean)("p99", times.p99)("max", times.max);
  field("energy_j", group.energy).derived("energy_per_io_j", energy_per_io(group));
}

void transfer_classes(Field field, std::vector<analysis::IoClass>& classes, bool by_mode) {
  std::vector<analysis::IoClass> chosen;
  if (field.is_read()) {
    transfer(field, chosen);
    classes.insert(classes.end(), chosen.begin(), chosen.end());
    return;
  }
  for (const analysis::IoClass& group : classes) {
    if (group.mode.has_value() == by_mode) chosen.push_back(group);
  }
  if (!field.is_written() || !chosen.empty()) transfer(field.may_be_null(), chosen);
}

void transfer(Field field, calibration::BudgetLine& line) {
  field("source", line.source)("share", line.share, "Of the variance");
  field("assumed", line.assumed, "Its size is a default, which nobody stated");
  field("deviation", line.deviation, "The standard uncertainty that it adds, in the figure's unit");
  if (field.is_written() && line.effects.empty()) return;
  field["effects"].may_be_absent().holds(line.effects,
                                         "For an error of the bench: the same with its sign, part by part");
}

/// Without the digits and the lines that would only lengthen the document.
static calibration::Budget shortened(calibration::Budget lines) {
  constexpr double kSteps = 1e4;
  // A comparison on one bench is left with the other errors, so these count however small they are beside the bench's.
  double others = 0;
  for (const calibration::BudgetLine& line : lines) others += line.effects.empty() ? std::pow(line.deviation, 2) : 0;
  std::erase_if(lines, [&](const calibration::BudgetLine& line) {
    return line.share < 1 / kSteps && (!line.effects.empty() || std::pow(line.deviation, 2) < others / 100);
  });
  const auto keep_five_digits = [](double& value) {
    if (std::isnormal(value)) value = Json::parse(fmt::format("{:.4e}", value)).get<double>();
  };
  for (calibration::BudgetLine& line : lines) {
    line.share = std::round(line.share * kSteps) / kSteps;
    keep_five_digits(line.deviation);
    std::ranges::for_each(line.effects, keep_five_digits);
  }
  return lines;
}

void transfer(Field field, analysis::Budgets& budgets) {
  if (field.is_read()) {
    for (const auto& entry : field.json().items()) field(entry.key(), budgets.emplace_back(entry.key(), 0).second);
  } else if (field.is_written()) {
    for (const auto& [key, lines] : budgets) field.derived(key, shortened(lines));
  } else {
    field.may_be_null().derived(Field::kAnyKey, calibration::Budget());
  }
}

}  // namespace flipwatt::station
