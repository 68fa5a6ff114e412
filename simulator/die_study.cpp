#include "simulator/die_study.h"

#include <algorithm>
#include <set>

#include "core/error.h"
#include "core/warnings/traces.h"
#include "simulator/drive_spec.h"

namespace flipwatt::simulator {
namespace {

/// Whole blocks, so that each write has had its share of a collection.
constexpr std::uint64_t kBlocksPerAmplification = 20;
/// Above it collections overlap, which the report's equation 19 leaves out.
constexpr double kHighUtilisation = 0.9;

std::vector<DieStudy::EnergyPerWrite> energy_by_amplification(DieSpec die, std::uint64_t seed) {
  std::set<std::uint64_t> valid_pages{die.valid_pages};
  for (const std::uint64_t amplification : {1, 2, 4, 8, 16}) {
    valid_pages.insert(die.pages_per_block - std::max<std::uint64_t>(1, die.pages_per_block / amplification));
  }
  const DieLoad writes{0, 1};
  std::vector<DieStudy::EnergyPerWrite> entries;
  for (const std::uint64_t valid : valid_pages) {
    die.valid_pages = valid;
    const std::uint64_t requests = kBlocksPerAmplification * (die.pages_per_block - valid);
    entries.push_back({write_amplification(die), valid, closed_forms(die, writes).energy_per_write,
                       simulate_die(die, writes, requests, seed).energy_per_write});
  }
  return entries;
}

Warnings load_warnings(const DieFigures& closed_form) {
  const double utilisation = closed_form.utilisation.value_or(0);
  if (utilisation >= 1) {
    return {{warning::kOverloaded,
             fmt::format("The die can serve {:.0f} IO/s of this mix, so its queues grow for as long as the "
                         "simulation runs. Lower --reads and --writes for times that mean something.",
                         closed_form.most_throughput.value_or(0))}};
  }
  if (utilisation <= kHighUtilisation) return {};
  return {{warning::kNearOverload,
           fmt::format("Above a utilisation of {} collections overlap, and the closed form for their "
                       "duration under rwp is too low. Go by the simulation.",
                       kHighUtilisation)}};
}

}  // namespace

DieStudy study_die(const DieStudyRequest& request) {
  DieStudy study{.request = request};
  DieSpec die = request.die;
  for (DieStudy::UnderScheme& entry : study.schemes) {
    die.scheme = entry.scheme;
    entry.closed_form = closed_forms(die, request.load);
    entry.simulation = simulate_die(die, request.load, request.requests, request.seed);
  }
  study.write_amplification = write_amplification(die);
  study.amplification = energy_by_amplification(die, request.seed);
  study.warnings = load_warnings(study.schemes.front().closed_form);
  return study;
}

DieSpec die_of_drive(const std::string& drive) {
  const DriveSpec spec = load_drive(drive);
  if (const auto* pages = std::get_if<PageMapSpec>(&spec.controller)) return pages->die;
  throw InputError("{} has log blocks and no die model; use sata, nvme, or a file with a page_map", drive);
}

}  // namespace flipwatt::simulator
