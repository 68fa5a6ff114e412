// Jobs that ran in turn. Timed ones are equally long, so only their order tells which is which.
#pragma once

#include <optional>

#include "sync/signature/placement.h"

namespace flipwatt::sync::signature {

class JobOrder {
 public:
  /// The arguments must outlive it.
  JobOrder(const power::PowerTrace& power, const Evidence& evidence, double run_length);

  /// The starts that leave room for every other job at a place where it shows. Of negative length when there is none.
  Span starts_among_visible() const;
  /// The starts that leave room for the others' lengths between the first job and the last, for jobs that follow one
  /// another with no step between them.
  Span starts_among_any() const;

  /// Where the jobs next to a run end and begin, with its ramp. The run's own ends stand in for jobs that do not show.
  std::optional<double> previous_end(Span run) const;
  std::optional<double> next_start(Span run) const;

 private:
  /// Another job, and the spans at which it shows.
  struct Seen {
    double length = 0, ramp = 0;
    std::vector<Span> places;
  };
  std::vector<Seen> find(const power::PowerTrace& power, const std::vector<Job>& jobs);
  /// Of all the jobs, with the run itself.
  long count_like(const Job& job) const;
  double earliest_start(bool all_show) const;
  double latest_end(bool all_show) const;

  const Evidence& evidence_;
  double run_length_, slack_;
  std::vector<std::pair<Job, std::vector<Span>>> known_;
  std::vector<Seen> before_, after_;
};

}  // namespace flipwatt::sync::signature
