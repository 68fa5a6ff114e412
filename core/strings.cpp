#include "core/strings.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/controls.h"

namespace flipwatt {
namespace {

char lower(char letter) { return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + 'a' - 'A') : letter; }

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      const std::size_t replaced = diagonal + (lower(letter) == lower(b[i - 1]) ? 0 : 1);
      diagonal = std::exchange(row[i], std::min({replaced, row[i] + 1, row[i - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const auto first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return text.substr(text.size());
  return text.substr(first, text.find_last_not_of(kSpace) - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  std::ranges::transform(lowered, lowered.begin(), lower);
  return lowered;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) { return std::ranges::equal(a, b, {}, lower, lower); }

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (auto end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string join(std::span<const std::string> parts, std::string_view separator) {
  std::string joined;
  for (const std::string& part : parts) joined.append(&part == parts.data() ? "" : separator).append(part);
  return joined;
}

std::string printable(std::string_view text) {
  std::string shown;
  for (std::size_t at = 0, following = 0; at < text.size(); ++at) {
    const auto byte = static_cast<unsigned char>(text[at]);
    const auto control = wide_control_at(text.substr(at));
    // Outside a UTF-8 character, a byte may be a C1 control by itself.
    const bool is_continuation = (byte & 0xC0) == 0x80, is_stray = is_continuation && following == 0 && byte < 0xA0;
    shown += control || is_stray || byte < 0x20 || byte == 0x7F ? '?' : text[at];
    following = is_continuation          ? following - (following > 0)
                : control || byte < 0xC0 ? 0
                : byte < 0xE0            ? 1
                : byte < 0xF0            ? 2
                                         : 3;
    if (control) at += control->size - 1;
  }
  return shown;
}

std::string excerpt(std::string_view text) {
  std::size_t length = 60;
  if (text.size() <= length) return printable(text);
  while (length > 0 && (text[length] & 0xC0) == 0x80) --length;  // not inside a UTF-8 character
  return printable(text.substr(0, length)) + "…";
}

std::string suggestion(std::string_view word, std::span<const std::string> choices) {
  if (choices.empty()) return "";
  word = word.substr(0, 100);
  const auto distance = [&](const std::string& choice) { return edit_distance(word, choice); };
  const std::string& nearest = *std::ranges::min_element(choices, {}, distance);
  const bool is_near = word.size() > 2 && (distance(nearest) <= 1 + word.size() / 4 || nearest.starts_with(word));
  return is_near ? "; did you mean '" + printable(nearest) + "'?" : "; the choices are " + printable(join(choices));
}

}  // namespace flipwatt
