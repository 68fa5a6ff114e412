// Jobs that ran in turn. Timed ones are equally long, so only their order tells which is which.
//
// Each of the other jobs is scored by itself, from its count and duration. Dynamic programming then finds the cheapest
// way to lay those before the run one after another, for every time by which they could be over, and likewise for
// those after it. What that costs beside a placement of the run is its term `job_order`.
#pragma once

#include <optional>

#include "sync/signature/placement.h"

namespace flipwatt::sync::signature {

class JobOrder {
 public:
  JobOrder(const power::PowerTrace& power, const Evidence& evidence, double run_length);

  /// 0 for a run with no other jobs.
  double cost(const Position& position) const;
  /// The middle of the room that the others leave, if they leave the run little play.
  std::optional<Position> room_between_jobs() const;

  /// Where the jobs next to a run end and begin, with its ramp. The run's own ends stand in for jobs that do not show.
  std::optional<double> previous_end(Span run) const;
  std::optional<double> next_start(Span run) const;

  /// One way to lay out the jobs on one side. For those after the run, time is negated, so both sides read alike.
  struct Chain {
    double end = 0, cost = 0;
    bool end_shows = false;
  };

 private:
  double run_length_, ramp_, slack_;
  /// By rising end and falling cost; empty where there are no jobs.
  std::vector<Chain> before_, after_;
};

}  // namespace flipwatt::sync::signature
