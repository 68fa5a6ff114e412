// One run of a result. figures.cpp gives each member its key.
#pragma once

#include "analysis/run_energy.h"
#include "records/drive_facts.h"
#include "records/end_rule.h"
#include "records/request_figures.h"
#include "station/result/meters.h"
#include "station/result/parameters.h"
#include "station/result/unknown_keys.h"
#include "sync/alignment.h"

namespace flipwatt::station {

struct ReplayFigures {
  std::uint64_t rounded = 0, folded = 0;                                       ///< Requests fitted to the target.
  std::uint64_t flushes = 0, discards = 0, zero_length = 0, out_of_order = 0;  ///< As the trace has them.
  std::optional<Lateness> lateness;                                            ///< Absent when it ran back to back.
  std::optional<unsigned> most_in_flight;  ///< The depth that the replay was allowed to reach.
};

/// A command that `measure` ran. The counts are the kernel's, where it keeps them.
struct CommandFigures {
  std::int64_t exit_status = 0;
  Duration duration{}, flush_time{};
  std::optional<std::uint64_t> reads, writes, read_bytes, write_bytes, flushes;
};

/// What was asked of a run and what was noted while it ran. No analysis changes it.
struct RunHeading {
  std::string pattern;                 ///< Such as "RW", "SR/RW" or "replay". Empty for a recording without any IO.
  std::string benchmark;               ///< The micro-benchmark or suite that it belongs to, if any.
  std::string varies;                  ///< The key of the parameter that this benchmark varies, if any.
  std::optional<unsigned> experiment;  ///< From 1, and the same in all its repetitions. A result that was read has it.
  unsigned repetition = 1;
  Parameters parameters;
  std::optional<ReplayFigures> replay;
  std::optional<CommandFigures> command;
  std::optional<SteadyState> steady;
  std::optional<double> host_busy_share;
  RunHealth health;
  std::optional<Lateness> lateness;  ///< Of a run whose requests have due times.
  std::optional<RequestTotals> flushes, discards;
  std::optional<RunMargins> margins;
  std::optional<KernelRequests> kernel_requests;
  UnknownKeys unknown;
};

struct ResponseTimes {
  Seconds min{}, max{}, mean{};
  std::optional<Seconds> stddev, p50, p99;
  std::optional<Seconds> mean_u95;  ///< From batch means.
};

/// The figures that need no instrument. The first four count IOs; the others cover the running phase.
struct IoFigures {
  std::optional<std::uint64_t> io_count, io_ignore, startup, period;
  std::optional<Seconds> duration;
  std::optional<std::uint64_t> bytes;
  std::optional<double> iops, bytes_per_s, mean_in_flight;
  std::optional<ResponseTimes> response_time;
};

/// Where another method puts the start, against the one that was taken.
struct CrossCheck {
  sync::Method method = sync::Method::kAuto;
  Duration difference{}, u95{};
};

struct SyncFigures {
  sync::Method method = sync::Method::kAuto;
  Duration start{}, end{}, u95{};     ///< Where the first submission and the last completion fall in the recording.
  std::vector<std::string> rests_on;  ///< The names of sync::Basis.
  double drift_ppm = 0, drift_u95_ppm = 0;
  std::vector<CrossCheck> cross_checks;
};

/// Of a channel's whole recording.
struct ChannelFigures {
  std::string name, unit;
  std::optional<double> min, mean, max;
};

struct RunResult : RunHeading, IoFigures, analysis::RunEnergy {
  std::optional<std::size_t> number;  ///< From 1: that of its folder, so that a damaged run renumbers no other.
  bool complete = true;
  std::optional<SyncFigures> sync;
  std::vector<ChannelFigures> channels;
  std::vector<MeterFigures> meters;

  /// The time that power took to settle after the last IO.
  std::optional<Duration> tail_length() const {
    return windows.tail ? std::optional(windows.tail->length()) : std::nullopt;
  }
  std::optional<Seconds> mean_response_time() const {
    return response_time ? std::optional(response_time->mean) : std::nullopt;
  }
};

inline std::optional<Estimate<Joules>> energy_per_io(const analysis::IoClass& group) {
  if (!group.energy) return {};
  const auto count = static_cast<double>(group.response_time.count);
  return Estimate<Joules>{group.energy->value / count, group.energy->u95 / count};
}

}  // namespace flipwatt::station
