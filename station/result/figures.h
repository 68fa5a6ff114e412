// The table of a run's figures. The JSON, the CSV, the terminal, `compare`, the report and docs/json.md all follow it.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "station/result/field.h"
#include "station/result/run.h"
#include "station/result/value.h"

namespace flipwatt::station {

struct Figure {
  enum Use : unsigned {
    kObserved = 1,       ///< Part of the run's heading, which no analysis changes.
    kOmittedIfNull = 2,  ///< From the JSON.
    kNotInCsv = 4,       ///< Every other figure that is a single value has a column.
    kCompared = 8,
    kComparedForJobs = 16,  ///< Only for a command or a replay, whose whole cost counts.
    kListed = 32,           ///< In the report's list below a run's plots; its main figures stand above them.
  };

  std::string_view key;
  std::string_view label;    ///< In lower case.
  std::string_view unit;     ///< Its symbol, or empty.
  std::string_view meaning;  ///< Markdown for docs/json.md. Empty for a part of another figure.
  unsigned uses = 0;
  std::string_view heading;  ///< Of its column in the terminal's table, if it has one.

  bool has_interval = false;
  CellValue (*get)(const RunResult&) = nullptr;   ///< Null for a figure that is no single value.
  void (*transfer)(Field, RunResult&) = nullptr;  ///< Null for a part, which the JSON holds inside another figure.

  bool has(Use use) const { return (uses & use) != 0; }
};

std::span<const Figure> figures();
/// Null for a key that no figure has.
const Figure* find_figure(std::string_view key);

}  // namespace flipwatt::station
