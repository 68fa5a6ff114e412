#include "station/session/alternator.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/drive.h"
#include "station/findings/alternation.h"
#include "station/import/analysis_choices.h"
#include "station/import/conclusions.h"
#include "station/session/program.h"
#include "station/session/recorder.h"
#include "sync/timestamps.h"

namespace flipwatt::station {
namespace {

/// For a drive whose timers are not known: Linux lets an NVMe drive reach its deepest state after 2 s.
constexpr Duration kUsualDriveSettling = std::chrono::seconds(3);
constexpr Duration kUsualHold = std::chrono::seconds(20);
constexpr int kReadingsInUsualHold = 4;

Duration reading_interval_of(const StreamInfo& meter) {
  return meter.reading_interval.value_or(from_seconds(1 / meter.rate));
}

Duration drive_settling(const DriveDescription& drive) {
  Duration longest = kUsualDriveSettling;
  for (const PowerState& state : drive.power_states)
    longest = std::max(longest, state.entered_after.value_or(Duration{}) * 3 / 2);
  return longest;
}

class UnkeptIos : public IoLogSink {
 public:
  void append(std::span<const IoRecord> /*records*/) override {}
};

}  // namespace

Alternator::Alternator(Session& session, AlternationRequest request) : session_(session), request_(std::move(request)) {
  Bench& bench = session.bench();
  const StreamInfo& meter = bench.source->info();
  meter_lag_ = std::max(meter.settling_time.value_or(Duration{}), reading_interval_of(meter));
  hold_ = request_.hold.value_or(std::max(kUsualHold, kReadingsInUsualHold * reading_interval_of(meter)));
  Duration drive = drive_settling(bench.controls->description());
  if (request_.switches_drive) {
    // A drive shows its timers only while APST is on, which may be in B alone.
    bench.controls->switch_to(request_.settings[1].controls);
    drive = std::max(drive, drive_settling(bench.controls->description()));
  }
  settle_ = request_.settle.value_or(drive + meter_lag_);
}

void Alternator::run_command(bool of_b, const std::stop_token& stop) const {
  const std::string& command = request_.settings.at(of_b ? 1 : 0).command;
  if (command.empty()) return;
  // A stop lets a switch finish. Ending the shell could leave its child to set B after the last command has set A.
  const int status = run_program({"/bin/sh", "-c", command}, true, {});
  if (status != 0 && !stop.stop_requested()) {
    throw MeasurementError(
        "the command of --{}, '{}', ended with status {}; each must succeed, also when its setting is "
        "already in force",
        of_b ? 'b' : 'a', excerpt(command), status);
  }
}

/// Also between two holds of one setting, so that what a switch itself costs is the same in all.
void Alternator::enter(bool is_b, const std::stop_token& stop) {
  Bench& bench = session_.bench();
  run_command(is_b, stop);
  if (request_.switches_drive)
    session_.result().add_warnings(bench.controls->switch_to(request_.settings.at(is_b ? 1 : 0).controls));
  if (request_.pattern || bench.target->info().kind == TargetKind::kNull) return;
  // One read starts the drive's timers for sleep.
  iorunner::RunControl control{stop};
  const auto outcome = bench.target->run(make_workload({{.size = bench.target->info().sector_size}}), control);
  if (outcome.error) throw MeasurementError("{}", *outcome.error);
}

Alternator::Held Alternator::pass(Duration time, const std::stop_token& stop) {
  iorunner::Target& target = *session_.bench().target;
  const HostTime from = target.clock().now();
  if (!request_.pattern || time == Duration{}) {
    target.clock().sleep_for(time, stop);
    return {{from, target.clock().now()}};
  }
  request_.pattern->end = {.duration = time};
  ++request_.pattern->seed;
  UnkeptIos unkept;
  iorunner::RunControl control{.stop = stop, .sink = &unkept};
  const iorunner::RunOutcome outcome = target.run(make_workload(*request_.pattern), control);
  if (outcome.error) throw MeasurementError("{}", *outcome.error);
  // What the runner does after its time is up, such as waiting for the last IO, is no part of the hold.
  return {{from, from + time}, static_cast<double>(outcome.count) / to_seconds(time)};
}

void Alternator::end_in_a() {
  try {
    run_command(false, {});
  } catch (const MeasurementError& error) {
    session_.result().add_warnings(
        {{warning::kSettingsNotRestored, fmt::format("The machine may be left in setting B: {}.", error.what())}});
    throw;
  }
}

void Alternator::conclude(const Path& samples) {
  const auto file = [&] { return std::make_unique<SampleFile>(samples); };
  const auto clocks = sync::align_by_timestamps(*sync::with_gaps(file(), sync::find_losses(*file())));
  Alternation alternation = request_.asked;
  analysis::RecordingScope scope{.labels = {{{}, "wait"}}};
  for (std::size_t i = 0; clocks && i < held_.size(); ++i) {
    const Hold& hold =
        alternation.holds.emplace_back(Hold{is_hold_of_b(i), clocks->map.to_recording(held_[i].time), held_[i].iops});
    scope.labels.push_back({hold.window.from, hold.is_b ? "B" : "A"});
    scope.labels.push_back({hold.window.to, "wait"});
  }
  add_recording_figures(session_.result(), samples, scope, false);
  session_.result().change_sections([&](Sections& sections) { sections.difference = alternation; });
  add_summary(session_.result());
}

void Alternator::run(const std::function<void(std::size_t)>& on_hold) {
  const auto take_holds = [&](const std::stop_token& stop) {
    for (std::size_t i = 0; i < 2 * std::size_t{request_.rounds} && !stop.stop_requested(); ++i) {
      on_hold(i);
      enter(is_hold_of_b(i), stop);
      pass(settle_, stop);
      const Held held = pass(hold_, stop);
      if (!stop.stop_requested()) held_.push_back(held);
    }
    session_.bench().target->clock().sleep_for(meter_lag_, stop);  // until the last hold's readings have come
  };
  const auto work = [&](Acquisition& acquisition) {
    try {
      take_holds(acquisition.token());
    } catch (const Error&) {
      end_in_a();
      throw;
    }
    end_in_a();
  };
  record(session_, work, [&](const Path& samples) { conclude(samples); });
}

}  // namespace flipwatt::station
