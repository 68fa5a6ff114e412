// The table of a run's power and energy figures: what each is called, what it is computed from, and so when it is
// withheld. station/result/figures.h joins it with the figures that need no instrument.
#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "analysis/run_energy.h"

namespace flipwatt::analysis {

/// How a figure is named and where it appears.
struct FigureText {
  enum Use : unsigned {
    kObserved = 1,       ///< Part of the run's heading, which no analysis changes.
    kOmittedIfNull = 2,  ///< From the JSON.
    kNotInCsv = 4,       ///< Every other figure that is a single value has a column.
    kCompared = 8,
    kComparedForJobs = 16,  ///< Only for a command or a replay, whose whole cost counts.
    kListed = 32,           ///< In the report's list below a run's plots; its main figures stand above them.
    kHigherIsBetter = 64,
    kGated = 128,          ///< It repeats well, so `compare --fail-above` tests it unless told otherwise.
    kMain = 256,           ///< A warning says so when it is withheld.
    kBesideTheRun = 512,   ///< A reading at the recording's edge may lack it, which does not contradict the others.
    kPartOfEnergy = 1024,  ///< It may be next to nothing, so its spread is judged against the run's energy too.
  };

  std::string_view key;
  std::string_view label;    ///< In lower case.
  std::string_view unit;     ///< Its symbol, or empty.
  std::string_view meaning;  ///< Markdown for the reference of JSON keys. Empty for a part of another figure.
  unsigned uses = 0;
  std::string_view heading;  ///< Of its column in the terminal's table, if it has one.

  bool has(Use use) const { return (uses & use) != 0; }
};

struct EnergyFigure {
  template <class T>
  using Member = std::optional<T> RunEnergy::*;
  /// Takes a figure out of a larger member, such as the power out of the timeline.
  using Removal = void (*)(RunEnergy&);

  std::variant<Member<Estimate<Watts>>, Member<Estimate<Joules>>, Member<Estimate<double>>, Member<Watts>,
               Member<double>, Removal>
      member;
  /// The keys of earlier rows. It is withheld whenever one of them is, even if its own wider interval would pass.
  std::array<std::string_view, 2> depends_on;
  FigureText text;
};

std::span<const EnergyFigure> energy_figures();

struct AgreedFigures {
  RunEnergy figures;
  std::vector<std::string> withheld;  ///< The labels of the main figures among those that were withheld.
};

/// One result from those at each open reading of a recording, best first. A quantity on which they agree keeps the best
/// reading's value, and its interval takes in the others. The rest are withheld, with all that depends on them.
/// `source` names their spread in the budgets.
AgreedFigures agree(std::span<const RunEnergy> readings, std::string_view source = "placement");

}  // namespace flipwatt::analysis
