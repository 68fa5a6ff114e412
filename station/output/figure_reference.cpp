#include "station/output/figure_reference.h"

#include <fmt/core.h>

#include "station/result/figures.h"

namespace flipwatt::station {

std::string figure_reference() {
  std::string table = "| Key | Holds |\n| --- | --- |\n";
  for (const Figure& figure : figures()) {
    if (figure.meaning.empty()) continue;
    table += fmt::format("| `{}` | {}{} |\n", figure.key, figure.meaning, figure.has_interval ? " (a quantity)" : "");
  }
  return table;
}

}  // namespace flipwatt::station
