#include "station/plan/plan_request.h"

#include <algorithm>

namespace flipwatt::station {
namespace {

template <class Parameters, class Steps>
std::vector<Parameters*> experiments_in(Steps& steps) {
  std::vector<Parameters*> found;
  for (auto& step : steps) {
    if (auto* named = std::get_if<NamedExperiment>(&step)) found.push_back(&named->experiment);
    if (auto* replay = std::get_if<ReplayRequest>(&step)) found.push_back(&replay->parameters);
    if (auto* prepare = std::get_if<PrepareRequest>(&step)) found.push_back(&prepare->where);
    if (auto* rounds = std::get_if<Rounds>(&step)) {
      for (auto& cell : rounds->cells) found.push_back(&cell.experiment);
    }
  }
  return found;
}

}  // namespace

std::vector<Experiment*> PlanRequest::experiments() { return experiments_in<Experiment>(steps); }
std::vector<const Experiment*> PlanRequest::experiments() const { return experiments_in<const Experiment>(steps); }

bool PlanRequest::issues(Mode mode) const {
  const bool of_reads = mode == Mode::kRead;
  const auto by_cell = [&](const NamedExperiment& cell) { return cell.experiment.issues(mode); };
  const Overloaded by_step{
      by_cell,
      [&](const ReplayRequest& replay) { return of_reads || replay.writes; },
      [&](const IdleSettings&) { return of_reads; },
      [&](const PrepareRequest&) { return !of_reads; },
      [](const Rest&) { return false; },
      [&](const Rounds& rounds) { return std::ranges::any_of(rounds.cells, by_cell); },
      [&](const TuneSettings& tune) { return of_reads || tune.writes(); },
      [&](const CommandRequest&) { return of_reads; },  // those of the sync signature
  };
  return (state && !of_reads) ||
         std::ranges::any_of(steps, [&](const StepRequest& step) { return std::visit(by_step, step); });
}

std::uint64_t PlanRequest::seed() const {
  if (const auto all = experiments(); !all.empty()) return all.front()->base.seed;
  for (const StepRequest& step : steps) {
    if (const auto* idle = std::get_if<IdleSettings>(&step)) return idle->seed;
    if (const auto* tune = std::get_if<TuneSettings>(&step)) return tune->base.seed;
  }
  return 1;
}

std::optional<Space> PlanRequest::extent() const {
  constexpr std::uint64_t kFarthest = std::uint64_t{1} << 61;  // three of these add up without overflow
  std::uint64_t first = kFarthest, end = 0;
  for (const Experiment* experiment : experiments()) {
    if (!experiment->has("target_size")) return {};
    const Pattern& base = experiment->base;
    for (const Space& space :
         {Space{base.target_offset, base.target_size}, base.mix_space.value_or(Space{base.target_offset, 0})}) {
      first = std::min(first, space.offset);
      end = std::max(end, std::min(space.offset, kFarthest) + std::min(space.size, kFarthest) +
                              std::min(base.io_shift, kFarthest));
    }
  }
  return first > end ? std::nullopt : std::optional(Space{first, end - first});
}

}  // namespace flipwatt::station
