#include "station/session/recorder.h"

#include "core/error.h"
#include "core/warnings/signal.h"
#include "station/import/analysis_choices.h"
#include "station/import/commit.h"
#include "station/session/program.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

/// On either side of the command, so that its first run has a level to step from. It outlasts APST's usual 2 s.
constexpr Duration kRestAroundCommand = std::chrono::seconds(3);

}  // namespace

void record(Session& session, const std::function<void(Acquisition&)>& work,
            const std::function<void(const Path& samples)>& conclude) {
  ResultWriter& result = session.result();
  const Path folder = result.begin_run(), samples = folder / layout::kSamples;
  Acquisition acquisition(session.bench(), samples, session.observer(), session.stop());
  std::optional<std::string> failure;
  try {
    work(acquisition);
  } catch (const Error& error) {
    failure = error.what();
  }
  if (const std::optional<std::string> lost = acquisition.finish()) {
    result.add_warnings({{warning::kSamplesLost, fmt::format("Sampling ended early: {}.", *lost)}});
    failure = failure.value_or(*lost);
  }
  if (acquisition.monitor().latest()) {
    analyze_and_commit(result, folder, {}, session.bench().circuit, sync::Method::kAuto);
    conclude(samples);
  } else if (!failure) {
    failure = "the instrument gave no sample in that time; record for longer";
  }
  if (failure) throw MeasurementError("{}", *failure);
}

int record(Session& session, const RecordSettings& settings) {
  Clock& clock = session.bench().target->clock();
  int status = 0;
  const auto work = [&](Acquisition& acquisition) {
    const HostTime start = clock.now();
    if (!settings.command.empty()) {
      Timing timing = settings.timing;
      timing.idle_watch = timing.idle_watch.value_or(kRestAroundCommand);
      acquisition.lead_in(start, timing, 0);
      if (acquisition.token().stop_requested()) return;
      // A failed instrument is no reason to end the user's program, so only the user's stop reaches it.
      status = run_program(settings.command, settings.prints_to_stderr, session.stop());
      clock.sleep_for(std::min(kRestAroundCommand, timing.longest_tail), acquisition.token());
      acquisition.lead_out(timing, 0);
    }
    if (settings.duration) return clock.sleep_until(start + *settings.duration, acquisition.token());
    while (settings.command.empty() && !acquisition.token().stop_requested())
      clock.sleep_for(std::chrono::hours(1), acquisition.token());
  };
  record(session, work, [&](const Path& samples) { add_recording_figures(session.result(), samples, {}, false); });
  return status;
}

}  // namespace flipwatt::station
