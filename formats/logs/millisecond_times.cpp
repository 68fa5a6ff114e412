// Where IOs run one at a time, completion i is the sum of the latencies so far plus a sum of pauses, which never falls.
// Each logged millisecond bounds that sum of pauses from both sides. The estimate is a string pulled taut between the
// bounds: of all the histories that fit the log, the one with the most even pauses.
#include <algorithm>
#include <deque>

#include "core/statistics.h"
#include "formats/logs/fio_log.h"

namespace flipwatt::formats {
namespace {

constexpr double kTick = 1e6;  // Times here are nanoseconds.
/// fio reads the clock for its log a little after the one that ends the latency.
constexpr double kSlack = 50e3;
constexpr std::size_t kEndReach = 32;

struct Point {
  std::size_t index;
  double value;
};

double slope(Point from, Point to) { return (to.value - from.value) / static_cast<double>(to.index - from.index); }

/// The shortest path from the middle of the first gate to the middle of the last, by the funnel algorithm.
std::vector<double> taut_string(const std::vector<double>& low, const std::vector<double>& high) {
  std::vector<double> path(low.size());
  Point apex{0, path[0] = (low[0] + high[0]) / 2};
  const auto walk_to = [&](Point corner) {
    for (std::size_t i = apex.index + 1; i <= corner.index; ++i) {
      path[i] = apex.value + slope(apex, corner) * static_cast<double>(i - apex.index);
    }
    apex = corner;
  };
  // `side` is 1 for the ceiling, whose chain bends upwards, and -1 for the floor.
  const auto add = [&](Point point, std::deque<Point>& own, std::deque<Point>& other, double side) {
    while (!own.empty()) {
      const Point before = own.size() > 1 ? own[own.size() - 2] : apex;
      if (side * slope(before, point) > side * slope(before, own.back())) break;
      own.pop_back();
    }
    while (own.empty() && !other.empty() && other.front().index < point.index &&
           side * slope(apex, point) < side * slope(apex, other.front())) {
      walk_to(other.front());
      other.pop_front();
    }
    own.push_back(point);
  };
  std::deque<Point> floor, ceiling;
  for (std::size_t i = 1; i < low.size(); ++i) {
    const double narrowing = i + 1 == low.size() ? (high[i] - low[i]) / 2 : 0;
    add({i, high[i] - narrowing}, ceiling, floor, 1);
    add({i, low[i] + narrowing}, floor, ceiling, -1);
  }
  for (const Point corner : floor) walk_to(corner);
  return path;
}

/// The first and last gates are wide, having neighbours on one side only. This closes each at the place to which the
/// mean pause leads from a little way inside.
void close_end_gates(const std::vector<double>& path, std::vector<double>& low, std::vector<double>& high) {
  const std::size_t last = path.size() - 1, inside = std::min(kEndReach, last / 4);
  if (inside == 0) return;
  const double lead = slope({inside, path[inside]}, {last - inside, path[last - inside]}) * static_cast<double>(inside);
  low[0] = high[0] = std::clamp(path[inside] - lead, low[0], high[0]);
  low[last] = high[last] = std::clamp(path[last - inside] + lead, low[last], high[last]);
}

/// IOs that overlap tell nothing of each other's times, so those of each millisecond share it evenly.
Duration spread_evenly(std::span<IoRecord> job) {
  while (!job.empty()) {
    const HostTime tick = job[0].completion();
    const auto count = std::ranges::find_if(job, [&](auto& io) { return io.completion() != tick; }) - job.begin();
    for (std::ptrdiff_t i = 0; i < count; ++i) job[i].submit += Duration(500'000 * (2 * i + 1) / count);
    job = job.subspan(count);
  }
  return Duration(500'000);
}

}  // namespace

Duration refine_millisecond_times(std::span<IoRecord> job) {
  if (job.empty()) return {};
  std::vector<double> logged;
  double busy = 0;
  for (const IoRecord& io : job) {
    busy += static_cast<double>(io.response_time.count());
    logged.push_back(static_cast<double>((io.completion() - job[0].completion()).count()) - busy);
  }
  std::vector<double> low = logged, high = logged;
  for (std::size_t i = 1; i < job.size(); ++i) low[i] = std::max(low[i], low[i - 1]);
  for (std::size_t i = job.size() - 1; i-- > 0;) high[i] = std::min(high[i], high[i + 1]);

  std::size_t contradictions = 0;
  std::vector<double> half_widths;
  for (std::size_t i = 0; i < job.size(); ++i) {
    high[i] += kTick;
    contradictions += low[i] > high[i] + kSlack;
    // A line that was logged late raises the floor wrongly; none is logged early.
    low[i] = std::min(low[i], high[i]);
    half_widths.push_back((high[i] - low[i]) / 2);
  }
  if (contradictions * 10 > job.size()) return spread_evenly(job);

  close_end_gates(taut_string(low, high), low, high);
  const std::vector<double> pauses = taut_string(low, high);
  for (std::size_t i = 0; i < job.size(); ++i) {
    job[i].submit += Duration(std::llround(std::clamp(pauses[i] - logged[i], -kTick, kTick)));
  }
  return Duration(std::llround(std::max(kSlack, median(std::move(half_widths)))));
}

}  // namespace flipwatt::formats
