// A matched filter. Each slow stretch of the log is an episode, and its shape is multiplied with the power there. The
// same product at many wrong places gives what chance does (a permutation test).
#include "sync/signature/slow_ios.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "sync/signature/write_lag.h"

namespace flipwatt::sync::signature {
namespace {

using Verdict = SlowIoResponse::Verdict;

constexpr double kLeastSamplesPerBin = 4, kFewestIosPerBin = 16;
constexpr std::size_t kMostWindowBins = 2048, kFewestWindowBins = 32, kEpisodeMargin = 16;
/// An episode changes a feature by this share of its full value.
constexpr float kProminent = 0.25F;
constexpr std::size_t kMostEpisodes = 128;
/// Power may ignore one episode: a host's stall that the cache bridged, or a cache that fills under a power limit.
constexpr std::size_t kFewestToRefuse = 2;
constexpr long kLeastBinsApart = 4;
/// The least response that a drive is expected to have, as a share of the power above rest while it is busy.
constexpr double kExpectedResponse = 0.25;
/// Power that varies by less than this share of the same is steady.
constexpr double kSteadyPower = 0.08;
constexpr std::size_t kWidthsCompared = 3;
constexpr int kChanceShifts = 61;
/// In standard deviations. No episode counts for more, so that no spike stands in for the others.
constexpr double kMostPerEpisode = 3;
/// For all episodes together: some hundreds of lines are tried.
constexpr double kBeyondChance = 5, kDoubtful = 4, kBeyondChanceIfAllAreClear = 3;
constexpr double kMostOfVariance = 0.8;

/// Neighbouring bins in which a feature is well above, or well below, its surroundings.
struct Episode {
  long first = 0;
  std::vector<float> shape;     ///< With a sum of squares of 1.
  double size = 0;              ///< The root of that sum before it was made 1.
  double usual = 0, noise = 0;  ///< Of the response, at places where the episode is not.
};

/// Less the running median, which keeps a dip and removes a lasting change. NaN gives 0.
std::vector<float> less_running_median(const std::vector<double>& values) {
  std::vector<float> result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    const std::size_t reach = std::min({kEpisodeMargin, i, values.size() - 1 - i});
    const auto around = std::span(values).subspan(i - reach, 2 * reach + 1);
    result[i] = static_cast<float>(values[i] - median(present({around.begin(), around.end()})));
  }
  return result;
}

std::vector<Episode> episodes_of(const std::vector<float>& feature) {
  std::vector<Episode> all;
  for (std::size_t i = 0; i < feature.size(); ++i) {
    if (std::abs(feature[i]) < kProminent) continue;
    if (i == 0 || std::abs(feature[i - 1]) < kProminent || feature[i - 1] * feature[i] < 0) {
      all.push_back({static_cast<long>(i)});
    }
    all.back().shape.push_back(feature[i]);
    all.back().size = std::hypot(all.back().size, feature[i]);
  }
  std::ranges::stable_sort(all, {}, [](const Episode& episode) { return -episode.size; });
  all.resize(std::min(all.size(), kMostEpisodes));
  for (Episode& episode : all) {
    for (float& value : episode.shape) value /= static_cast<float>(episode.size);
  }
  return all;
}

/// A lasting change makes two episodes side by side, which count as one.
std::size_t count_apart(std::vector<Episode> episodes) {
  std::ranges::sort(episodes, {}, &Episode::first);
  std::size_t count = 1;
  for (std::size_t i = 1; i < episodes.size(); ++i) {
    if (episodes[i].first >= episodes[i - 1].first + std::ssize(episodes[i - 1].shape) + kLeastBinsApart) ++count;
  }
  return count;
}

/// The power in a stretch of the run, and the lines through it that the position leaves open.
struct Stretch {
  std::vector<float> power;  ///< High-passed.
  std::vector<bool> has_samples;
  int first_reach = 0, last_reach = 0;  ///< In bins.

  double response(const Episode& episode, long shift) const {
    const auto count = static_cast<long>(power.size());
    double sum = 0;
    long bin = episode.first + shift + count;
    for (const float value : episode.shape) sum += value * power[bin++ % count];
    return sum;
  }
  double deviations(const Episode& episode, long shift) const {
    return std::clamp((response(episode, shift) - episode.usual) / episode.noise, -kMostPerEpisode, kMostPerEpisode);
  }
  /// A wrong place. They follow square roots, so that no two are a whole number of the load's periods apart.
  long chance_shift(int index) const {
    const double share = (std::sqrt(index + 8.3) - std::sqrt(8.0)) / (std::sqrt(kChanceShifts + 9.0) - std::sqrt(8.0));
    return std::lround(share * static_cast<double>(power.size()));
  }
};

struct Agreement {
  double sum = 0;          ///< Of the episodes' deviations.
  double share_along = 0;  ///< Of the episodes whose response has the sum's sign.
};

Agreement best_agreement(const Stretch& stretch, const std::vector<Episode>& episodes, bool may_be_negative) {
  const int reach = std::max(stretch.first_reach, stretch.last_reach);
  std::vector<std::vector<double>> table;
  for (const Episode& episode : episodes) {
    std::vector<double>& row = table.emplace_back();
    for (int shift = -reach; shift <= reach; ++shift) row.push_back(stretch.deviations(episode, shift));
  }
  const auto bins = static_cast<double>(stretch.power.size()), count = static_cast<double>(episodes.size());
  Agreement best;
  for (int first = -stretch.first_reach; first <= stretch.first_reach; ++first) {
    for (int last = -stretch.last_reach; last <= stretch.last_reach; ++last) {
      if (std::abs(last - first) > kMostDrift * bins + 1) continue;
      double sum = 0, above = 0, below = 0;
      for (std::size_t i = 0; i < episodes.size(); ++i) {
        const double at = static_cast<double>(episodes[i].first) / bins;
        const double value = table[i][reach + first + std::lround((last - first) * at)];
        sum += value;
        above += value > 0 ? 1 : 0;
        below += value < 0 ? 1 : 0;
      }
      if (sum > best.sum) best = {sum, above / count};
      if (may_be_negative && -sum > best.sum) best = {-sum, below / count};
    }
  }
  return best;
}

/// A standard deviation around `centre` that leaves out the largest fifth. Where slow IOs recur at a period, that many
/// of the wrong places may be a whole period from the right one.
double trimmed_deviation(std::vector<double> values, double centre) {
  constexpr double kKeptShare = 0.8, kKeptDeviation = 0.66;  // The second is that of a normal distribution's kept part.
  for (double& value : values) value = (value - centre) * (value - centre);
  std::ranges::sort(values);
  values.resize(static_cast<std::size_t>(kKeptShare * static_cast<double>(values.size())));
  return std::sqrt(moments_of(values).mean) / kKeptDeviation;
}

/// Of the episodes' sum at wrong places: those that recur at a period agree or disagree together.
double chance_deviation(const Stretch& stretch, const std::vector<Episode>& episodes) {
  std::vector<double> sums(kChanceShifts);
  for (int i = 0; i < kChanceShifts; ++i) {
    for (const Episode& episode : episodes) sums[i] += stretch.deviations(episode, stretch.chance_shift(i));
  }
  return trimmed_deviation(std::move(sums), 0);
}

SlowIoResponse judge(const Stretch& stretch, std::vector<Episode> episodes, Feature feature, double busy_watts) {
  std::erase_if(episodes, [&](const Episode& episode) { return !stretch.has_samples[episode.first]; });
  if (episodes.size() < 2) return {};
  double expected = 0;
  for (Episode& episode : episodes) {
    std::vector<double> responses;
    for (int i = 0; i < kChanceShifts; ++i) responses.push_back(stretch.response(episode, stretch.chance_shift(i)));
    std::erase(responses, 0);
    episode.usual = responses.empty() ? 0 : median(responses);
    episode.noise = std::max(trimmed_deviation(responses, episode.usual), 0.01 * busy_watts);
    expected += std::min(kMostPerEpisode, kExpectedResponse * busy_watts * episode.size / episode.noise);
  }
  const auto count = static_cast<double>(episodes.size());
  // Between frames an episode may fall into a gap.
  expected *=
      static_cast<double>(std::ranges::count(stretch.has_samples, true)) / static_cast<double>(stretch.power.size());
  const double chance = std::max(chance_deviation(stretch, episodes), std::sqrt(count));
  const Agreement best = best_agreement(stretch, episodes, feature != kBusy);

  const double clear_share = best.sum / (kMostPerEpisode * count);
  if (best.sum >= (clear_share >= 0.8 ? kBeyondChanceIfAllAreClear : kBeyondChance) * chance) {
    return {Verdict::kFollowed, episodes.size()};
  }
  // Strictly periodic IO is followed no better than at a wrong place, but everywhere in the run.
  const bool is_consistent = best.share_along >= 0.9 && (count >= 16 || clear_share >= 0.6 || best.sum >= 3 * chance);
  if (best.sum >= kDoubtful * chance || is_consistent) return {Verdict::kMayBeFollowed, episodes.size()};
  // A slow IO may draw just what others do, so steady power says nothing against the log. Excursions elsewhere do.
  double squares = 0;
  for (const float watts : stretch.power) squares += watts * watts;
  const bool is_steady =
      feature == kSlow && std::sqrt(squares / static_cast<double>(stretch.power.size())) < kSteadyPower * busy_watts;
  const bool would_show =
      !is_steady && count_apart(episodes) >= kFewestToRefuse && expected >= kDoubtful * std::sqrt(count);
  const bool responds_in_part = best.sum >= std::max(expected / 2, 2.5 * chance) && best.share_along >= 0.8;
  return {would_show && !responds_in_part ? Verdict::kUnfollowed : Verdict::kUntold, episodes.size()};
}

/// Whether a feature explains most of how power varies. In a short run, episodes leave no room for wrong places.
bool explains_most(const std::vector<double>& feature, const std::vector<double>& watts) {
  return std::pow(correlation_of(feature, watts, kFewestWindowBins), 2) > kMostOfVariance;
}

/// Looks at as much of the run as the bins allow, at the end that is known better.
SlowIoResponse test_at(const Signals& signals, const Position& position, double watts_above_rest, double bin) {
  const Span run = position.span(signals);
  const double lag = most_lag(signals.load) * (signals.load.has_cached_writes() ? 1 : 0);
  Span span{std::max(run.from + signals.load.waking() + position.start_u95 + bin, signals.recorded.from),
            std::min(run.to - position.end_u95 - bin, signals.recorded.to)};
  if (span.length() < kFewestWindowBins * bin) return {};
  const std::size_t count = std::min(kMostWindowBins, static_cast<std::size_t>(span.length() / bin));
  const double length = static_cast<double>(count) * bin;
  span = position.start_u95 <= position.end_u95 ? Span{span.from, span.from + length} : Span{span.to - length, span.to};
  const auto reach_at = [&](double time) {
    const double u95 = std::lerp(position.start_u95, position.end_u95, (time - run.from) / run.length());
    return static_cast<int>(std::min((u95 + lag) / bin, static_cast<double>(count))) + 1;
  };
  Stretch stretch{.first_reach = reach_at(span.from), .last_reach = reach_at(span.to)};
  const auto most_reach = static_cast<int>(std::min(4 * kEpisodeMargin, count / 8));
  if (std::max(stretch.first_reach, stretch.last_reach) > most_reach) return {};

  const Grid grid{span.from, bin, count};
  const Features load = signals.features({position.start, position.drift}, grid);
  // Throughput may change for good at the same power, as when a cache fills. Only its dips must be followed.
  const auto episodic = [&](const std::vector<double>& values) {
    return signals.load.has_throughput() ? less_running_median(values) : high_pass(values, kEpisodeMargin);
  };
  SlowIoResponse result;
  std::vector<double> watts;
  const double busy_watts = watts_above_rest / std::max(moments_of(load[kBusy]).mean, 0.01);
  // In a deep queue an IO is slow because it waits, while the drive may be working as fast as ever.
  for (const Feature feature : {kBusy, signals.load.has_throughput() ? kThroughput : kSlow}) {
    std::vector<Episode> episodes = episodes_of(episodic(load[feature]));
    if (episodes.size() < 2) continue;
    if (watts.empty()) {
      watts = signals.watts(grid);
      stretch.power = episodic(watts);
      for (const double value : watts) stretch.has_samples.push_back(!std::isnan(value));
    }
    if (explains_most(load[feature], watts)) return {Verdict::kFollowed, count_apart(episodes)};
    // One feature that is followed outweighs another that is not: slow IOs may draw just what others do.
    const SlowIoResponse response = judge(stretch, std::move(episodes), feature, busy_watts);
    // With few IOs in a bin, throughput varies by chance while the drive works on at the same power.
    const bool is_chance = feature == kThroughput && signals.load.ios() * bin < kFewestIosPerBin * run.length();
    if (response.verdict > result.verdict && !(is_chance && response.verdict == Verdict::kUnfollowed))
      result = response;
  }
  return result;
}

}  // namespace

SlowIoResponse test_slow_ios(const Signals& signals, const Position& position, double watts_above_rest) {
  if (!signals.load.has_detail() || !(watts_above_rest > 0)) return {};
  const LoadProfile& load = signals.load;
  // Rounded times open false pauses between IOs, which must be small against a bin.
  const double narrowest =
      std::max({kLeastSamplesPerBin * signals.sample, kLeastSamplesPerBin * 2 * signals.log_resolution,
                load.averaged_over(), load.has_cached_writes() ? most_lag(load) : 0});
  // The longest episodes decide, since a low-pass or a cache may hide shorter ones. They are seen at a few widths.
  std::size_t widths = 0, followed = 0, may_be_followed = 0, unfollowed = 0, episodes = 0;
  for (double bin = load.run_length() / (2 * kFewestWindowBins); bin >= narrowest / 2 && widths < kWidthsCompared;
       bin /= 2) {
    const SlowIoResponse response =
        test_at(signals, position, watts_above_rest, signals.whole_samples(std::max(bin, narrowest)));
    if (response.verdict == Verdict::kUntold) continue;
    ++widths;
    followed += response.verdict == Verdict::kFollowed ? 1 : 0;
    may_be_followed += response.verdict == Verdict::kMayBeFollowed ? 1 : 0;
    unfollowed += response.verdict == Verdict::kUnfollowed ? 1 : 0;
    if (response.verdict == Verdict::kFollowed) episodes = std::max(episodes, response.episodes);
  }
  const bool is_clear_at_one = episodes >= kFewestEpisodesAlone;
  if (2 * followed > widths || (is_clear_at_one && followed + may_be_followed == widths))
    return {Verdict::kFollowed, episodes};
  return {2 * unfollowed > widths ? Verdict::kUnfollowed : Verdict::kUntold};
}

}  // namespace flipwatt::sync::signature
