#pragma once

#include <functional>
#include <optional>
#include <string>

#include "iorunner/disk_counters.h"
#include "iorunner/pause_detector.h"
#include "station/plan/planned_run.h"
#include "station/session/io_counter.h"
#include "station/session/steady_watch.h"
#include "station/store/flush_file.h"
#include "station/store/observation.h"

namespace flipwatt::station {

/// Takes the requests of one run while it goes on. It stores or counts them, and ends the run once the drive is steady,
/// the result's disk is nearly full, or the process was stopped for long.
class RunLog : public IoLogSink {
 public:
  RunLog(const PlannedRun& run, iorunner::RunControl& control);

  /// Null unless the run needs to know its live power.
  Observer* observer() { return steady_ ? &*steady_ : nullptr; }

  /// Before the first IO. What is not in a file of the run's `folder` goes into `observation` every few seconds, and
  /// then `save` is called, so that a kill loses little.
  void begin(const Path& folder, Observation& observation, std::function<void()> save);
  /// For a run in real time, from just before its first IO.
  void watch_for_pauses();
  void append(std::span<const IoRecord> records) override;
  void append_flushes_and_discards(std::span<const IoRecord> records) override;
  /// After the last IO. A run `is_whole` unless something other than this log cut it short.
  void end(bool is_whole);
  /// The stored IOs. It reads the whole file, so it is for when sampling has ended. Throws InputError.
  IoLogView open() const;

  /// Why the log ended the run early, in words for a MeasurementError.
  const std::optional<std::string>& failure() const { return failure_; }
  bool was_ended_by_pause() const { return paused_at_.has_value(); }
  /// Of all that completed, also what a pause kept out of the log.
  const iorunner::DiskCounts& issued() const { return issued_; }
  /// From the first submission to the last.
  Duration length() const { return last_submit_ - first_submit_.value_or(last_submit_); }

 private:
  std::span<const IoRecord> before_long_pause(std::span<const IoRecord> records);
  void note_pauses();
  void note(const IoRecord& io);
  void store(std::span<const IoRecord> records);
  /// After one failure it calls nothing more.
  void unless_writes_fail(const std::function<void()>& write);
  void watch_disk();
  void update_observation();
  void fail(std::string reason);

  iorunner::RunControl& control_;
  std::optional<std::size_t> given_io_ignore_;
  std::optional<SteadyWatch> steady_;
  std::optional<IoCounter> counter_;
  std::optional<IoFileWriter> file_;
  std::optional<FlushFileWriter> flush_file_;
  RequestTally tally_;
  iorunner::DiskCounts issued_;
  std::optional<iorunner::PauseDetector> pause_detector_;
  std::optional<HostTime> first_submit_, paused_at_;
  HostTime last_submit_;
  bool is_past_pause_ = false;
  Path folder_;
  Observation* observation_ = nullptr;
  std::function<void()> save_;
  std::uint64_t disk_reserve_ = 0;
  HostTime disk_seen_, saved_;
  bool has_write_failed_ = false;
  std::optional<std::string> failure_;
};

}  // namespace flipwatt::station
