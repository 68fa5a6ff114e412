// The folder and the printed result that every command with a result has.
#pragma once

#include "core/file.h"
#include "station/cli/command.h"
#include "station/result/result.h"

namespace flipwatt::cli {

/// --out and --label.
struct ResultFlags {
  void describe(Options& options);

  Path out;
  std::string label;
};

/// Prints warnings that a result will keep, before it is measured. A terminal gets the gravest, in a line each.
void print_early_warnings(const Warnings& warnings);

/// Prints a result with its warnings in full, as `show` does. A terminal gets only the conclusions of a long one,
/// unless `every_row`.
void print_result(const station::Result& result, const Context& context, bool every_row);
/// Writes report.html into the folder and prints the result, with short warnings on a terminal.
/// Returns kFailed when it is incomplete or lost samples.
int present_result(const Path& folder, const Context& context);

}  // namespace flipwatt::cli
