#include "analysis/open_placements.h"

#include <fmt/core.h>

#include <string>
#include <vector>

#include "analysis/energy_figures.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/sync.h"

namespace flipwatt::analysis {
namespace {

/// Sync hands on no more placements than this.
constexpr std::size_t kMostListed = 8;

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
  return {
      warning::kPlacementsDisagree,
      fmt::format("The run may lie in {}{} places in the recording, which disagree, so these are withheld: {}. Find "
                  "the right place in the report's plot, and analyse again with one of:{}.",
                  open.size(), open.size() >= kMostListed ? " or more" : "", join(withheld), choices)};
}

}  // namespace

RunEnergy agreed_figures(std::span<const RunEnergy> figures, std::span<const Alignment> open,
                         const Activity& activity) {
  auto [result, withheld] = agree(figures);
  for (std::size_t i = 0; i < open.size(); ++i) {
    const ClockMap& map = open[i].map;
    result.placements.push_back({map.to_recording(activity.start), map.to_recording(activity.running.to), open[i].u95});
    if (figures[i].energy) result.placements.back().energy = figures[i].energy->value;
  }
  if (!withheld.empty()) {
    result.warnings.insert(result.warnings.begin(), disagreement(withheld, figures, open, result.placements));
  }
  return std::move(result);
}

}  // namespace flipwatt::analysis
