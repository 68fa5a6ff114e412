#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "iorunner/arrival_check.h"
#include "station/session/run_log.h"

namespace flipwatt::station {

/// What a session measures around. The calls come in this order, and `end` comes even if a stop kept the others away.
class MeasuredWork {
 public:
  virtual ~MeasuredWork() = default;

  virtual bool may_write() const { return true; }
  /// Null unless it needs to know the live power.
  virtual Observer* observer() { return nullptr; }
  /// Null unless it counts its IOs as they complete.
  virtual const std::atomic<std::uint64_t>* completed() const { return nullptr; }

  /// `save` stores the observation as it stands, for the case of a kill.
  virtual void begin(const Path& /*folder*/, Observation& /*observation*/, const std::function<void()>& /*save*/) {}
  virtual void run(Observation& observation, const std::stop_token& stop) = 0;
  /// Sampling has ended, so this may take its time.
  virtual void end(Observation& /*observation*/) {}
};

/// One planned run on a target.
class WorkloadRun : public MeasuredWork {
 public:
  WorkloadRun(const PlannedRun& planned, iorunner::Target& target);

  /// 0 for a timed run.
  std::uint64_t planned_count() const { return count_; }
  std::shared_ptr<const iorunner::RunControl> control() const { return control_; }

  bool may_write() const override { return writes_; }
  Observer* observer() override { return log_.observer(); }
  const std::atomic<std::uint64_t>* completed() const override { return &control_->completed; }
  void begin(const Path& folder, Observation& observation, const std::function<void()>& save) override;
  void run(Observation& observation, const std::stop_token& stop) override;
  void end(Observation& observation) override;

  /// Of the drive or the result's disk, which ended the run.
  std::optional<std::string> failure() const { return outcome_ && outcome_->error ? outcome_->error : log_.failure(); }
  std::uint64_t written_bytes() const { return log_.issued().write_bytes; }

 private:
  void go_serially_without_queues(Observation& observation);
  void note_how_it_ended(Observation& observation, bool was_stopped) const;

  const PlannedRun& planned_;
  iorunner::Target& target_;
  Workload workload_;
  bool writes_;
  unsigned queue_depth_;
  std::uint64_t count_;
  std::shared_ptr<iorunner::RunControl> control_ = std::make_shared<iorunner::RunControl>();
  RunLog log_;
  std::optional<iorunner::ArrivalCheck> arrival_;
  std::optional<iorunner::RunOutcome> outcome_;
};

void mark_cut_short(Observation& observation, const WarningKind& kind, std::string message);

}  // namespace flipwatt::station
