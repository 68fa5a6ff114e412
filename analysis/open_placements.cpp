#include "analysis/open_placements.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/phases.h"
#include "core/warnings/sync.h"

namespace flipwatt::analysis {
namespace {

// Repetitions of a run count as agreeing within this share too.
constexpr double kLargestSpread = 0.05;
// An open placement is as likely as the best, so the interval reaches a little beyond its value.
constexpr double kReachBeyond = 1.05;

double number_of(double value) { return value; }
template <class Tag>
double number_of(Quantity<Tag> value) {
  return value.value;
}

class Agreement {
 public:
  explicit Agreement(std::span<const RunEnergy> figures) : figures_(figures), result_(figures.front()) {}

  /// Returns whether the figure stands. A spread is small against the figure itself, or against `scale`.
  template <class T>
  bool settle(std::optional<Estimate<T>> RunEnergy::*member, std::string_view key, double scale = 0) {
    std::optional<Estimate<T>>& figure = result_.*member;
    if (!figure) return true;
    const double value = number_of(figure->value), own = number_of(figure->u95);
    double spread = 0, widest = own;
    bool is_missing = false;
    for (const RunEnergy& other : figures_.subspan(1)) {
      const std::optional<Estimate<T>>& there = other.*member;
      // A placement at the recording's edge has no idle or sleep beside it, which does not contradict the others'.
      is_missing |= !there && key != "idle_power_w" && key != "sleep_power_w";
      if (!there) continue;
      const double distance = std::abs(number_of(there->value) - value);
      spread = std::max(spread, distance);
      widest = std::max(widest, std::hypot(kReachBeyond * distance, number_of(there->u95)));
    }
    const auto budget = std::ranges::find(result_.budgets, key, &Budgets::value_type::first);
    if (is_missing || spread > std::max(own, kLargestSpread * std::max(std::abs(value), scale))) {
      figure.reset();
      result_.budgets.erase(budget);
      return false;
    }
    figure->u95 = T{widest};
    if (widest > own) add_to_budget(budget->second, 1 - std::pow(own / widest, 2));
    return true;
  }

  RunEnergy& result() { return result_; }

 private:
  static void add_to_budget(calibration::Budget& budget, double share) {
    for (calibration::BudgetLine& line : budget) line.share *= 1 - share;
    budget.push_back({"placement", share});
    std::ranges::stable_sort(budget, std::greater<>(), &calibration::BudgetLine::share);
  }

  std::span<const RunEnergy> figures_;
  RunEnergy result_;
};

/// Returns the names of the main figures that were withheld.
std::vector<std::string> settle_figures(Agreement& agreement) {
  RunEnergy& result = agreement.result();
  // A tail that is next to nothing at every placement is known, whatever their ratio.
  const double energy = result.energy ? std::abs(result.energy->value.value) : 0;
  std::vector<std::string> withheld;
  if (!agreement.settle(&RunEnergy::energy, "energy_j")) withheld.emplace_back("energy");
  if (!agreement.settle(&RunEnergy::idle_power, "idle_power_w")) withheld.emplace_back("idle power");
  if (!agreement.settle(&RunEnergy::net_energy, "net_energy_j")) withheld.emplace_back("net energy");
  if (!agreement.settle(&RunEnergy::tail_energy, "tail_energy_j", energy)) withheld.emplace_back("tail energy");
  if (!agreement.settle(&RunEnergy::full_energy_per_io, "full_energy_per_io_j")) withheld.emplace_back("full energy");
  agreement.settle(&RunEnergy::power, "power_w");
  agreement.settle(&RunEnergy::sleep_power, "sleep_power_w");
  agreement.settle(&RunEnergy::peak_100us, "peak_power_100us_w");
  agreement.settle(&RunEnergy::peak_100ms, "peak_power_100ms_w");
  agreement.settle(&RunEnergy::energy_per_io, "energy_per_io_j");
  agreement.settle(&RunEnergy::net_energy_per_io, "net_energy_per_io_j");
  agreement.settle(&RunEnergy::iops_per_watt, "iops_per_w");
  agreement.settle(&RunEnergy::mib_per_s_per_watt, "mib_per_s_per_w");
  agreement.settle(&RunEnergy::joules_per_gib, "j_per_gib");
  agreement.settle(&RunEnergy::active_to_idle, "active_to_idle");
  return withheld;
}

/// What was derived from a figure goes with it, even where its own wider interval would have let it pass.
void drop_dependants(RunEnergy& result) {
  const auto drop = [&](auto& figure, std::string_view key) {
    figure.reset();
    std::erase_if(result.budgets, [&](const auto& budget) { return budget.first == key; });
  };
  if (!result.energy) {
    drop(result.power, "power_w");
    drop(result.energy_per_io, "energy_per_io_j");
    drop(result.iops_per_watt, "iops_per_w");
    drop(result.mib_per_s_per_watt, "mib_per_s_per_w");
    drop(result.joules_per_gib, "j_per_gib");
    result.windows.running_by_power.reset();
    for (TimelineStep& step : result.timeline) step.power.reset();
    std::erase_if(result.warnings, [](const Warning& warning) {
      return warning.is(warning::kPhasesDiffer) || warning.is(warning::kSeveralStages);
    });
  }
  if (!result.net_energy) drop(result.net_energy_per_io, "net_energy_per_io_j");
  if (!result.energy || !result.idle_power) result.idle_energy_share.reset();
  if (!result.idle_power) result.housekeeping_power.reset();
  if (!result.tail_energy) result.windows.tail.reset();
  if (!result.tail_energy || !result.energy) result.tail_share.reset();
}

/// Compares each stage with the same part of the run at the other placements.
void settle_stages(RunEnergy& result, std::span<const RunEnergy> others) {
  for (Stage& stage : result.stages) {
    if (!stage.power) continue;
    const auto power_in = [&](const Timeline& timeline) {
      const auto first =
          std::ranges::partition_point(timeline, [&](const auto& step) { return step.to <= stage.from; });
      const auto end = std::ranges::partition_point(timeline, [&](const auto& step) { return step.from < stage.to; });
      return first < end ? joined({first, end}).power : std::nullopt;
    };
    const std::optional<Watts> here = power_in(result.timeline);
    double spread = here ? 0 : 1;
    for (const RunEnergy& other : others) {
      const std::optional<Watts> there = power_in(other.timeline);
      spread = std::max(spread, here && there ? std::abs(*there / *here - 1) : 1);
    }
    const auto widen = [&](auto& figure) {
      if (spread > kLargestSpread) figure.reset();
      if (figure) figure->u95.value = std::hypot(figure->u95.value, kReachBeyond * spread * figure->value.value);
    };
    widen(stage.power);
    widen(stage.energy_per_io);
  }
}

Warning disagreement(const std::vector<std::string>& withheld, std::span<const RunEnergy> figures,
                     std::span<const Alignment> open, std::span<const OpenPlacement> placements) {
  std::string choices;
  for (std::size_t i = 0; i < open.size(); ++i) {
    const RunEnergy& there = figures[i];
    std::vector<std::string> facts;
    if (there.energy) facts.push_back(format_si(there.energy->value.value, "J"));
    if (const auto& tail = there.tail_energy) {
      facts.push_back(tail->value > tail->u95 ? "a tail of " + format_si(tail->value.value, "J") : "no tail");
    }
    if (!open[i].rests_on.empty()) facts.push_back("rests on " + describe(open[i].rests_on));
    choices +=
        fmt::format("{} --io-start={:.3f}s ({})", i == 0 ? "" : ";", to_seconds(placements[i].start), join(facts));
  }
  return {warning::kPlacementsDisagree,
          fmt::format("The run may lie in {} places in the recording, which disagree, so these are withheld: {}. Find "
                      "the right place in the report's plot, and analyse again with one of:{}.",
                      open.size(), join(withheld), choices)};
}

}  // namespace

RunEnergy agreed_figures(std::span<const RunEnergy> figures, std::span<const Alignment> open,
                         const Activity& activity) {
  Agreement agreement(figures);
  const std::vector<std::string> withheld = settle_figures(agreement);
  RunEnergy result = std::move(agreement.result());
  drop_dependants(result);
  settle_stages(result, figures.subspan(1));
  for (std::size_t i = 0; i < open.size(); ++i) {
    const ClockMap& map = open[i].map;
    result.placements.push_back({map.to_recording(activity.start), map.to_recording(activity.running.to), open[i].u95});
    if (figures[i].energy) result.placements.back().energy = figures[i].energy->value;
  }
  if (withheld.empty()) return result;
  result.warnings.insert(result.warnings.begin(), disagreement(withheld, figures, open, result.placements));
  return result;
}

}  // namespace flipwatt::analysis
