#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace flipwatt {

std::string_view trim(std::string_view text);
/// With `to` in place of each `from`, which is not empty.
std::string replaced(std::string text, std::string_view from, std::string_view to);
std::string lower_case(std::string_view text);  ///< ASCII letters only.
bool equal_ignoring_case(std::string_view a, std::string_view b);
std::vector<std::string_view> split(std::string_view text, char separator);
std::string join(std::span<const std::string> parts, std::string_view separator = ", ");

/// Users' text for a terminal: control characters, which could move the cursor, become '?'.
std::string printable(std::string_view text);
/// The printable start of a text, for an error message.
std::string excerpt(std::string_view text);
/// "; did you mean 'x'?" when a choice is near the word, else "; the choices are a, b, c".
std::string suggestion(std::string_view word, std::span<const std::string> choices);

}  // namespace flipwatt
