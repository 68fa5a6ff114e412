// What `flipwatt model` reports: one die under each priority scheme, and at several write amplifications.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/warning.h"
#include "simulator/die_model.h"

namespace flipwatt::simulator {

struct DieStudyRequest {
  DieSpec die;  ///< Its scheme is ignored.
  DieLoad load;
  std::uint64_t requests = 1'000'000, seed = 1;
};

struct DieStudy {
  struct UnderScheme {
    Scheme scheme;
    DieFigures closed_form, simulation;
  };
  /// Under a load of writes alone.
  struct EnergyPerWrite {
    double write_amplification = 1;
    std::uint64_t valid_pages = 0;
    std::optional<Joules> closed_form, simulation;
  };

  DieStudyRequest request;
  double write_amplification = 1;
  std::array<UnderScheme, 3> schemes{{{Scheme::kCep}, {Scheme::kRwp}, {Scheme::kForced}}};
  std::vector<EnergyPerWrite> amplification;  ///< At the die's own amplification and some round ones.
  Warnings warnings;
};

/// Throws InputError for parameters that make no sense.
DieStudy study_die(const DieStudyRequest& request);

/// The die of a built-in drive or of a parameter file. Throws InputError for a drive that has none.
DieSpec die_of_drive(const std::string& drive);

}  // namespace flipwatt::simulator
