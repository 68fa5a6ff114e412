#include "station/output/terminal/drive_text.h"

#include "core/values.h"
#include "station/output/terminal/text_table.h"

namespace flipwatt::station {

std::string idle_states_text(const Result& result) {
  const auto& states = result.sections.idle_states;
  if (!states || states->levels.empty()) return {};
  TextTable rows{{"Level", "After", "Power", "First IO", "Its energy", "Break-even"}};
  for (const IdleLevelFigures& level : states->levels) {
    rows.push_back(
        {level.name, rows.size() == 1 ? "-" : format_figure(level.from, "s"),
         level.below_floor ? "below " + format_si(level.ceiling().value, "W", 2) : format_figure(level.power, "W"),
         format_figure(level.first_io_response_time, "s"), format_figure(level.first_io_energy, "J"),
         format_figure(level.break_even, "s")});
  }
  return "\n" + format_table(rows, std::string(rows.front().size(), 'l'));
}

}  // namespace flipwatt::station
