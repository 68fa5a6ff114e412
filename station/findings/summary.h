// What a plan's runs say together; docs/methodology.md gives the JSON.
#pragma once

#include <string>
#include <vector>

#include "core/json_fwd.h"
#include "core/warning.h"

namespace flipwatt::station {

class ResultWriter;

/// Call it after any plan, before `finish`. Warns of repetitions that are more than 5% apart, and adds the sections
/// `characteristics` and `hints` when the micro-benchmarks that they need were run.
void add_summary(ResultWriter& result);

/// One warning for time and one for energy, each naming the experiment whose repetitions are furthest apart.
Warnings repetition_warnings(const Json& runs);

/// Rows for the terminal, the heading first; align them left. Empty when the document lacks the section.
std::vector<std::vector<std::string>> characteristics_table(const Json& document);
std::vector<std::vector<std::string>> hints_table(const Json& document);

}  // namespace flipwatt::station
