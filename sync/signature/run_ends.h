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
  EndFinder(const Signals& signals, const PowerSteps& steps, const Evidence& evidence);

  /// Each of the highest steps as a start, and as an end.
  std::vector<RunEnds> lone_ends() const;
  /// A lone end with each step that may be the other one.
  std::vector<RunEnds> pairs_with(const RunEnds& lone) const;
  /// The steps that may be one end of the run, when that lies within a span.
  std::vector<PowerStep> ends_within(Span span, bool is_start) const;
  /// `ends` has at least one step.
  Position position_of(const RunEnds& ends) const;
  /// How far from its expected place an end is looked for.
  double tolerance() const;

 private:
  Position position_by_all(const RunEnds& ends) const;
  /// What to add to the time of a step to get the log's own end.
  Span to_log_end(bool is_start) const;

  const Signals& signals_;
  const PowerSteps& steps_;
  double ramp_, unlogged_;
};

}  // namespace flipwatt::sync::signature
