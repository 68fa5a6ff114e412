#include "analysis/run_energy.h"
#include "core/json.h"

namespace flipwatt::analysis {
namespace {

constexpr double kSmallestShare = 1e-4;

Json describe(const std::optional<Window>& window) {
  return window ? Json{{"from_s", window->from}, {"to_s", window->to}} : Json();
}

Json describe(const RunWindows& windows) {
  if (!windows.running) return {};
  return {{"idle", describe(windows.idle)},
          {"startup", describe(windows.startup)},
          {"running", describe(windows.running)},
          {"tail", describe(windows.tail)},
          {"running_by_power", describe(windows.running_by_power)}};
}

Json describe(const std::optional<Spread>& spread) {
  if (!spread) return {};
  return {{"count", spread->count}, {"min", spread->min}, {"p50", spread->p50},
          {"mean", spread->mean},   {"p99", spread->p99}, {"max", spread->max}};
}

Json describe(const std::optional<Collection>& collection) {
  if (!collection) return {};
  return {{"count", collection->count},
          {"per_s", collection->per_s},
          {"mean_duration_s", collection->mean_duration},
          {"time_share", collection->time_share},
          {"energy_share", collection->energy_share}};
}

Json describe(const IoClass& group) {
  Json json = group.mode ? Json{{"mode", name(*group.mode)}} : Json{{"max_size_bytes", group.size}};
  const auto count = static_cast<double>(group.response_time.count);
  json["io_count"] = group.response_time.count;
  json["bytes"] = group.bytes;
  json["response_time_s"] = describe(std::optional(group.response_time));
  json["response_time_s"].erase("count");
  json["energy_j"] = group.energy;
  json["energy_per_io_j"] =
      group.energy ? Json(Estimate<Joules>{group.energy->value / count, group.energy->u95 / count}) : Json();
  return json;
}

Json describe(const Budgets& budgets) {
  Json json;
  for (const auto& [key, budget] : budgets) {
    Json& lines = json[key] = Json::array();
    for (const calibration::BudgetLine& line : budget) {
      if (line.share < kSmallestShare) continue;
      lines.push_back(
          {{"source", line.source}, {"share", std::round(line.share * 1e4) / 1e4}, {"assumed", line.assumed}});
    }
  }
  return json;
}

}  // namespace

void to_json(Json& json, const RunEnergy& energy) {
  Json by_mode, by_size;
  for (const IoClass& group : energy.classes) (group.mode ? by_mode : by_size).push_back(describe(group));
  json = {{"power_w", energy.power},
          {"idle_power_w", energy.idle_power},
          {"energy_j", energy.energy},
          {"net_energy_j", energy.net_energy},
          {"energy_per_io_j", energy.energy_per_io},
          {"net_energy_per_io_j", energy.net_energy_per_io},
          {"tail_energy_j", energy.tail_energy},
          {"tail_s", energy.windows.tail ? Json(energy.windows.tail->length()) : Json()},
          {"peak_power_100us_w", energy.peak_100us},
          {"peak_power_100ms_w", energy.peak_100ms},
          {"iops_per_w", energy.iops_per_watt},
          {"mib_per_s_per_w", energy.mib_per_s_per_watt},
          {"j_per_gib", energy.joules_per_gib},
          {"active_to_idle", energy.active_to_idle},
          {"idle_energy_share", energy.idle_energy_share},
          {"coverage", energy.coverage},
          {"windows", describe(energy.windows)},
          {"io_energy_j", describe(energy.io_energy)},
          {"collection", describe(energy.collection)},
          {"by_mode", by_mode},
          {"by_size", by_size},
          {"uncertainty", describe(energy.budgets)}};
}

void to_json(Json& json, const RecordingEnergy& energy) {
  json = {{"duration_s", energy.duration},
          {"energy_j", energy.energy},
          {"power_w", energy.power},
          {"coverage", energy.coverage},
          {"uncertainty", describe(energy.budgets)}};
}

}  // namespace flipwatt::analysis
