#pragma once

#include <functional>
#include <optional>
#include <string>

#include "station/plan/planned_run.h"
#include "station/session/io_counter.h"
#include "station/session/steady_watch.h"
#include "station/store/io_file.h"
#include "station/store/observation.h"

namespace flipwatt::station {

/// Takes the IOs of one run while it goes on. It stores or counts them, and ends the run once the drive is steady or
/// the result's disk is nearly full.
class RunLog : public IoLogSink {
 public:
  RunLog(const PlannedRun& run, iorunner::RunControl& control);

  /// Null unless the run needs to know its live power.
  Observer* observer() { return steady_ ? &*steady_ : nullptr; }

  /// Before the first IO. What is not in a file of the run's `folder` goes into `observation` every few seconds, and
  /// then `save` is called, so that a kill loses little.
  void begin(const Path& folder, Observation& observation, std::function<void()> save);
  void append(std::span<const IoRecord> records) override;
  /// After the last IO. A run `is_whole` unless something other than this log cut it short.
  void end(bool is_whole);
  /// The stored IOs. It reads the whole file, so it is for when sampling has ended. Throws InputError.
  IoLogView open() const;

  /// Why the log ended the run early, in words for a MeasurementError.
  const std::optional<std::string>& failure() const { return failure_; }
  std::uint64_t bytes(Mode mode) const { return mode == Mode::kWrite ? written_ : read_; }

 private:
  void note(const IoRecord& io);
  void store(std::span<const IoRecord> records);
  void watch_disk();
  void update_observation();
  void fail(std::string reason);

  iorunner::RunControl& control_;
  std::optional<std::size_t> given_io_ignore_;
  std::optional<SteadyWatch> steady_;
  std::optional<IoCounter> counter_;
  std::optional<IoFileWriter> file_;
  Path folder_;
  Observation* observation_ = nullptr;
  std::function<void()> save_;
  std::uint64_t read_ = 0, written_ = 0, disk_reserve_ = 0;
  HostTime disk_seen_, saved_;
  bool has_write_failed_ = false;
  std::optional<std::string> failure_;
};

}  // namespace flipwatt::station
