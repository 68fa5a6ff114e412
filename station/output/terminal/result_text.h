// A result as the terminal shows it.
#pragma once

#include <string>

#include "station/result/result.h"

namespace flipwatt::station {

enum class Detail {
  kEveryRow,
  kConclusionsFirst,  ///< For a person at a terminal: of very many experiments, only those outside the sweeps.
};

std::string result_text(const Result& result, Detail detail = Detail::kEveryRow);

/// The result's own warnings, then one for each code among its runs, which says what runs have it.
Warnings warnings_to_show(const Result& result);

}  // namespace flipwatt::station
