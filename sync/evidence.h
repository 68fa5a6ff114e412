#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "records/io_log.h"
#include "records/stream.h"
#include "sync/alignment.h"

namespace flipwatt::sync {

/// Where a clock that the log shares with the recording puts the run's start.
struct SharedClock {
  Duration start{};
  Duration u95{};  ///< Zero where the IO counts are columns of the recording itself, which leaves nothing to search.
};

/// One of several jobs that ran in turn, with pauses of unknown length between them.
struct Job {
  Duration length{};
  std::uint64_t ios = 0;
  bool writes = false;
  Duration ramp{};  ///< Unlogged IO just before it.
};

/// What is known of a run beside its IOs: what the host noted around a live one, and what files and the user say.
struct Evidence {
  IoLog sync_reads;  ///< The signature bursts, and the read that wakes the drive just before the run.
  std::vector<Toggle> toggles;
  std::string marker_channel;
  std::optional<HostInterval> idle;     ///< Before the run: it starts at a read's completion and has no IO.
  std::optional<HostTime> quiet_until;  ///< After the run, no IO was issued before this.
  Duration log_resolution{};            ///< How far the log's times may be off, such as fio's millisecond.
  std::optional<Window> idle_window;    ///< Where the user says that the drive was idle and awake.
  /// Where the user says that the log begins in the recording. With `jobs_before`, where the first of them begins.
  std::optional<Duration> io_start;
  std::optional<SharedClock> shared_clock;
  std::optional<Duration> ramp;  ///< Unlogged IO just before the log, where the record says whether there was any.
  Duration unlogged_ends{};      ///< IO may go on for this long beyond the log, which lacks fio's last window.
  std::vector<Job> jobs_before, jobs_after;  ///< In the order in which they ran.
};

/// The work that was measured. A command run by `measure` has counts and times, and an empty log.
struct Activity {
  IoLogView log;
  std::size_t io_ignore = 0;
  HostTime start;         ///< The first submission.
  HostInterval running;   ///< From the submission of IO number `io_ignore` to the last completion.
  std::uint64_t ios = 0;  ///< In the running phase, as are the bytes.
  std::uint64_t bytes = 0;
  std::span<const IoStep> steps;  ///< In place of the log, where the record has only counts.
};

/// `io_ignore` is below the log's size.
Activity activity_of(IoLogView log, std::size_t io_ignore);

}  // namespace flipwatt::sync
