#include "station/cli/terminal.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <set>

#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"

namespace flipwatt::cli {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view kEraseLine = "\r\033[K";

bool has_terminal() { return ::isatty(STDERR_FILENO) == 1; }

std::size_t terminal_columns() {
  winsize size{};
  return ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col : 80;
}

/// A closed stderr is no reason to end a measurement, so this never throws.
void write_to_stderr(const std::string& text) { std::fputs(text.c_str(), stderr); }

void print_message(std::string_view prefix, std::string_view text) {
  std::fflush(stdout);
  std::vector<std::string> lines;
  for (const std::string_view line : split(text, '\n')) lines.push_back(printable(line));
  write_to_stderr(fmt::format("{}{}{}\n", has_terminal() ? kEraseLine : "", prefix, join(lines, "\n")));
}

}  // namespace

void print_json(const Json& document) { fmt::print("{}\n", to_text(document)); }
void print_note(std::string_view text) { print_message("", text); }
void print_error(std::string_view text) { print_message("flipwatt: ", text); }

void print_warnings(const Warnings& warnings) {
  static std::set<std::string> printed;
  for (const Warning& warning : warnings) {
    const auto [text, is_new] = printed.insert(warning.message + " [" + warning.code + "]");
    if (is_new) print_message("warning: ", *text);
  }
}

void print_table(const std::vector<std::vector<std::string>>& rows, std::string_view alignment) {
  fmt::print("{}", station::format_table(rows, alignment));
}

void ProgressLine::update(std::string_view text, std::optional<double> share) {
  const HostTime now = host_clock().now();
  if (!first_share_) first_share_ = share;  // resumed work starts above zero
  if (now - shown_ < (has_terminal() ? 100ms : 5s)) return;
  shown_ = now;
  std::string line = printable(text);
  if (share) line = fmt::format("{:3.0f}%  {}", *share * 100, line);
  if (share && *share > *first_share_ && now - started_ > 1s) {
    const double left = std::ceil(to_seconds(now - started_) * (1 - *share) / (*share - *first_share_));
    line += fmt::format(", {} left", left < 100 ? fmt::format("{} s", left) : format_duration(Seconds(left)));
  }
  if (!has_terminal()) return write_to_stderr(line + "\n");
  while (station::columns_of(line) >= terminal_columns()) line.pop_back();
  write_to_stderr(fmt::format("{}{}", kEraseLine, line));
  is_on_screen_ = true;
}

void ProgressLine::clear() {
  if (is_on_screen_) write_to_stderr(std::string(kEraseLine));
  is_on_screen_ = false;
}

}  // namespace flipwatt::cli
