#include "station/session/run_log.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/values.h"
#include "station/session/result_room.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

constexpr Duration kBetweenLooksAtDisk = std::chrono::milliseconds(100), kBetweenSaves = std::chrono::seconds(3);
/// Left free for the run's tail, its figures and the report; on a small disk, a share of what was free at its start.
constexpr std::uint64_t kDiskReserve = 64 << 20, kDiskReserveOneIn = 4;

}  // namespace

RunLog::RunLog(const PlannedRun& run, iorunner::RunControl& control)
    : control_(control), given_io_ignore_(run.io_ignore) {
  if (run.formula && run.formula->end.round) steady_.emplace(run.formula->end);
  if (!run.keeps_ios) counter_.emplace().ignore(run.io_ignore.value_or(0));
}

void RunLog::begin(const Path& folder, Observation& observation, std::function<void()> save) {
  folder_ = folder;
  observation_ = &observation;
  save_ = std::move(save);
  disk_reserve_ = std::min(kDiskReserve, free_bytes(folder).value_or(0) / kDiskReserveOneIn);
  disk_seen_ = saved_ = host_clock().now();
}

void RunLog::append(std::span<const IoRecord> records) {
  for (const IoRecord& io : records) (io.mode == Mode::kWrite ? written_ : read_) += io.size;
  if (steady_ || counter_) {
    for (const IoRecord& io : records) note(io);
  }
  if (steady_ && steady_->state().reached) control_.is_finished = true;
  if (has_write_failed_) return;
  try {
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
}

void RunLog::end(bool is_whole) {
  try {
    if (file_ && !has_write_failed_) file_->flush();
  } catch (const MeasurementError& error) {
    fail(error.what());
  }
  if (steady_ && is_whole && !failure_) {
    steady_->reach_duration();
    flipwatt::append(observation_->warnings, steady_->warnings());
  }
  update_observation();
}

IoLogView RunLog::open() const { return file_ ? open_io_file(folder_ / layout::kIos) : IoLogView(); }

}  // namespace flipwatt::station
