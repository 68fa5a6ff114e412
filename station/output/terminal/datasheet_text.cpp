#include "station/output/terminal/datasheet_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"
#include "station/result/run.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kSheetWidth = 100, kCellsOnOneScreen = 26;

std::string wrapped_paragraph(std::string_view text) {
  std::string lines, line;
  for (const std::string_view word : split(text, ' ')) {
    if (!line.empty() && columns_of(line) + 1 + columns_of(word) > kSheetWidth) lines += std::exchange(line, "") + "\n";
    line += (line.empty() ? "" : " ") + printable(word);
  }
  return line.empty() ? lines : lines + line + "\n";
}

template <class T>
std::string value_alone(const std::optional<Estimate<T>>& figure, std::string_view unit) {
  return figure ? std::string(trim(format_si(bare(*figure).value, unit))) : "-";
}

std::string plain_value(std::optional<double> value, std::string_view unit) {
  return value ? std::string(trim(format_si(*value, unit))) : "-";
}

std::string sleep_ladder_text(const SheetIdle& idle) {
  if (!idle.awake_power && idle.levels.empty()) return {};
  std::string text =
      titled_line("Idle", idle.awake_power ? format_figure(idle.awake_power, "W")
                                           : format_figure(idle.levels.front().power, "W") + ", perhaps asleep");
  for (std::size_t step = 1; step < idle.levels.size(); ++step) {
    const IdleLevelFigures& level = idle.levels[step];
    text += titled_line("", fmt::format("{} after {}{}",
                                        level.below_floor ? "under " + format_si(level.ceiling().value, "W", 2)
                                                          : format_figure(level.power, "W"),
                                        format_si(level.from.value.count(), "s", 2),
                                        level.wake_time ? ", waking in " + format_figure(level.wake_time, "s") : ""));
  }
  return text;
}

TextRow cell_row(const SheetCell& cell) {
  const bool has_tail = cell.tail_share >= analysis::kLargeTailShare && cell.full_energy_per_io;
  // The screen has room for it without power, and the tests in rounds include one of latency.
  const bool shows_time = !cell.power || cell.rounds > 1;
  std::string marks = join(cell.marks);
  std::ranges::replace(marks, '_', ' ');
  return {
      cell.name + (cell.power_state ? fmt::format(" PS{}", *cell.power_state) : ""),
      plain_value(cell.bytes_per_s, "B/s"),
      plain_value(cell.iops, ""),
      shows_time ? format_figure(cell.mean_response_time, "s") : "-",
      format_figure(cell.power, "W"),
      cell.bytes_per_j ? fmt::format("{:.4g}", std::stod(fmt::format("{:.3g}", cell.bytes_per_j->value / 1e6))) : "-",
      value_alone(cell.ios_per_j, ""),
      value_alone(cell.peak_1s, "W"),
      has_tail ? fmt::format("+{:.0f}%", 100 * *cell.tail_share / (1 - *cell.tail_share)) : "-",
      marks.empty() ? "-" : marks};
}

std::string cells_text(const Datasheet& sheet, bool every_cell) {
  if (sheet.cells.empty()) return {};
  TextTable table{
      {"Cell", "Speed", "IO/s", "Response", "Power", "MB/s per W", "IO/s per W", "Peak 1 s", "Tail", "Marks"}};
  const std::size_t shown = every_cell ? sheet.cells.size() : std::min(sheet.cells.size(), kCellsOnOneScreen);
  for (const SheetCell& cell : std::span(sheet.cells).first(shown)) table.push_back(cell_row(cell));
  drop_unknown_columns(table);
  std::string alignment = "l" + std::string(table.front().size() - 1, 'r');
  if (table.front().back() == "Marks") alignment.back() = 'l';
  std::string text = "\n" + format_table(table, alignment);
  if (std::ranges::count(table.front(), "Tail") > 0) {
    text += "Tail is the energy of the work that a cell left behind, on top of its own.\n";
  }
  if (shown == sheet.cells.size()) return text;
  return text + fmt::format("{} more cells are left out; 'flipwatt show DIR --all' prints them.\n",
                            sheet.cells.size() - shown);
}

std::string claim_title(const DeclaredFigure& claim) {
  std::string title = claim.name;
  std::ranges::replace(title, '_', ' ');
  return claim.power_state ? fmt::format("PS{} {}", *claim.power_state, title) : title;
}

/// Claims without a verdict mostly share their reason, so each reason gets one line.
std::string claims_text(const Datasheet& sheet) {
  TextTable table{{"Claim", "Declared", "Measured", "Verdict", ""}};
  std::map<std::string, std::vector<std::string>> untold;
  for (const SheetClaim& claim : sheet.claims) {
    if (claim.verdict == ClaimVerdict::kCannotTell) {
      untold[claim.reason].push_back(claim_title(claim));
      continue;
    }
    const bool passes = claim.verdict == ClaimVerdict::kPass;
    table.push_back({claim_title(claim), plain_value(claim.declared, claim.unit),
                     format_figure(claim.measured, claim.unit), passes ? "pass" : "FAIL", passes ? "" : claim.reason});
  }
  for (const DeclaredFigure& figure : sheet.typical) {
    if (!figure.measured) continue;
    table.push_back({claim_title(figure), plain_value(figure.declared, figure.unit),
                     format_figure(figure.measured, figure.unit), "typical", ""});
  }
  std::string text = table.size() > 1 ? format_table(table, "lrrll") : "";
  for (const auto& [reason, titles] : untold) {
    text += wrapped_paragraph(fmt::format("Cannot tell {}. {}", join(titles), reason));
  }
  return text.empty() ? text : "\n" + text;
}

}  // namespace

std::string datasheet_text(const Datasheet& sheet, bool every_cell) {
  const SheetProcedure& procedure = sheet.procedure;
  const std::string shortened = procedure.cell_time && procedure.shortened
                                    ? ", SHORTENED to cells of " + format_duration(*procedure.cell_time)
                                    : "";
  return titled_line("Procedure", fmt::format("{}, version {}{}", procedure.name, procedure.version, shortened)) +
         sleep_ladder_text(sheet.idle) + "\n" + wrapped_paragraph(sheet.summary) + cells_text(sheet, every_cell) +
         claims_text(sheet) + (procedure.notes.empty() ? "" : "\n" + wrapped_paragraph(join(procedure.notes, " ")));
}

}  // namespace flipwatt::station
