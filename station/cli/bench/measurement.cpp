#include "station/cli/bench/measurement.h"

#include "core/error.h"
#include "core/warnings/drive.h"
#include "station/cli/bench/session_progress.h"

namespace flipwatt::cli {

station::ResultWriter create_result(const ResultFlags& flags, const station::Bench& bench, const Context& context,
                                    std::optional<station::ResultSetup> setup) {
  if (!setup) setup = describe(bench);
  setup->started_host = bench.target->clock().now().time_since_epoch();
  setup->command_line = context.command_line;
  auto result = station::ResultWriter::create(flags.out, flags.label, bench.simulated(), *setup);
  Warnings warnings = bench.warnings;
  if (bench.target->info().kind != TargetKind::kSimulated) {
    append(warnings, iorunner::host_warnings(bench.target->info(), flags.out));
  }
  print_early_warnings(warnings);  // now, while stopping to mend them costs little
  result.add_warnings(warnings);
  return result;
}

int run_session(station::Bench& bench, station::ResultWriter& result, const Context& context, const SessionWork& work,
                std::vector<station::Observer*> observers) {
  int status = kFailed;
  try {
    SessionProgress progress;
    observers.push_back(&progress);
    station::Session session(bench, result, std::move(observers), context.stop);
    const bool is_whole = work(session) && !context.stop.stop_requested();
    result.finish(is_whole);
    if (is_whole) status = kDone;
  } catch (const Error& error) {
    print_error(error.what());  // even bad input is no refusal by now, since the drive may have been touched
  }
  try {
    bench.controls->restore();  // here, where a refusal by the drive can still be told
  } catch (const Error& error) {
    print_error(error.what());
    result.add_warnings(
        {{warning::kSettingsNotRestored, fmt::format("After the last run, flipwatt {}.", error.what())}});
    return kFailed;
  }
  return status;
}

}  // namespace flipwatt::cli
