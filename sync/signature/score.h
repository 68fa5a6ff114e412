// The one score by which placements are compared. README.md derives each term.
//
// A placement's cost is how badly it explains the recording: the negative logarithm of a likelihood, so that a cost of
// 2.3 more means ten times less likely. What the run does not explain must be put down to something else, such as a
// ramp, a flush, another job or chance, and each of those has a price. No term is a veto.
#pragma once

#include <array>
#include <numeric>
#include <optional>
#include <string_view>

#include "sync/signature/load_shape.h"

namespace flipwatt::sync::signature {

/// Every parameter of the score. They are priors, rounded, which the judge in tests/analysis checks together.
namespace price {

/// A placement is open while it costs no more than this above the best: odds of about 90 to 1.
constexpr double kMargin = 4.5;
/// What it costs to say that the recording is not of this log. A placement that costs more is no better than chance.
constexpr double kNoSync = 10;
/// A run that a clock or its neighbours place may be too small a part of the power to show at all.
constexpr double kUnseenRun = 12;

/// Steps are sure from this many standard deviations on, counted together...
constexpr double kSureSteps = 5;
/// ...and one of them counts in full from this many, and from this share of the run's power above rest.
constexpr double kClearStep = 4, kFullStepShare = 0.2;
constexpr double kLastingPart = 12;  ///< A change lasts if it holds for this part of the run.
constexpr double kFewRivals = 4;  ///< Next to other work, a smaller step counts in full with no more rivals than this.
/// About one stretch of activity in twenty is another timed job of just the same length. So two steps at the run's
/// distance gain nothing from being a rarer coincidence than that.
constexpr double kTimedJob = 0.05;

constexpr double kRamp = 6;           ///< IO before the log, where the record does not say whether there was any.
constexpr double kDeniedRamp = 9;     ///< The same where it says that there was none.
constexpr double kWorkBefore = 5;     ///< A start that steps from other work, and not from rest.
constexpr double kHiddenByJob = 2.5;  ///< An end without a step, where the record has another job next to it.
/// Writes that end without a step: the cache drains at their power. That costs more the longer it goes on.
constexpr double kFlush = 2, kUsualFlushSeconds = 0.3, kLongestFlush = 8;
constexpr double kWorkAfterReads = 11;  ///< Reads that end without a step, though they leave no work behind.
/// The same where the log has bursts, and its last few readings' worth holds under this share of its mean load.
constexpr double kFaintEnd = 2.5, kFaintLoad = 0.5;
constexpr double kUnrecordedEnd = 4;
/// fio lays out its file, and starts the job about this many seconds later. A slower meter does not show the pause,
/// so there a start from other work costs less.
constexpr double kPauseAfterLayout = 0.25, kLayoutBefore = 2;

/// A drive counts as at work above this share of the way from rest to the run's mean. One that throttles or whose
/// cache is full stays above it. A level of rest itself wanders by the second share.
constexpr double kBusyShare = 0.3, kRestWander = 0.03;
/// A rest costs `kRest` when it holds this share of the IOs, since the clocks may be 1% apart, or this many reads or
/// writes, since a cache gathers writes before it programs them.
constexpr double kRest = 4, kIosAtRest = 1.5 * kMostDrift, kReadsAtRest = 4, kWritesAtRest = 32, kLongestRest = 20;
constexpr double kRestInEvenLoad = 3;  ///< Amid a log that never pauses, a rest counts as this many times as long.
/// A record of totals does not show its pauses. One costs this, and this much more if it were as long as the run.
constexpr double kPause = 2, kPauseOfWholeRun = 20;
constexpr double kEndInPause = 4;  ///< fio also counts a pause that follows the last IO.

/// Power changes for good within the run, by this share of what it draws above rest, though the log's throughput stays
/// within the second share. A record of totals cannot show a change, and pays half.
constexpr double kUnloggedChange = 3.5, kLastingPowerShare = 0.3, kSameThroughput = 0.1;
/// Reads have no cache to fill, so there it costs more, unless it is the fall after a disk's spin-up, in these seconds.
constexpr double kChangeOfReads = 7, kLongestSpinUp = 20;
/// It earns this where throughput changes with it, by at least this share.
constexpr double kLoggedChange = 2, kOtherThroughput = 0.4;

/// Power follows the load's bursts and pauses. Each of their edges but the first few counts as one observation, up to
/// this many, and no fit counts as leaving less than this share of the variance: a meter blurs every edge.
constexpr double kEdgesByChance = 2, kMostEdges = 8, kLeastUnexplained = 0.05;

/// A pattern beyond chance outweighs all that the ends can cost. Of two matches, one that is 1.35 times as strong or
/// 4.5 times as sharp is better by the margin.
constexpr double kPattern = 30, kPatternStrength = 15, kPatternSharpness = 3;
/// Power follows enough slow IOs to place the run by themselves, or it fails to follow them.
constexpr double kSlowIosFollowed = 3.5, kSlowIosUnfollowed = 12;

/// Two computers' clocks differ by about this many seconds, with heavy tails that end at a wrong time zone. If both
/// files are from one computer, they agree to their bounds, which is worth up to the last price.
constexpr double kClockSeconds = 2, kWrongClock = 6.5, kSameClock = 5;

}  // namespace price

enum class Term {
  kShowsInPower,  ///< The steps are rare and above the noise, and two of them lie the run's length apart.
  kStartsInAStep,
  kEndsInAStep,
  kBusyThroughout,  ///< Power does not come to rest while the log has IO.
  kChangesWithLog,  ///< Power changes for good only where throughput does.
  kFollowsLoad,     ///< Power rises and falls with the bursts of IO.
  kFollowsSlowIos,  ///< Power moves with slow IOs and pauses that are many samples long.
  kFollowsPattern,
  kClock,  ///< This and the next say what is known beside the power.
  kJobOrder,
};

constexpr std::string_view name(Term term) {
  constexpr std::string_view kNames[] = {
      "shows_in_power", "starts_in_a_step", "ends_in_a_step",  "busy_throughout", "changes_with_log",
      "follows_load",   "follows_slow_ios", "follows_pattern", "clock",           "job_order"};
  return kNames[static_cast<int>(term)];
}

struct Score {
  double& operator[](Term term) { return terms[static_cast<std::size_t>(term)]; }
  /// By the power alone.
  double misfit() const { return std::accumulate(terms.begin(), terms.begin() + static_cast<int>(Term::kClock), 0.0); }
  double total() const { return std::accumulate(terms.begin(), terms.end(), 0.0); }

  std::array<double, static_cast<std::size_t>(Term::kJobOrder) + 1> terms{};
};

/// Gives the terms that depend on where the run's ends and its IOs fall.
class Scorer {
 public:
  /// The arguments must outlive it.
  Scorer(const Signals& signals, const Overview& overview, const PowerSteps& steps, const Evidence& evidence);

  /// The first six terms.
  Score score(const Position& position, const RunEnds& ends) const;

 private:
  /// What a run at one position draws.
  struct Levels {
    double rest = 0, above_rest = 0, busy_above = 0;
  };
  Levels levels_of(Span run, const RunEnds& ends) const;
  double chance_cost(const RunEnds& ends, double squared_significance) const;
  /// A step's height as a share of the run's power above rest. Between two levels of work only what lasts counts, since
  /// noise and bursts of housekeeping make steps there too.
  double share_of(const PowerStep& step, Span run, const Levels& levels) const;
  double start_cost(Span run, const Levels& levels, const std::optional<PowerStep>& step, double significance) const;
  double end_cost(Span run, const Levels& levels, const RunEnds& ends, double significance) const;
  void add_rest_cost(const Position& position, const RunEnds& ends, const Levels& levels, Score& score) const;
  /// A step with work outside the run and rest inside it is the end of that other work, and no end of the run.
  static double rest_inside_cost(double inside, double outside, const Levels& levels);
  double unrecorded_cost(Span run) const;
  double change_cost(Span run, const Levels& levels) const;

  const Signals& signals_;
  const Overview& overview_;
  const PowerSteps& steps_;
  const Evidence& evidence_;
  LoadShape shape_;
};

double pattern_cost(double strength, double u95_in_samples);
/// For a placement that lies `apart` from where a wall clock puts it; `bounds` is the sum of their two.
double clock_cost(double apart, double bounds);

}  // namespace flipwatt::sync::signature
