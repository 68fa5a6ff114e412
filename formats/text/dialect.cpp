#include "formats/text/dialect.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "formats/text/date_time.h"
#include "formats/text/unit_names.h"

namespace flipwatt::text {
namespace {

constexpr std::string_view kBlanks = " \t", kDigits = "0123456789";

bool is_digit_at(std::string_view text, std::size_t at) {
  return at < text.size() && text[at] >= '0' && text[at] <= '9';
}

/// The longest run of up to `most` words at the start of `text` that passes the test; empty without one.
template <class Test>
std::string_view longest_start(std::string_view text, int most, Test test) {
  std::string_view longest;
  for (std::size_t end = 0; most > 0 && end < text.size(); --most) {
    end = std::min(text.find_first_of(kBlanks, text.find_first_not_of(kBlanks, end)), text.size());
    if (test(text.substr(0, end))) longest = text.substr(0, end);
  }
  return longest;
}

/// Takes the stamp and what sets it off from the start of the line. Empty where there is none.
std::string_view take_stamp(std::string_view& line, Dialect::Stamp kind) {
  std::string_view text = trim(line), stamp;
  if (kind == Dialect::Stamp::kWithCommaMillis) {
    const std::size_t comma = text.find(',');
    if (comma == std::string::npos || text.find(',', comma + 1) != comma + 4) return {};
    stamp = text.substr(0, comma + 4);
    if (!parse_clock_time(stamp)) return {};
    line = text.substr(comma + 5);
    return stamp;
  }
  if (const std::size_t bracket = text.find(']'); text.starts_with('[') && bracket != std::string::npos) {
    stamp = trim(text.substr(1, bracket - 1));
    if (!is_value(stamp)) return {};
    text.remove_prefix(bracket + 1);
  } else {
    const auto is_stamp = [](std::string_view words) {
      // A negative value would pass for a zone.
      const std::string_view last = words.substr(words.find_last_of(kBlanks) + 1);
      if (words.ends_with(':')) words.remove_suffix(1);
      return !last.starts_with('-') && !words.ends_with(',') && words.find(':') != std::string::npos &&
             parse_clock_time(words);
    };
    stamp = longest_start(text.substr(0, 64), 6, is_stamp);
    if (stamp.empty()) return {};
    text.remove_prefix(stamp.size());
    if (stamp.ends_with(':')) stamp.remove_suffix(1);
  }
  text = trim(text);
  for (const std::string_view mark : {"->", "- ", ": "}) {
    if (text.starts_with(mark)) text = trim(text.substr(mark.size()));
  }
  line = text;
  return stamp;
}

Dialect::Stamp find_stamp(std::span<const std::string_view> rows) {
  std::size_t set_off = 0, with_millis = 0;
  bool has_leading_zero = false;
  for (const std::string_view row : rows) {
    std::string_view rest = row;
    const std::string_view millis = take_stamp(rest, Dialect::Stamp::kWithCommaMillis);
    with_millis += !millis.empty();
    has_leading_zero |= !millis.empty() && millis[millis.size() - 3] == '0';
    rest = row;
    const std::size_t cell_end = row.find_first_of(",;|\t");
    const std::string_view stamp = take_stamp(rest, Dialect::Stamp::kSetOff);
    // Python's logging writes "10:20:30,123 text", which is not the table "10:20:30,123 W".
    const bool has_millis =
        stamp.size() > 4 && stamp[stamp.size() - 4] == ',' && !parse_unit(rest.substr(0, rest.find_first_of(" ,;\t")));
    const bool is_first_cell =
        cell_end != std::string::npos && parse_clock_time(trim(row.substr(0, cell_end))) && !has_millis;
    // In "03/14/2025,1:20:30 PM,4.5" the date and the time are two cells.
    const bool starts_with_date = cell_end != std::string::npos && is_digit_at(row, cell_end + 1) && !has_millis &&
                                  parse_date_time(trim(row.substr(0, cell_end)));
    set_off += !stamp.empty() && !rest.empty() && !is_first_cell && !starts_with_date;
  }
  if (set_off * 2 > rows.size()) return Dialect::Stamp::kSetOff;
  // No plain number starts with a zero, so such digits belong to the time.
  return with_millis * 10 > rows.size() * 9 && has_leading_zero ? Dialect::Stamp::kWithCommaMillis
                                                                : Dialect::Stamp::kNone;
}

/// The first ':' or '=' that ends a name, and is neither inside a time nor followed by a further name.
std::size_t find_end_of_name(std::string_view text) {
  std::size_t found = std::string::npos;
  for (std::size_t at = text.find_first_of(":="); at != std::string::npos; at = text.find_first_of(":=", at + 1)) {
    const std::size_t start = text.substr(0, at).find_last_of(" \t\"=:,[(") + 1;
    if (found != std::string::npos && text.substr(found, at - found).find_first_of(kBlanks) != std::string::npos) break;
    const bool is_in_time = text[at] == ':' && is_digit_at(text, start) && is_digit_at(text, at + 1) &&
                            text.substr(start, at - start).find_first_not_of("0123456789-+./T_") == std::string::npos;
    if (!is_in_time && at > 0) found = at;
  }
  return found;
}

std::string_view without_quotes(std::string_view text) {
  constexpr std::string_view kAround = " \t\"'{}";
  text.remove_prefix(std::min(text.find_first_not_of(kAround), text.size()));
  return text.substr(0, text.find_last_not_of(kAround) + 1);
}

/// Returns how many values had a name.
std::size_t split_named_values(std::string_view line, std::vector<std::string_view>& cells) {
  cells.clear();
  std::size_t named = 0;
  while (!line.empty()) {
    std::size_t end = line.find_first_of(",;|");
    while (end != std::string::npos && line[end] == ',' && is_digit_at(line, end - 1) && is_digit_at(line, end + 1))
      end = line.find_first_of(",;|", end + 1);
    std::string_view piece = without_quotes(line.substr(0, end));
    line.remove_prefix(end == std::string::npos ? line.size() : end + 1);
    const std::size_t named_before = named;
    for (std::size_t mark = 0; (mark = find_end_of_name(piece)) != std::string::npos;) {
      std::string_view name = trim(piece.substr(0, mark));
      const std::string_view bare = longest_start(name, 1, [](auto word) { return parse_number(word).has_value(); });
      if (!bare.empty() && bare != name) {
        cells.push_back(bare);
        name.remove_prefix(bare.size());
      }
      piece = without_quotes(piece.substr(mark + 1));
      // The last word before the next mark is a name, even if it looks like a unit.
      const std::size_t next = find_end_of_name(piece);
      // "meter: power=4.5" has one value.
      if (next != std::string::npos && trim(piece.substr(0, next)).find_first_of(kBlanks) == std::string::npos)
        continue;
      const std::string_view room =
          next == std::string::npos ? piece : piece.substr(0, trim(piece.substr(0, next)).find_last_of(kBlanks));
      std::string_view value = longest_start(room, 5, is_value);
      if (value.empty()) value = next == std::string::npos ? room : room.substr(0, room.find_first_of(kBlanks));
      cells.insert(cells.end(), {without_quotes(name), value});
      piece.remove_prefix(value.size());
      ++named;
    }
    if (named == named_before && !piece.empty()) cells.push_back(piece);
  }
  return named;
}

bool do_rows_name_values(std::span<const std::string_view> rows) {
  std::vector<std::string_view> cells;
  const auto names_values = [&](std::string_view row) {
    const std::size_t named = split_named_values(row, cells);
    // A table may hold a note such as "qd=4", but then most of its numbers have no name.
    const auto has_bare_numbers = [](std::string_view cell) {
      return is_text(cell) && cell.find_first_of(kDigits) == 0 && cell.find_first_of(", \t") != std::string::npos;
    };
    return named > 0 && cells.size() <= 3 * named && std::ranges::any_of(cells, is_value) &&
           std::ranges::none_of(cells, has_bare_numbers);
  };
  return static_cast<std::size_t>(std::ranges::count_if(rows, names_values)) * 2 > rows.size();
}

/// In a run of whole numbers each pair is one number. An odd run could be paired in several ways, and is left alone.
void join_split_numbers(std::vector<std::string_view>& cells) {
  const auto is_part = [](std::string_view cell) {
    return cell.find_first_not_of("0123456789+-eE") == std::string::npos && parse_number(cell).has_value();
  };
  std::size_t kept = 0;
  for (std::size_t at = 0; at < cells.size();) {
    const auto from = cells.begin() + static_cast<std::ptrdiff_t>(at);
    std::size_t run = std::find_if_not(from, cells.end(), is_part) - from;
    if (run % 2 == 1 && run > 1 && kept > 0 && parse_clock_time(cells[kept - 1])) {
      cells[kept - 1] = {cells[kept - 1].data(), cells[at].data() + cells[at].size()};
      ++at;
      --run;
    }
    const std::size_t parts = run > 0 && run % 2 == 0 ? 2 : 1;
    for (const std::size_t end = at + std::max<std::size_t>(run, 1); at < end; at += parts) {
      const std::string_view last = cells[at + parts - 1];
      cells[kept++] = {cells[at].data(), last.data() + last.size()};
    }
  }
  cells.resize(kept);
}

/// The separator that splits most lines and leaves the largest share of the cells as values.
char find_separator(std::span<const std::string_view> sample) {
  char best = ',';
  double best_share = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::size_t split = 0, values = 0, texts = 0;
    for (const std::string_view line : sample) {
      std::vector<std::string_view> cells;
      split_cells(line, separator, cells);
      const auto holds_other_separator = [](auto cell) {
        return cell.find_first_of(",;") != std::string::npos && is_text(cell);
      };
      if (cells.size() < 2 || (separator == ' ' && std::ranges::any_of(cells, holds_other_separator))) continue;
      ++split;
      values += std::ranges::count_if(cells, is_value);
      texts += std::ranges::count_if(cells, is_text);
    }
    const double share = static_cast<double>(values) / static_cast<double>(std::max<std::size_t>(1, values + texts));
    if (split * 2 > sample.size() && share > best_share + (separator == ' ' && best_share > 0 ? 0.2 : 0)) {
      best = separator;
      best_share = share;
    }
  }
  const auto is_one_value = [](std::string_view line) { return parse_amount(trim(line)).has_value(); };
  return best == ' ' && std::ranges::all_of(sample, is_one_value) ? ',' : best;
}

char find_decimal_mark(std::span<const std::string_view> lines, Dialect dialect, const std::string& origin) {
  std::size_t points = 0, commas = 0;
  std::string_view doubtful;
  std::vector<std::string_view> cells;
  for (const std::string_view line : lines) {
    split_row(line, dialect, cells);
    for (std::string_view cell : cells) {
      cell = cell.substr(0, cell.find_last_of("0123456789") + 1);
      const bool by_point = parse_number(cell, '.').has_value(), by_comma = parse_number(cell, ',').has_value();
      points += by_point && !by_comma;
      commas += by_comma && !by_point;
      if (by_point && by_comma && cell.find(',') != std::string::npos) doubtful = cell;
    }
  }
  if (points + commas > 0 || doubtful.empty()) return commas > points ? ',' : '.';
  if (dialect.separator == ';') return ',';
  throw InputError("{}: the comma in '{}' could mark decimals or thousands; give --decimal comma or --decimal point",
                   origin, excerpt(doubtful));
}

}  // namespace

bool is_value(std::string_view cell) {
  if (cell.find_first_of(kDigits) == std::string::npos) return false;
  return parse_number(cell, '.') || parse_number(cell, ',') || parse_clock_time(cell) || parse_amount(cell, '.') ||
         parse_amount(cell, ',');
}

bool is_text(std::string_view cell) { return !is_value(cell) && !is_missing(cell) && over_range_sign(cell) == 0; }

bool is_filler(std::string_view line) {
  if (!line.empty() && line[0] >= '0' && line[0] <= '9') return false;
  if (line.find_first_not_of(" \t,;|\"-=") == std::string::npos) return true;
  line = trim(line);
  if (line.starts_with('#')) return !is_missing(line.substr(0, line.find_first_of(",;\t")));
  const bool is_semicolon_remark = line.starts_with("; ") && line.find(';', 1) == std::string::npos;
  return is_semicolon_remark || line.starts_with('%') || line.starts_with("//") || line.starts_with("```");
}

bool is_bare_stamp(std::span<const std::string_view> cells, Dialect dialect) {
  return dialect.stamp != Dialect::Stamp::kNone &&
         std::ranges::all_of(cells.subspan(1), [](auto cell) { return cell.empty(); });
}

void split_row(std::string_view line, Dialect dialect, std::vector<std::string_view>& cells) {
  const bool has_stamp = dialect.stamp != Dialect::Stamp::kNone;
  const std::string_view stamp = has_stamp ? take_stamp(line, dialect.stamp) : std::string_view();
  if (dialect.names_values) {
    split_named_values(line, cells);
  } else {
    split_cells(line, dialect.separator, cells);
  }
  if (dialect.splits_numbers) join_split_numbers(cells);
  if (has_stamp) cells.insert(cells.begin(), stamp);
}

Dialect find_dialect(std::span<const std::string_view> rows, const TableOptions& options, const std::string& origin) {
  Dialect dialect{.stamp = options.separator ? Dialect::Stamp::kNone : find_stamp(rows)};
  std::vector<std::string_view> unstamped(rows.begin(), rows.end());
  if (dialect.stamp != Dialect::Stamp::kNone) {
    for (std::string_view& row : unstamped) take_stamp(row, dialect.stamp);
  }
  dialect.names_values = !options.separator && do_rows_name_values(unstamped);
  dialect.separator = options.separator ? *options.separator : dialect.names_values ? '\t' : find_separator(unstamped);
  dialect.decimal_mark = options.decimal_mark ? *options.decimal_mark : find_decimal_mark(rows, dialect, origin);
  const auto has_quotes = [](std::string_view row) { return row.find('"') != std::string::npos; };
  dialect.splits_numbers = dialect.separator == dialect.decimal_mark && std::ranges::none_of(rows, has_quotes);
  return dialect;
}

}  // namespace flipwatt::text
