#include "station/import/add_datasheet.h"

#include <algorithm>

#include "core/strings.h"
#include "station/findings/datasheet.h"
#include "station/store/layout.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {
namespace {

/// The analysis advises on a run without knowing which command made it, and a sheet has other flags than `run`. The
/// advice is a message's last sentence.
std::string with_advice_for_a_cell(const std::string& message) {
  const auto names = [&](std::string_view flag) { return message.find(flag) != std::string::npos; };
  const std::string finding = message.substr(0, message.rfind(". ") + 1);
  if (names("--until-steady")) return finding + " --procedure pts measures a drive that has settled.";
  if (names("--io-count") || names("--io-ignore")) return finding + " Give the sheet a longer --cell.";
  return replaced(message, "--duration", "--cell");
}

void fit_advice(const ResultWriter& result, const RunResult& run) {
  const auto fits = [](const Warning& warning) { return with_advice_for_a_cell(warning.message) == warning.message; };
  if (std::ranges::all_of(run.warnings, fits)) return;
  const std::size_t index = run.number.value() - 1;
  Findings findings = read_run_file(layout::run_folder(result.folder(), index) / layout::kRunFile).findings.value();
  for (Warning& warning : findings.figures.value().warnings) warning.message = with_advice_for_a_cell(warning.message);
  result.commit_findings(index, findings);
}

}  // namespace

void add_datasheet(ResultWriter& result, bool complete) {
  result.change_sections([&](Sections& sections) {
    if (!sections.datasheet) return;
    const StoredResult stored(result.folder());
    sections.datasheet = make_datasheet(stored.result(), sections.datasheet->procedure, complete);
    // A sweep holds only the states that were set, and would name a winner without the state as found.
    sections.power_states.reset();
    for (const RunResult& run : stored.result().runs) fit_advice(result, run);
  });
}

}  // namespace flipwatt::station
