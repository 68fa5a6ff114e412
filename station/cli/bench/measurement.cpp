#include "station/cli/bench/measurement.h"

#include "core/strings.h"
#include "station/cli/bench/session_progress.h"

namespace flipwatt::cli {

station::ResultWriter create_result(const ResultFlags& flags, const station::Bench& bench, const Context& context,
                                    const std::function<void(station::ResultSetup&)>& add_to_setup) {
  station::ResultSetup setup = describe(bench);
  setup.started_host = bench.target->clock().now().time_since_epoch();
  setup.command_line = context.command_line;
  if (add_to_setup) add_to_setup(setup);
  auto result = station::ResultWriter::create(flags.out, flags.label, bench.simulated(), setup);
  Warnings warnings = bench.warnings;
  if (bench.target->info().kind != TargetKind::kSimulated) {
    append(warnings, iorunner::host_warnings(bench.target->info(), flags.out));
  }
  print_early_warnings(warnings);  // now, while stopping to mend them costs little
  result.add_warnings(warnings);
  return result;
}

station::ResultWriter resume_result(const station::Resumption& resumption, const station::Bench& bench) {
  station::ResultWriter result = resumption.go_on(describe(bench));
  const std::vector<Path> files = result.unfinished_files();
  std::vector<std::string> names;
  for (const Path& file : files) names.push_back(file.filename());
  if (!files.empty()) {
    print_note(fmt::format("Run {} was not finished and is measured again. That removes its {} from {}.",
                           result.run_count() + 1, join(names), files.front().parent_path().string()));
  }
  return result;
}

int run_session(station::Bench& bench, station::ResultWriter& result, const Context& context,
                const std::function<void(station::Session&)>& work, std::vector<station::Observer*> observers) {
  try {
    SessionProgress progress;
    observers.push_back(&progress);
    station::Session session(bench, result, std::move(observers), context.stop);
    work(session);
    bench.controls->restore();  // here, where a refusal by the drive can still be told
    result.finish(!context.stop.stop_requested());
    return context.stop.stop_requested() ? kFailed : kDone;
  } catch (const Error& error) {
    // Even bad input is no refusal by now, since the drive may have been touched.
    print_error(error.what());
    return kFailed;
  }
}

}  // namespace flipwatt::cli
