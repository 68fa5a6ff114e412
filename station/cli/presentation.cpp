#include "station/cli/presentation.h"

#include <unistd.h>

#include "core/error.h"
#include "core/warnings/signal.h"
#include "station/cli/terminal.h"
#include "station/output/report/report.h"
#include "station/output/terminal/brief_warnings.h"
#include "station/output/terminal/result_text.h"
#include "station/result/json.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

void print_figures(const station::Result& result, const Context& context, bool every_row) {
  if (context.json) return print_json(json_of(result));
  const bool is_brief = !every_row && ::isatty(STDOUT_FILENO) == 1;
  fmt::print("{}", result_text(result, is_brief ? station::Detail::kConclusionsFirst : station::Detail::kEveryRow));
}

void print_result_warnings(const Warnings& warnings, const Path& folder, const Context& context) {
  if (context.json || ::isatty(STDERR_FILENO) != 1) return print_warnings(warnings);
  const station::BriefWarnings brief = station::brief_warnings(warnings);
  print_warnings(brief.shown);
  if (warnings.empty()) return;
  const std::string others = fmt::format("{} minor warning{}", brief.others, brief.others == 1 ? "" : "s");
  print_note(fmt::format("'flipwatt show {}' gives {}.", folder.string(),
                         brief.others == 0     ? "the details"
                         : brief.shown.empty() ? others
                                               : "the details, and " + others));
}

}  // namespace

void ResultFlags::describe(Options& options) {
  options.group("Output");
  options.text("--out", "DIR", "The result folder. It is created, and an existing result is never overwritten", out);
  options.text("--label", "TEXT", "A name for the result, such as the drive and its state", label);
}

void print_early_warnings(const Warnings& warnings) {
  print_warnings(::isatty(STDERR_FILENO) == 1 ? station::brief_warnings(warnings).shown : warnings);
}

void print_result(const station::Result& result, const Context& context, bool every_row) {
  print_figures(result, context, every_row);
  print_warnings(warnings_to_show(result));
}

int present_result(const Path& folder, const Context& context) {
  const station::StoredResult stored(folder);
  const Path page = folder / "report.html";
  std::optional<std::string> failure;
  try {
    station::write_report({&stored, 1}, page);  // first, since stdout may be closed
  } catch (const Error& error) {
    failure = error.what();
  }
  print_figures(stored.result(), context, false);
  const Warnings warnings = warnings_to_show(stored.result());
  print_result_warnings(warnings, folder, context);
  if (failure) {
    print_error(fmt::format("the result is stored, but not its report: {}", *failure));
    return kFailed;
  }
  print_note(fmt::format("Result in {}; open {} for the plots.", folder.string(), page.string()));
  return stored.result().complete && !has_warning(warnings, warning::kSamplesLost) ? kDone : kFailed;
}

}  // namespace flipwatt::cli
