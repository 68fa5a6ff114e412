// The model by which a run is placed from its own record of IO. docs/sync.md explains it.
#pragma once

#include <limits>
#include <string>
#include <vector>

#include "sync/signature/pattern_match.h"
#include "sync/signature/run_ends.h"

namespace flipwatt::sync::signature {

/// What a placement must pass to be open. A match of the pattern passes them all.
enum class Test {
  kShowsInPower,     ///< An end of the run or the log's pattern shows in power.
  kBusyThroughout,   ///< Power does not come to rest while the log has IO.
  kReadsEndInAStep,  ///< Reads leave no work behind.
  kFollowsSlowIos,   ///< Power moves with slow IOs and pauses that are many samples long.
};

constexpr std::string_view name(Test test) {
  constexpr std::string_view kNames[] = {"shows_in_power", "busy_throughout", "reads_end_in_a_step",
                                         "follows_slow_ios"};
  return kNames[static_cast<int>(test)];
}

/// How much of the log's pattern shows in power, from least to most.
enum class PatternShown { kNone, kSlowIos, kWhole };

struct Placement {
  Position position;
  RunEnds ends;
  PatternShown pattern = PatternShown::kNone;
  double strength = 0;                ///< Of a whole pattern, in standard deviations of chance.
  std::optional<double> pattern_u95;  ///< Where the pattern by itself gives the position.
  double recorded_share = 0;          ///< Of the run.
  double rest = 0;                    ///< The power of the drive at rest...
  double busy_above = 0;              ///< ...and that above which it counts as at work.
  std::optional<Test> failed;
};

/// As a share of the run.
constexpr double kClearlyMoreRecorded = 0.1;

/// Times at which the run may start.
constexpr Span kAnyTime{-std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};

/// Finds and tests the placements of one run in one recording.
class Placer {
 public:
  /// The activity has a log or steps. The arguments must outlive it.
  Placer(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence);

  /// Every placement that may start in a span, with those that failed a test. `hint` is a line to try as well.
  std::vector<Placement> consider(Span starts, const std::optional<Position>& hint = {}) const;
  /// Of those that passed, the ones that no other excludes; the best first.
  std::vector<Placement> open_among(std::vector<Placement> placements) const;
  /// Why none of them is open: the test that the likeliest one failed, and the remedy.
  std::string explain_failure(const std::vector<Placement>& placements) const;

  Alignment alignment_of(const Placement& placement) const;
  const Signals& signals() const { return signals_; }

 private:
  Placement at(const Position& position, const RunEnds& ends) const;
  void test(Placement& placement) const;
  Placement from_match(PatternMatch match) const;
  Placement with_pattern(Placement placement) const;
  /// A lone step may be no end at all, but the place where the run's own throughput changes. Returns that placement if
  /// it lies within the recording, and the other does not.
  std::optional<Placement> at_lasting_change(const Placement& by_one_end) const;
  void search_pattern(Span starts, std::vector<Placement>& placements) const;
  bool in_one_stretch(const Placement& a, const Placement& b) const;
  bool excludes(const Placement& better, const Placement& other) const;

  const Activity& activity_;
  const Evidence& evidence_;
  LoadProfile load_;
  Signals signals_;
  Overview overview_;
  EndFinder end_finder_;
};

}  // namespace flipwatt::sync::signature
