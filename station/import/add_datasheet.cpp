#include "station/import/add_datasheet.h"

#include <algorithm>
#include <array>

#include "core/warnings/datasheet.h"
#include "station/findings/datasheet.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {
namespace {

/// The analysis advises on a run without knowing which command made it.
bool names_flags_of_run(const RunResult& run) {
  return std::ranges::any_of(run.warnings, [](const Warning& warning) {
    const auto names = [&](const char* flag) { return warning.message.find(flag) != std::string::npos; };
    return std::ranges::any_of(std::array{"--duration", "--io-count", "--io-ignore", "--until-steady"}, names);
  });
}

}  // namespace

void add_datasheet(ResultWriter& result, bool complete) {
  bool needs_advice = false;
  result.change_sections([&](Sections& sections) {
    if (!sections.datasheet) return;
    const StoredResult stored(result.folder());
    sections.datasheet = make_datasheet(stored.result(), sections.datasheet->procedure, complete);
    // A sweep holds only the states that were set, and would name a winner without the state as found.
    sections.power_states.reset();
    needs_advice = std::ranges::any_of(stored.result().runs, names_flags_of_run);
  });
  if (!needs_advice) return;
  result.add_analysis_warnings(
      {{warning::kAdviceForCells,
        "Where a warning asks for --duration, --io-count or --io-ignore, give a data sheet a longer --cell. In place "
        "of --until-steady, use --procedure pts."}});
}

}  // namespace flipwatt::station
