#include "station/import/conclusions.h"

#include "station/findings/characteristics.h"
#include "station/findings/hints.h"
#include "station/findings/idle_states.h"
#include "station/findings/power_states.h"
#include "station/findings/repetitions.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

void add_summary(ResultWriter& result) {
  const StoredResult stored(result.folder());
  const Runs runs = stored.result().runs;
  result.add_analysis_warnings(repetition_warnings(runs));
  result.add_analysis_warnings(temperature_warnings(runs));
  const TargetDescription target = stored.result().setup.target.value_or(TargetDescription{});
  result.change_sections([&](Sections& sections) {
    if (auto sweeps = power_state_sweeps(runs, target.drive.power_states); !sweeps.empty()) {
      sections.power_states = std::move(sweeps);
    }
    sections.characteristics = characteristics_of(runs);
    if (std::vector<Hint> hints = hints_of(runs); !hints.empty()) sections.hints = std::move(hints);
  });
}

bool add_idle_states(ResultWriter& result) {
  if (result.run_count() == 0) return false;
  const DriveDescription drive = result.setup().target.value_or(TargetDescription{}).drive;
  const IdleFindings found = analyze_idle(StoredResult(result.folder()).load_run(0), drive.power_states);
  result.change_sections([&](Sections& sections) { sections.idle_states = found.states; });
  result.add_analysis_warnings(found.warnings);
  return found.states && !found.states->levels.empty();
}

}  // namespace flipwatt::station
