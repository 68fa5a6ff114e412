#include "station/cli/measurement.h"

#include "station/cli/result_text.h"
#include "station/cli/session_progress.h"
#include "station/output/report/report.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

bool lost_samples(const Json& part) {
  const Json& warnings = lookup(part, "warnings");
  return std::any_of(warnings.begin(), warnings.end(),
                     [](const Json& warning) { return text_at(warning, "code") == "samples_lost"; });
}

}  // namespace

void ResultFlags::describe(Options& options) {
  options.group("Output");
  options.text("--out", "DIR", "The result folder. It is created, and an existing result is never overwritten", out);
  options.text("--label", "TEXT", "A name for the result, such as the drive and its state", label);
}

station::ResultWriter create_result(const ResultFlags& flags, const station::Bench& bench, const Context& context,
                                    const Json& more_setup) {
  Json setup = {{"started_host_s", bench.target->clock().now().time_since_epoch()},
                {"command_line", context.command_line}};
  setup.update(describe(bench));
  setup.update(more_setup);
  auto result = station::ResultWriter::create(flags.out, flags.label, bench.simulated(), setup);
  Warnings warnings = bench.warnings;
  if (bench.target->info().kind != iorunner::TargetKind::kSimulated) {
    append(warnings, iorunner::host_warnings(bench.target->info(), flags.out));
  }
  print_warnings(warnings);  // now, while stopping to mend them costs little
  result.add_warnings(warnings);
  return result;
}

int run_session(station::Bench& bench, station::ResultWriter& result, const Context& context,
                const std::function<void(station::Session&)>& work, std::vector<station::Observer*> observers) {
  try {
    SessionProgress progress;
    observers.push_back(&progress);
    station::Session session(bench, result, std::move(observers), context.stop);
    work(session);
    result.finish(!context.stop.stop_requested());
    return context.stop.stop_requested() ? kFailed : kDone;
  } catch (const Error& error) {
    // Even bad input is no refusal by now, since the drive may have been touched.
    print_error(error.what());
    return kFailed;
  }
}

int print_result(const Json& document, const Context& context) {
  if (context.json) {
    print_json(document);
  } else {
    print_result_text(document);
  }
  print_warnings(warnings_to_show(document));
  const Json& runs = document.at("runs");
  const bool is_sound = document.at("complete") == true && !lost_samples(document) &&
                        std::none_of(runs.begin(), runs.end(), lost_samples);
  return is_sound ? kDone : kFailed;
}

int present_result(const Path& folder, const Context& context) {
  const int status = print_result(station::StoredResult(folder).document(), context);
  const Path page = folder / "report.html";
  try {
    station::write_report({&folder, 1}, page);
  } catch (const Error& error) {
    print_error(fmt::format("the result is stored, but not its report: {}", error.what()));
    return kFailed;
  }
  print_note(fmt::format("Result in {}; open {} for the plots.", folder.string(), page.string()));
  return status;
}

}  // namespace flipwatt::cli
