#pragma once

#include <optional>
#include <span>
#include <string>

#include "daq/marker.h"
#include "iorunner/io_log.h"
#include "sync/alignment.h"

namespace flipwatt::sync {

/// What the host noted around a run. An imported log has only the last two.
struct Evidence {
  iorunner::IoLog sync_reads;  ///< The signature bursts, and the read that wakes the drive just before the run.
  std::vector<daq::Toggle> toggles;
  std::string marker_channel;
  std::optional<HostInterval> idle;     ///< Before the run: it starts at a read's completion and has no IO.
  std::optional<HostTime> quiet_until;  ///< After the run, no IO was issued before this.
  Duration log_resolution{};            ///< How far the log's times may be off, such as fio's millisecond.
  std::optional<Window> idle_window;    ///< Where the user says that the drive was idle and awake.
  std::optional<Duration> io_start;     ///< Where the user says that the log begins in the recording.
  /// When the first sample was taken, where the recording and the log are both in epoch time.
  std::optional<HostTime> recording_start;
};

/// The work that was measured. A command run by `measure` has counts and times, and an empty log.
struct Activity {
  iorunner::IoLogView log;
  std::size_t io_ignore = 0;
  HostTime start;         ///< The first submission.
  HostInterval running;   ///< From the submission of IO number `io_ignore` to the last completion.
  std::uint64_t ios = 0;  ///< In the running phase, as are the bytes.
  std::uint64_t bytes = 0;
  std::span<const iorunner::IoStep> steps;  ///< In place of the log, where the record has only counts.
};

/// `io_ignore` is below the log's size.
Activity activity_of(iorunner::IoLogView log, std::size_t io_ignore);

}  // namespace flipwatt::sync
