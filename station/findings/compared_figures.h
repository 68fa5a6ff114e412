// What one result offers to a comparison: figures, grouped by what they are of.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "station/findings/measured.h"
#include "station/result/result.h"

namespace flipwatt::station {

struct FigureKind {
  std::string key, title, unit;
  std::string gate_key;  ///< By which a gate is told to test it. Empty where no direction is the worse one.
  bool higher_is_better = false;
  bool is_main = false;       ///< One of the few that a long table keeps.
  bool is_gated = false;      ///< A gate tests it by default.
  bool needs_power = true;    ///< It comes from the result's own instrument.
  bool stands_alone = false;  ///< That only one result has it is a finding too.
};

struct ComparedFigure {
  FigureKind kind;
  Measured measured;
};

/// An experiment, a cell of a data sheet, idle, a sleep level or the whole recording.
struct Subject {
  std::string key;  ///< Equal for its like in another result.
  std::string name, pattern, benchmark;
  bool is_work = false;            ///< An experiment or a cell.
  const RunResult* run = nullptr;  ///< Of an experiment: its median.
  std::vector<ComparedFigure> figures;
};

/// `all` are the results that are compared, this one among them.
std::vector<Subject> subjects_of(const Result& result, std::span<const Result* const> all);

}  // namespace flipwatt::station
