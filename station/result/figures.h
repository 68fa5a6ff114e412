// The table of a run's figures. The JSON, the CSV, the terminal, `compare`, the report and the reference all follow it.
// The rows of power and energy are in analysis/energy_figures.cpp.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "analysis/energy_figures.h"
#include "station/result/field.h"
#include "station/result/run.h"
#include "station/result/value.h"

namespace flipwatt::station {

struct Figure : analysis::FigureText {
  bool has_interval = false;
  std::function<CellValue(const RunResult&)> get;   ///< Empty for a figure that is no single value.
  std::function<void(Field, RunResult&)> transfer;  ///< Empty for a part, which the JSON holds inside another figure.
};

std::span<const Figure> figures();
/// Null for a key that no figure has.
const Figure* find_figure(std::string_view key);

}  // namespace flipwatt::station
