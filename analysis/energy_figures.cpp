#include "analysis/energy_figures.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/warnings/phases.h"

namespace flipwatt::analysis {
namespace {

// Repetitions of a run count as agreeing within this share too.
constexpr double kLargestSpread = 0.05;
// An open reading is as likely as the best, so the interval reaches a little beyond its value.
constexpr double kReachBeyond = 1.05;

void remove_power_over_time(RunEnergy& run) {
  run.windows.running_by_power.reset();
  for (TimelineStep& step : run.timeline) step.power.reset();
  std::erase_if(run.warnings, [](const Warning& warning) {
    return warning.is(warning::kPhasesDiffer) || warning.is(warning::kSeveralStages);
  });
}

void remove_idle_windows(RunEnergy& run) { run.windows.idle = run.windows.sleep = std::nullopt; }

void remove_tail_window(RunEnergy& run) { run.windows.tail.reset(); }

// A sum or a difference depends only on its main term. Whether doubt about the smaller terms matters shows in its own
// spread: 5 or 50 mW of idle power leave the net energy of a 5 W run known.
std::vector<EnergyFigure> energy_table() {
  using enum FigureText::Use;
  using R = RunEnergy;
  // clang-format off
  return {
    {&R::energy, {}, {"energy_j", "energy", "J", "The running phase's energy", kMain | kComparedForJobs | kGated | kListed}},
    {&R::power, {"energy_j"}, {"power_w", "power", "W", "The running phase's mean power", kCompared, "Power"}},
    {&R::idle_power, {},
     {"idle_power_w", "idle power", "W", "The mean power of the drive, awake and without IO, next to this run", kMain | kBesideTheRun | kListed}},
    {&R::housekeeping_power, {"idle_power_w"},
     {"housekeeping_power_w", "housekeeping", "W", "The part of idle power that recurring bursts add", kListed}},
    {&R::sleep_power, {"idle_power_w"},
     {"sleep_power_w", "sleep power", "W", "A lower level before or after the run, where the recording shows the drive asleep", kBesideTheRun | kListed}},
    {&R::net_energy, {"energy_j"}, {"net_energy_j", "net energy", "J", "`energy_j` less idle power × duration", kMain | kListed}},
    {&R::energy_per_io, {"energy_j"},
     {"energy_per_io_j", "energy per IO", "J", "The running phase's energy over its IOs", kCompared, "Energy/IO"}},
    {&R::net_energy_per_io, {"net_energy_j"},
     {"net_energy_per_io_j", "net energy per IO", "J", "Its net energy over its IOs", kCompared, "Net of idle"}},
    {&R::tail_energy, {},
     {"tail_energy_j", "tail energy", "J", "The energy above idle after the last IO", kMain | kPartOfEnergy | kCompared | kListed, "Tail"}},
    {&R::full_energy_per_io, {"energy_j"},
     {"full_energy_per_io_j", "full energy per IO", "J", "The whole run's energy and its tail, over all its IOs", kMain | kCompared | kGated, "Full/IO"}},
    {&R::tail_share, {"energy_j", "tail_energy_j"},
     {"tail_share", "the tail's share", "", "The tail's share of the energy of the whole run and its tail"}},
    {&R::peak_100us, {}, {"peak_power_100us_w", "peak power over 100 µs", "W", "The highest mean power over 100 µs", kListed}},
    {&R::peak_100ms, {},
     {"peak_power_100ms_w", "peak power over 100 ms", "W", "The highest mean power over 100 ms", kCompared | kListed}},
    {&R::peak_1s, {},
     {"peak_power_1s_w", "peak power over 1 s", "W", "The highest mean power over 1 s, from the first IO to the end of the tail", kCompared | kListed}},
    {&R::iops_per_watt, {"energy_j"},
     {"iops_per_w", "IO/s per watt", "", "IOs a second for each watt, which is IOs a joule", kCompared | kHigherIsBetter | kListed, "IO/s per W"}},
    {&R::bytes_per_joule, {"energy_j"},
     {"bytes_per_j", "bytes per joule", "B/J", "Bytes a second for each watt", kCompared | kHigherIsBetter}},
    {&R::mib_per_s_per_watt, {"energy_j"},
     {"mib_per_s_per_w", "MiB/s per watt", "", "MiB a second for each watt", kHigherIsBetter | kListed}},
    {&R::joules_per_gib, {"energy_j"}, {"j_per_gib", "energy per GiB", "J", "The running phase's energy for each GiB", kListed}},
    {&R::active_to_idle, {"energy_j", "idle_power_w"},
     {"active_to_idle", "active over idle power", "", "`power_w` over `idle_power_w`", kListed}},
    {&R::idle_energy_share, {"energy_j", "idle_power_w"},
     {"idle_energy_share", "idle's share of the energy", "", "Idle power × duration, over `energy_j`. Above 1 where the drive slept during the run"}},
    {&R::coverage, {}, {"coverage", "coverage", "", "The share of the running phase that samples cover"}},
    {remove_power_over_time, {"energy_j"}, {"timeline"}},
    {remove_idle_windows, {"idle_power_w"}, {"windows"}},
    {remove_tail_window, {"tail_energy_j"}, {"tail_s"}},
  };
  // clang-format on
}

double plain_number(double value) { return value; }
template <class Tag>
double plain_number(Quantity<Tag> value) {
  return value.value;
}

/// For an interval that the other readings widened from `own` to `widened`.
void add_spread_to_budget(calibration::Budget& budget, std::string_view source, double own, double widened) {
  const double share = 1 - std::pow(own / widened, 2);
  for (calibration::BudgetLine& line : budget) line.share *= 1 - share;
  budget.push_back({.source = std::string(source), .share = share, .deviation = widened * std::sqrt(share) / 1.96});
  std::ranges::stable_sort(budget, std::greater<>(), &calibration::BudgetLine::share);
}

/// Returns whether the readings agree on the quantity, and then widens its interval in `result` to take them in.
template <class T>
bool settle(EnergyFigure::Member<Estimate<T>> member, const FigureText& text, std::span<const RunEnergy> readings,
            std::string_view source, RunEnergy& result) {
  std::optional<Estimate<T>>& figure = result.*member;
  if (!figure) return true;
  const double value = plain_number(figure->value), own = plain_number(figure->u95);
  double spread = 0, widest = own;
  for (const RunEnergy& other : readings.subspan(1)) {
    const std::optional<Estimate<T>>& there = other.*member;
    if (!there && !text.has(FigureText::kBesideTheRun)) return false;
    if (!there) continue;
    const double distance = std::abs(plain_number(there->value) - value);
    spread = std::max(spread, distance);
    widest = std::max(widest, std::hypot(kReachBeyond * distance, plain_number(there->u95)));
  }
  const auto& energy = readings.front().energy;
  const double scale = text.has(FigureText::kPartOfEnergy) && energy ? std::abs(energy->value.value) : 0;
  if (spread > std::max(own, kLargestSpread * std::max(std::abs(value), scale))) return false;
  figure->u95 = T{widest};
  const auto budget = std::ranges::find(result.budgets, text.key, &Budgets::value_type::first);
  if (widest > own && budget != result.budgets.end()) add_spread_to_budget(budget->second, source, own, widest);
  return true;
}

/// What has no interval stands or falls with the figures that it depends on.
bool settle(auto, const FigureText&, std::span<const RunEnergy>, std::string_view, RunEnergy&) { return true; }

/// Returns whether there was a value to withhold.
template <class T>
bool withhold(EnergyFigure::Member<T> member, RunEnergy& result) {
  return std::exchange(result.*member, std::nullopt).has_value();
}

bool withhold(EnergyFigure::Removal removal, RunEnergy& result) {
  removal(result);
  return true;
}

/// Compares each stage with the same part of the run at the other readings.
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

}  // namespace

std::span<const EnergyFigure> energy_figures() {
  static const std::vector<EnergyFigure> table = energy_table();
  return table;
}

AgreedFigures agree(std::span<const RunEnergy> readings, std::string_view source) {
  AgreedFigures agreed{readings.front()};
  RunEnergy& result = agreed.figures;
  std::vector<std::string_view> withheld;
  for (const EnergyFigure& figure : energy_figures()) {
    const FigureText& text = figure.text;
    const bool stands =
        std::ranges::find_first_of(figure.depends_on, withheld) == figure.depends_on.end() &&
        std::visit([&](auto member) { return settle(member, text, readings, source, result); }, figure.member);
    if (stands) continue;
    withheld.push_back(text.key);
    const bool was_known = std::visit([&](auto member) { return withhold(member, result); }, figure.member);
    if (was_known && text.has(FigureText::kMain)) agreed.withheld.emplace_back(text.label);
    std::erase_if(result.budgets, [&](const auto& budget) { return budget.first == text.key; });
  }
  settle_stages(result, readings.subspan(1));
  return agreed;
}

}  // namespace flipwatt::analysis
