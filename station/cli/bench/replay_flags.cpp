#include "station/cli/bench/replay_flags.h"

#include "core/error.h"
#include "core/values.h"

namespace flipwatt::cli {

void ReplayFlags::describe(Options& options) {
  formats::ReplayTiming& timing = settings_.timing;
  options.group("Real workloads");
  options
      .add("--replay", "FILE|DIR",
           "Issue the requests of a block trace or a result, with their own concurrency unless --queue-depth is "
           "given; beside --suite, add it to that suite",
           [this](const std::string& path) { settings_.files.emplace_back(path); })
      .repeatable();
  options.flag("--together", "The --replay files are of jobs that ran at once; merge them into one run",
               settings_.together);
  options.value("--suite", "transfer|buffer|mapping|gc|overall", "Run a suite's built-in synthetic workloads",
                settings_.suite, formats::parse_suite);
  options.text("--device", "NAME", "The device to replay, where the trace holds several", settings_.device);
  options.value("--speed", "FACTOR", "Replay this many times as fast as the original", timing.speed,
                station::parse_replay_speed);
  options.value("--max-idle", "TIME", "Cap the gaps between requests", timing.max_idle, parse_duration);
  options.flag("--back-to-back", "Ignore the trace's times", timing.back_to_back);
}

bool ReplayFlags::given() const {
  if (!settings_.files.empty() || settings_.suite) return true;
  const formats::ReplayTiming& timing = settings_.timing;
  if (timing.speed != 1 || timing.max_idle || timing.back_to_back || settings_.device || settings_.together) {
    throw InputError(
        "--speed, --max-idle, --back-to-back, --together and --device are for a trace; add --replay FILE or --suite");
  }
  return false;
}

}  // namespace flipwatt::cli
