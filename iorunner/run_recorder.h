#pragma once

#include "core/distribution.h"
#include "iorunner/target.h"

namespace flipwatt::iorunner {

/// Takes how late each IO was submitted, in about the order of submission, in bounded memory.
class LatenessTally {
 public:
  void add(HostTime submit, Duration late);
  std::optional<Lateness> figures();

 private:
  Distribution seconds_;
  HostTime last_submit_ = HostTime::min();
  Duration last_{};
};

/// What every Target does with the IOs of a run: it passes them to the control's sink, or else keeps them for the
/// outcome, and tells watchers how far the run has come. It allocates, so it stays out of a timed loop.
class RunRecorder {
 public:
  RunRecorder(const Workload& workload, RunControl& control, HostTime start);

  /// Whether the run's end rule lets an IO be submitted at this time.
  bool admits(HostTime submit) const { return submit < end_ && !control_.is_finished.load(std::memory_order_relaxed); }
  /// Both take requests in order of submission. Single ones are passed on in pieces of a few milliseconds.
  void add(const IoRecord& record);
  void add(std::span<const IoRecord> records);
  /// Updates the control's `share` for a run that lasts a time.
  void note_time(HostTime now);
  std::uint64_t flushes_and_discards() const { return flushes_and_discards_; }
  RunOutcome finish();

 private:
  void pass_on_waiting();
  void pass_on(std::span<const IoRecord> records);
  void pass_on_ios(std::span<const IoRecord> records);

  RunControl& control_;
  HostTime start_, end_;
  std::uint64_t planned_, flushes_and_discards_ = 0;
  IoLog waiting_, ios_, others_;
  RunOutcome outcome_;
};

}  // namespace flipwatt::iorunner
