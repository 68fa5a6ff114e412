// Results go to stdout; progress, warnings and errors go to stderr.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/clock.h"
#include "core/json_fwd.h"
#include "core/warning.h"

namespace flipwatt::cli {

void print_json(const Json& document);
void print_note(std::string_view text);
void print_error(std::string_view text);
/// Each is printed once, though a result repeats those that were shown before it was measured. Main thread only.
void print_warnings(const Warnings& warnings);

/// The first row is the heading. `alignment` has an 'l' or an 'r' for each column; further columns go right.
void print_table(const std::vector<std::vector<std::string>>& rows, std::string_view alignment = "l");

/// One line that is rewritten on a terminal, with the time left; elsewhere a plain line every few seconds.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  /// `share` is how much of the whole is done.
  void update(std::string_view text, std::optional<double> share);
  void clear();

 private:
  HostTime started_ = host_clock().now(), shown_ = started_;
  std::optional<double> first_share_;
  bool is_on_screen_ = false;
};

}  // namespace flipwatt::cli
