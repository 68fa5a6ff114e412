#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace flipwatt::station {

using TextRow = std::vector<std::string>;
/// The first row is the heading.
using TextTable = std::vector<TextRow>;

/// The width of UTF-8 text, at one column for each character.
std::size_t columns_of(std::string_view text);

/// `alignment` has an 'l' or an 'r' for each column; further columns go right. Control characters are escaped.
std::string format_table(const TextTable& rows, std::string_view alignment = "l");

/// Removes the columns after the first that hold nothing but "-".
void drop_unknown_columns(TextTable& table);

/// A line with its title in the margin.
std::string titled_line(std::string_view title, std::string_view text);

}  // namespace flipwatt::station
