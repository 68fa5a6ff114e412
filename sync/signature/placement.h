// Gathers the placements of a run from steps in power and from the pattern, and scores each.
#pragma once

#include <limits>
#include <string>
#include <vector>

#include "sync/signature/pattern_match.h"
#include "sync/signature/score.h"

namespace flipwatt::sync::signature {

/// One place in the recording where the run may lie, with what speaks for it.
struct Placement {
  Position position;
  RunEnds ends;
  Score score;
  bool follows_pattern = false;    ///< The whole pattern, or enough slow IOs.
  bool is_matched = false;         ///< The pattern by itself gives the position.
  std::optional<Basis> stated_by;  ///< For one that does not come from the power.
};

/// Times at which the run may start.
constexpr Span kAnyTime{-std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};

class Placer {
 public:
  /// The activity has a log or steps. The arguments must outlive it.
  Placer(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence);

  /// Every placement that the power suggests and that may start in a span. `hint` is a line to try as well.
  std::vector<Placement> consider(Span starts, const std::optional<Position>& hint = {}) const;
  /// The placement at a position that something other than the power gives. It costs at most `unseen`.
  Placement stated(const Position& position, Basis basis, double unseen = price::kUnseenRun) const;
  /// Those that are better than chance and within the margin of the best, each once; the best first.
  std::vector<Placement> open_among(std::vector<Placement> placements) const;
  /// Why none of them is open: the largest term of the best one, and the remedy.
  std::string explain_failure(const std::vector<Placement>& placements) const;

  Alignment alignment_of(const Placement& placement) const;
  const Signals& signals() const { return signals_; }

 private:
  Placement at(const Position& position, const RunEnds& ends) const;
  /// At the same position, with the steps within `tolerance` of its ends that lower its cost.
  Placement with_ends(const Position& position, double tolerance) const;
  std::vector<Placement> by_steps(Span starts) const;
  std::vector<Placement> distinct(std::vector<Placement> placements) const;
  void add_slow_ios(Placement& placement) const;
  Placement from_match(PatternMatch match) const;
  Placement with_pattern(Placement placement) const;
  /// A lone step may be no end at all, but the place where the run's own throughput changes for good. That is a
  /// placement too, if more of the run is then recorded.
  std::optional<Placement> at_lasting_change(const Placement& by_one_end) const;
  /// A nearly periodic load also matches, less well, one period away. So the pattern is tried once more right at the
  /// best placement's first step, unless it was found there.
  std::optional<Placement> matched_at_start(const Placement& best) const;
  void search_pattern(Span starts, std::vector<Placement>& placements) const;

  const Activity& activity_;
  LoadProfile load_;
  Signals signals_;
  Overview overview_;
  PowerSteps steps_;
  EndFinder end_finder_;
  Scorer scorer_;
};

}  // namespace flipwatt::sync::signature
