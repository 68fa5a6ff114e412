#include "station/session/run_log.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/values.h"
#include "core/warnings/host.h"
#include "station/session/result_room.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

constexpr Duration kBetweenLooksAtDisk = std::chrono::milliseconds(100), kBetweenSaves = std::chrono::seconds(3);
/// Left free for the run's tail, its figures and the report; on a small disk, a share of what was free at its start.
constexpr std::uint64_t kDiskReserve = 64 << 20, kDiskReserveOneIn = 4;
/// A pause ends a run if it is this long, which no hiccup of a virtual machine is, and this share of the run so far.
constexpr Duration kLongPause = std::chrono::seconds(1);
constexpr double kLongPauseShare = 0.01;

}  // namespace

RunLog::RunLog(const PlannedRun& run, iorunner::RunControl& control)
    : control_(control), given_io_ignore_(run.io_ignore) {
  if (run.formula && run.formula->end.round) steady_.emplace(run.formula->end);
  if (!run.keeps_ios) counter_.emplace().ignore(run.io_ignore.value_or(0));
}

void RunLog::begin(const Path& folder, Observation& observation, std::function<void()> save) {
  folder_ = folder;
  observation_ = &observation;
  if (!counter_) flush_file_.emplace(folder);
  save_ = std::move(save);
  disk_reserve_ = std::min(kDiskReserve, free_bytes(folder).value_or(0) / kDiskReserveOneIn);
  disk_seen_ = saved_ = host_clock().now();
}

void RunLog::watch_for_pauses() { pause_detector_.emplace(); }

std::span<const IoRecord> RunLog::before_long_pause(std::span<const IoRecord> records) {
  const auto pauses = pause_detector_ && !paused_at_ ? pause_detector_->pauses() : std::nullopt;
  // Before the first IO there is nothing to keep, so the run may as well go on.
  const bool is_amid_run = pauses && first_submit_ && pauses->longest_from > *first_submit_;
  if (is_amid_run && pauses->longest >= kLongPause && Seconds(pauses->longest) >= kLongPauseShare * Seconds(length())) {
    paused_at_ = pauses->longest_from;
    control_.is_finished = true;
  }
  if (!paused_at_) return records;
  if (is_past_pause_) return {};
  const auto late = std::ranges::find_if(records, [&](const IoRecord& io) { return io.completion() > *paused_at_; });
  is_past_pause_ = late != records.end();
  return {records.begin(), late};
}

void RunLog::note_pauses() {
  const auto pauses = pause_detector_ ? pause_detector_->pauses() : std::nullopt;
  pause_detector_.reset();
  if (!pauses) return;
  observation_->complete &= !paused_at_;
  observation_->warnings.push_back(
      {warning::kProcessStopped,
       fmt::format("flipwatt itself was stopped or frozen for {}, or the host was suspended. {} Repeat the run.",
                   format_duration(pauses->total),
                   paused_at_ ? fmt::format("The run was ended there: its figures cover the {} before, and its tail is "
                                            "not the drive's own.",
                                            format_duration(length()))
                              : "That time counts as the drive's, in response times, IO/s and energy per IO.")});
}

void RunLog::append_flushes_and_discards(std::span<const IoRecord> records) {
  for (const IoRecord& request : records) {
    if (request.mode == Mode::kFlush) issued_.flushes = issued_.flushes.value_or(0) + 1;
    if (paused_at_ && request.completion() > *paused_at_) continue;
    tally_.add(request);
    if (flush_file_) unless_writes_fail([&] { flush_file_->add(request); });
  }
}

void RunLog::append(std::span<const IoRecord> records) {
  for (const IoRecord& io : records) {
    ++(io.mode == Mode::kWrite ? issued_.writes : issued_.reads);
    (io.mode == Mode::kWrite ? issued_.write_bytes : issued_.read_bytes) += io.size;
  }
  records = before_long_pause(records);
  if (!records.empty()) {
    first_submit_ = first_submit_.value_or(records.front().submit);
    last_submit_ = records.back().submit;
  }
  tally_.add(records);
  if (steady_ || counter_) {
    for (const IoRecord& io : records) note(io);
  }
  if (steady_ && steady_->state().reached) control_.is_finished = true;
  unless_writes_fail([&] {
    if (!counter_) store(records);
    const HostTime now = host_clock().now();
    if (now - disk_seen_ >= kBetweenLooksAtDisk) {
      disk_seen_ = now;
      watch_disk();
    }
    if ((steady_ || counter_) && now - saved_ >= kBetweenSaves) {
      saved_ = now;
      update_observation();
      save_();
    }
  });
}

void RunLog::unless_writes_fail(const std::function<void()>& write) {
  if (has_write_failed_) return;
  try {
    write();
  } catch (const Error& error) {
    has_write_failed_ = true;
    fail(error.what());
  }
}

void RunLog::note(const IoRecord& io) {
  const bool begins_round = steady_ && steady_->add(io);
  if (!counter_) return;
  if (begins_round) {
    counter_->ignore(steady_->ios_before_counted_rounds());
    counter_->mark_possible_start();
  }
  counter_->add(io);
}

void RunLog::store(std::span<const IoRecord> records) {
  if (!file_ && !records.empty()) file_.emplace(folder_ / layout::kIos);
  if (file_) file_->append(records);
}

void RunLog::watch_disk() {
  const std::optional<std::uint64_t> room = free_bytes(folder_);
  if (!room || *room >= disk_reserve_) return;
  fail(fmt::format("the disk of {} has only {} left; free some space, or put --out on another disk", folder_.string(),
                   format_size(*room)));
}

void RunLog::fail(std::string reason) {
  if (!failure_) failure_ = std::move(reason);
  control_.is_finished = true;
}

void RunLog::update_observation() {
  if (steady_) {
    const std::uint64_t before_rounds = steady_->ios_before_counted_rounds();
    observation_->heading.steady = steady_->state();
    observation_->io_ignore = std::max<std::uint64_t>(before_rounds, given_io_ignore_.value_or(0));
    if (counter_) counter_->ignore(before_rounds);
  }
  if (counter_) counter_->report(*observation_);
  observation_->heading.flushes = tally_.flushes();
  observation_->heading.discards = tally_.discards();
  observation_->heading.margins = tally_.margins();
  if (counter_ && observation_->counted && tally_.margins() && observation_->counted->ios > 0U) {
    observation_->counted->interval.to += tally_.margins()->after_last_io;
  }
}

void RunLog::end(bool is_whole) {
  note_pauses();
  unless_writes_fail([&] {
    if (file_) file_->flush();
    if (flush_file_) flush_file_->flush();
  });
  if (steady_ && is_whole && !failure_ && !paused_at_) {
    steady_->reach_duration();
    flipwatt::append(observation_->warnings, steady_->warnings());
  }
  update_observation();
}

IoLogView RunLog::open() const { return file_ ? open_io_file(folder_ / layout::kIos) : IoLogView(); }

}  // namespace flipwatt::station
