// Steps in power taken as the ends of the run, and where they put it.
#pragma once

#include <optional>

#include "sync/signature/power_steps.h"

namespace flipwatt::sync::signature {

/// Where a run lies in the recording, and how far that may be off.
struct Position {
  double start = 0, drift = 0;
  double start_u95 = 0, end_u95 = 0, drift_u95 = 0;
  double low_pass = 0;

  double u95() const { return std::max(start_u95, end_u95); }
  Span span(const Signals& signals) const { return {start, start + signals.load.run_length() * (1 + drift)}; }
};

/// Each step's time is that of the log's own end, without a ramp or other IO that the log is known to lack.
struct RunEnds {
  std::optional<PowerStep> start, end;
  int count() const { return (start ? 1 : 0) + (end ? 1 : 0); }
};

class EndFinder {
 public:
  /// The first two must outlive it.
  EndFinder(const Signals& signals, const Overview& overview, const Evidence& evidence);

  /// Every step that can be an end of the run, with the step at the other end if there is one.
  std::vector<RunEnds> candidates() const;
  /// The steps at the ends of a run that something else has placed, to within `tolerance`.
  RunEnds ends_of(Span run, double tolerance) const;
  /// `ends` has at least one step.
  Position position_of(const RunEnds& ends) const;
  /// How far from its expected place the second end is looked for.
  double tolerance() const;

 private:
  Position position_by_all(const RunEnds& ends) const;
  PowerStep at_log_end(const PowerStep& step, bool is_start) const;
  std::optional<PowerStep> nearest(bool is_start, Span run, double tolerance) const;
  bool suffices_alone(const PowerStep& step, bool is_start, Span run) const;

  const Signals& signals_;
  const Overview& overview_;
  double ramp_, unlogged_;
  bool follows_job_, precedes_job_;
  std::vector<PowerStep> starts_, ends_;
};

}  // namespace flipwatt::sync::signature
