#pragma once

#include "simulator/die_study.h"

namespace flipwatt::cli {

void print_die_study(const simulator::DieStudy& study);
/// docs/flash-die.md gives the keys.
void print_die_study_json(const simulator::DieStudy& study);

}  // namespace flipwatt::cli
