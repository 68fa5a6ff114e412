#include "sync/marker/marker_sync.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "core/strings.h"
#include "core/warnings/sync.h"
#include "sync/drift.h"
#include "sync/marker/edges.h"

namespace flipwatt::sync {
namespace {

constexpr std::size_t kFewestMatches = 8, kPivots = 8;

/// A toggle in seconds from the start of the run: it happened within `slack` of `time`.
struct Sent {
  double time = 0, slack = 0;
  bool level = false;
};

using Code = std::span<const Sent>;

/// Recording time less host time, as one toggle or a whole code shows it.
struct Offset {
  double time = 0, value = 0, bound = 0;
};

struct Search {
  std::vector<MarkerEdge> edges;
  double sample = 0;     ///< In seconds, as is the next.
  double tolerance = 0;  ///< How far beyond its toggle's slack an edge may lie.
};

double median_spacing(Code sent) {
  std::vector<double> spacings;
  for (std::size_t i = 1; i < sent.size(); ++i) spacings.push_back(sent[i].time - sent[i - 1].time);
  return median(std::move(spacings));
}

/// Each code is so short that drift does not matter within it.
std::vector<Code> split_into_codes(Code sent, double spacing) {
  std::vector<Code> codes;
  for (std::size_t first = 0, i = 1; i <= sent.size(); ++i) {
    if (i < sent.size() && sent[i].time - sent[first].time < 100 * spacing) continue;
    codes.push_back(sent.subspan(first, i - first));
    first = i;
  }
  return codes;
}

/// The offsets of the toggles that have an edge near `offset`.
std::vector<Offset> pair_up(Code code, const Search& search, double offset, double slack, bool inverted) {
  std::vector<Offset> pairs;
  auto unused = search.edges.begin();
  for (const Sent& toggle : code) {
    const double expected = toggle.time + offset, reach = toggle.slack + slack + search.tolerance;
    auto edge = std::partition_point(unused, search.edges.end(),
                                     [&](const MarkerEdge& early) { return early.seconds < expected - reach; });
    auto nearest = search.edges.end();
    for (; edge != search.edges.end() && edge->seconds <= expected + reach; ++edge) {
      if (edge->rising != (toggle.level != inverted)) continue;
      if (nearest == search.edges.end() || edge->seconds - expected < expected - nearest->seconds) nearest = edge;
    }
    if (nearest == search.edges.end()) continue;
    pairs.push_back({toggle.time, nearest->seconds - toggle.time, toggle.slack + search.sample / 2});
    unused = nearest + 1;
  }
  return pairs;
}

/// Tries a few toggles against every edge. Empty unless one place fits clearly better than all others.
std::vector<Offset> locate(Code code, const Search& search) {
  struct Place {
    double offset = 0, slack = 0;
    std::size_t matches = 0;
    bool inverted = false;
  };
  std::vector<Place> places;
  const std::size_t stride = (code.size() + kPivots - 1) / kPivots;
  for (std::size_t first = 0; first < code.size(); first += stride) {
    const Code part = code.subspan(first, std::min(stride, code.size() - first));
    const Sent& pivot = *std::ranges::min_element(part, {}, &Sent::slack);
    for (const MarkerEdge& edge : search.edges) {
      Place place{edge.seconds - pivot.time, pivot.slack, 0, edge.rising != pivot.level};
      place.matches = pair_up(code, search, place.offset, place.slack, place.inverted).size();
      places.push_back(place);
    }
  }
  if (places.empty()) return {};
  const Place best = *std::ranges::max_element(places, {}, &Place::matches);
  const bool rivalled = std::ranges::any_of(places, [&](const Place& place) {
    const bool elsewhere = std::abs(place.offset - best.offset) > 2 * (search.tolerance + place.slack + best.slack);
    return elsewhere && place.matches + 3 > best.matches;
  });
  if (rivalled || best.matches < std::max(kFewestMatches, code.size() / 2)) return {};
  return pair_up(code, search, best.offset, best.slack, best.inverted);
}

/// Every pair confines the offset to an interval. Where the line's delay varies they have no point in common, and the
/// distance between them is the doubt.
Offset intersect(std::span<const Offset> pairs, double drift) {
  const double time = (pairs.front().time + pairs.back().time) / 2;
  std::vector<double> lows, highs;
  for (const Offset& pair : pairs) {
    lows.push_back(pair.value - drift * (pair.time - time) - pair.bound);
    highs.push_back(lows.back() + 2 * pair.bound);
  }
  // The second tightest on each side, since one pair may be a glitch.
  std::ranges::sort(lows, std::greater{});
  std::ranges::sort(highs);
  return {time, (lows[1] + highs[1]) / 2, std::abs(highs[1] - lows[1]) / 2};
}

/// A weighted line through the codes' offsets, with the prior on drift.
Alignment fit_codes(const std::vector<std::vector<Offset>>& codes, double sample, HostInterval run, double drift) {
  std::vector<Offset> points;
  double weights = 0, time = 0, value = 0;
  const auto weight = [&](const Offset& point) { return 3 / std::pow(point.bound + sample / 20, 2); };
  for (const auto& pairs : codes) {
    points.push_back(intersect(pairs, drift));
    weights += weight(points.back());
  }
  for (const Offset& point : points) {
    time += point.time * weight(point) / weights;
    value += point.value * weight(point) / weights;
  }
  double spread = 1 / drift_prior_variance(drift), trend = 0;
  for (const Offset& point : points) {
    spread += weight(point) * (point.time - time) * (point.time - time);
    trend += weight(point) * (point.time - time) * (point.value - value);
  }
  const double far = std::max(std::abs(time), std::abs(to_seconds(run.length()) - time));
  // A delay within the toggles' slack is common to all codes, and where in its interval a sample is taken is unknown.
  const double common = std::ranges::min(points, {}, &Offset::bound).bound + sample / 2;
  return {.method = Method::kMarker,
          .map = {run.from, from_seconds(value - trend / spread * time), trend / spread},
          .u95 = from_seconds(std::hypot(common, kUnseenWander * to_seconds(run.length()),
                                         2 * std::sqrt(1 / weights + far * far / spread))),
          .drift_u95 = 2 / std::sqrt(spread),
          .rests_on = {Basis::kMarker}};
}

Warnings count_strays(std::size_t sent, std::size_t seen, std::size_t matched, const std::string& channel) {
  if (matched == sent && matched == seen) return {};
  return {
      {warning::kMarkerEdges, fmt::format("Of {} marker edges, {} were not found on channel {}, which has {} that were "
                                          "not sent. Check the marker's wire and its ground.",
                                          sent, sent - matched, printable(channel), seen - matched)}};
}

}  // namespace

Attempt align_by_marker(const Recording& recording, const Evidence& evidence, HostInterval run) {
  const auto& channels = recording.info().channels;
  const auto channel = std::ranges::find_if(
      channels, [&](const Channel& each) { return equal_ignoring_case(each.name, evidence.marker_channel); });
  if (evidence.toggles.size() < kFewestMatches || channel == channels.end()) {
    return {.failure = "No marker was recorded. Give --marker and --marker-channel, or use --sync signature."};
  }
  std::vector<Sent> sent;
  for (const auto& toggle : evidence.toggles) {
    const double slack = to_seconds(toggle.after - toggle.before) / 2;
    sent.push_back({to_seconds(toggle.before - run.from) + slack, slack, toggle.level});
  }
  const double spacing = median_spacing(sent), sample = 1 / recording.info().rate;
  const Search search{find_marker_edges(recording, channel - channels.begin(), Seconds(spacing / 3)), sample,
                      std::max(1.1 * sample, spacing / 20)};

  std::vector<std::vector<Offset>> codes;
  std::size_t matched = 0;
  for (const Code code : split_into_codes(sent, spacing)) {
    if (auto pairs = locate(code, search); !pairs.empty()) {
      matched += pairs.size();
      codes.push_back(std::move(pairs));
    }
  }
  Attempt attempt{.warnings = count_strays(sent.size(), search.edges.size(), matched, channel->name)};
  if (codes.empty()) {
    attempt.failure = fmt::format("The marker's code is not on channel {}. Check the wire, or use --sync signature.",
                                  printable(channel->name));
    return attempt;
  }
  double drift = 0;
  for (int round = 0; round < 4; ++round) {
    attempt.alignment = fit_codes(codes, sample, run, drift);
    drift = attempt.alignment->map.drift;
  }
  if (std::abs(drift) > kMostCrystalDrift) {
    attempt.alignment.reset();
    attempt.failure = fmt::format(
        "The marker's codes put the clocks {:.0f} ppm apart, so samples were lost unnoticed or the sample rate is not "
        "the stated one. Try a lower --rate.",
        drift * 1e6);
  }
  return attempt;
}

}  // namespace flipwatt::sync
