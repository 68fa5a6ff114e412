#include "station/output/terminal/text_table.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/strings.h"

namespace flipwatt::station {

std::size_t columns_of(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

std::string format_table(const TextTable& rows, std::string_view alignment) {
  std::vector<std::size_t> widths;
  for (const TextRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], columns_of(row[i]));
  }
  std::string text;
  for (const TextRow& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - columns_of(row[i]), ' ');
      const bool goes_left = i < alignment.size() && alignment[i] == 'l';
      line += (goes_left ? printable(row[i]) + padding : padding + printable(row[i])) + "  ";
    }
    text += line.erase(line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

void drop_unknown_columns(TextTable& table) {
  for (std::size_t column = table.front().size(); column-- > 1;) {
    if (std::any_of(table.begin() + 1, table.end(), [&](const TextRow& row) { return row[column] != "-"; })) continue;
    for (TextRow& row : table) row.erase(row.begin() + static_cast<std::ptrdiff_t>(column));
  }
}

std::string titled_line(std::string_view title, std::string_view text) {
  return fmt::format("{:<12}{}\n", title, printable(text));
}

}  // namespace flipwatt::station
