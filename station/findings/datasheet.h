// A data sheet from the runs of a procedure; docs/datasheet.md explains it.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "station/findings/run_means.h"
#include "station/result/result.h"

namespace flipwatt::station {

/// The finished runs of one cell in one power state: one, or one a round.
struct CellRuns {
  std::string name;
  std::optional<unsigned> power_state;
  RunGroup runs;
};

/// Whether a rate or a pause sets the speed of such a run, and not the drive.
bool is_paced(const Parameters& parameters);

/// In the order of their first runs. A run's cell is the name of its step in the plan, or else the run's own name.
std::vector<CellRuns> group_by_cell(std::span<const RunResult> runs);

/// Of a run of a pattern, or of the last five of several.
SheetCell cell_of(const RunGroup& runs, std::string name);

/// The drive, the method and idle, which any result has.
Datasheet sheet_without_cells(const Result& result);

/// `complete` says whether the procedure ran to its end.
Datasheet make_datasheet(const Result& result, SheetProcedure procedure, bool complete);

/// The kinds of work whose best figures head a sheet.
enum class Headline { kSequentialRead, kSequentialWrite, kRandomRead, kRandomWrite };

/// Of the deepest cells in the state as found, that with the most bytes a second, or for random work the most IOs. A
/// shallow cell that is faster has only met a cache. Null if there is none.
const SheetCell* fastest_cell(const Datasheet& sheet, Headline kind);

}  // namespace flipwatt::station
