#include "station/cli/bench/measurement.h"

#include "core/error.h"
#include "station/cli/bench/session_progress.h"

namespace flipwatt::cli {

station::ResultWriter create_result(const ResultFlags& flags, const station::Bench& bench, const Context& context,
                                    std::optional<station::ResultSetup> setup) {
  if (!setup) setup = describe(bench);
  setup->started_host = bench.target->clock().now().time_since_epoch();
  setup->command_line = context.command_line;
  auto result = station::ResultWriter::create(flags.out, flags.label, bench.simulated(), *setup);
  Warnings warnings = bench.warnings;
  if (setup->target && bench.target->info().kind != TargetKind::kSimulated) {
    append(warnings, iorunner::host_warnings(bench.target->info(), flags.out));
  }
  print_early_warnings(warnings);  // now, while stopping to mend them costs little
  result.add_warnings(warnings);
  return result;
}

station::Bench open_recording_bench(station::BenchSettings settings, const Context& context) {
  station::PowerSettings& power = settings.power;
  if (power.daq == "none")
    throw InputError("this command measures power, so it needs an instrument; give --daq or --station");
  if (!power.meters.empty())
    print_note("This command samples the station's main instrument alone, and leaves out its further meters.");
  power.meters.clear();
  power.marker.clear();
  power.marker_channel.clear();
  power.sync = sync::Method::kTimestamp;
  power.stop = context.stop;
  return station::open_bench(settings);
}

station::ResultSetup recording_setup(const station::Bench& bench) {
  station::ResultSetup setup = describe(bench);
  if (setup.target->kind == TargetKind::kNull) setup.target.reset();
  return setup;
}

int run_session(station::Bench& bench, station::ResultWriter& result, const Context& context, const SessionWork& work,
                std::vector<station::Observer*> observers) {
  int status = kFailed;
  try {
    SessionProgress progress;
    observers.push_back(&progress);
    station::Session session(bench, result, std::move(observers), context.stop);
    const bool is_whole = work(session);
    result.finish(is_whole);
    if (is_whole) status = kDone;
  } catch (const Error& error) {
    print_error(error.what());  // even bad input is no refusal by now, since the drive may have been touched
  }
  const Warnings unrestored = bench.controls->finish();
  print_warnings(unrestored);
  if (!unrestored.empty()) result.add_warnings(unrestored);
  return unrestored.empty() ? status : kFailed;
}

}  // namespace flipwatt::cli
