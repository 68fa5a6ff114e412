#include "station/plan/rounds.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/warnings/phases.h"

namespace flipwatt::station {
namespace {

/// Whether the IO/s of each of these experiments is steady over its last rounds.
bool are_steady(const std::set<unsigned>& experiments, std::span<const RunResult> runs) {
  constexpr Duration kScale = std::chrono::seconds(1000);  // a Round counts whole IOs, and a slow drive does few
  return std::ranges::all_of(experiments, [&](unsigned experiment) {
    std::vector<Round> rounds;
    for (const RunResult& run : runs) {
      const double ios = run.iops.value_or(0) * to_seconds(kScale);
      if (run.experiment == experiment) rounds.push_back({.to = kScale, .io_count = static_cast<std::uint64_t>(ios)});
    }
    return is_steady(rounds);
  });
}

}  // namespace

std::vector<PlanStep> rounds_until_steady(const std::vector<PlannedRun>& runs, unsigned most,
                                          const std::set<unsigned>& watched) {
  const auto next = [=](const Found& found) -> std::vector<PlanStep> {
    if (found.own.size() >= runs.size() || are_steady(watched, found.own)) return {};
    const auto round = std::span(runs).subspan(found.own.size(), runs.size() / most);
    return {round.begin(), round.end()};
  };
  const auto warn = [=](const Found& found, Sections&, Warnings& warnings) {
    if (are_steady(watched, found.runs)) return;
    warnings.push_back({warning::kNeverSteady, fmt::format("The drive was not steady after {} rounds, which is their "
                                                           "limit. Raise \"rounds\" in the plan.",
                                                           most)});
  };
  std::string rule = "steady";
  for (const unsigned experiment : watched) rule += fmt::format(" {}", experiment);
  return {FollowUp{.next = next, .likely = runs, .rule = rule}, Conclusion{warn}};
}

}  // namespace flipwatt::station
