#include "analysis/io_energy.h"

#include <array>
#include <bit>
#include <cmath>
#include <deque>
#include <queue>

#include "core/distribution.h"

namespace flipwatt::analysis {
namespace {

constexpr double kSamplesPerIo = 5, kSyncErrorsPerIo = 4;
constexpr double kLeastResolvedShare = 0.9;

/// What falls to an IO when those in flight share equally. Times are the instrument's.
struct Share {
  double joules = 0, covered_s = 0, seconds = 0;

  Share operator-(const Share& other) const {
    return {joules - other.joules, covered_s - other.covered_s, seconds - other.seconds};
  }
  void add(const Share& other, double weight = 1) {
    joules += other.joules * weight;
    covered_s += other.covered_s * weight;
    seconds += other.seconds * weight;
  }
};

/// Sweeps over submissions and completions, keeping the share of an IO that would have been in flight throughout.
/// Each IO's own is the growth of that total during its flight.
template <class Visit>
void share_out(const PowerTrace& power, IoLogView log, const ClockMap& map, Visit visit) {
  struct Flight {
    Duration end;
    std::size_t index;
    IoRecord io;
    Share at_start;
    bool operator<(const Flight& other) const { return end > other.end; }
  };
  std::priority_queue<Flight> flights;
  Share total;
  Duration now = Duration::min();
  const auto advance = [&](Duration to) {
    if (to <= now) return;
    if (!flights.empty()) {
      const WindowPower part = power.over({now, to});
      total.add({part.energy.value, part.covered.count(), to_seconds(to - now)},
                1 / static_cast<double>(flights.size()));
    }
    now = to;
  };
  const auto complete_until = [&](Duration time) {
    for (; !flights.empty() && flights.top().end <= time; flights.pop()) {
      advance(flights.top().end);
      visit(flights.top().index, flights.top().io, total - flights.top().at_start);
    }
  };
  std::size_t index = 0;
  for (const IoRecord& io : log) {
    const Duration start = map.to_recording(io.submit);
    complete_until(start);
    advance(start);
    if (flights.empty()) total = {};  // Keeps the differences exact in a long run.
    flights.push({map.to_recording(io.completion()), index++, io, total});
  }
  complete_until(Duration::max());
}

Duration shortest_resolved(const PowerTrace& power, const Alignment& alignment) {
  return from_seconds(
      std::max(kSamplesPerIo * power.resolution().count(), kSyncErrorsPerIo * to_seconds(alignment.u95)));
}

Spread spread_of(Distribution& values) {
  const Moments moments = values.moments();
  return {moments.count, moments.min, values.quantile(0.5), moments.mean, values.quantile(0.99), moments.max};
}

// Each IO is in one class of its mode and one of its size. The modes take the first places.
constexpr std::size_t kModes = 2, kPlaces = kModes + kSizeClasses;

std::array<std::size_t, 2> places_of(const IoRecord& io) {
  return {static_cast<std::size_t>(io.mode), kModes + size_class(io.size)};
}

std::size_t place_of(const IoClass& group) {
  return group.mode ? static_cast<std::size_t>(*group.mode) : kModes + std::countr_zero(*group.size);
}

std::array<Share, kPlaces> class_shares(const PowerTrace& power, const Activity& activity, ClockMap map,
                                        Duration shift) {
  map.recording += shift;
  std::array<Share, kPlaces> shares{};
  share_out(power, activity.log, map, [&](std::size_t index, const IoRecord& io, const Share& share) {
    if (index < activity.io_ignore) return;
    for (const std::size_t place : places_of(io)) shares[place].add(share);
  });
  return shares;
}

}  // namespace

std::size_t size_class(std::uint32_t bytes) { return bytes == 0 ? 0 : std::bit_width(bytes - 1); }

void for_each_io_energy(const PowerTrace& power, const IoLogView& log, const Alignment& alignment,
                        const std::function<void(const IoRecord&, double)>& visit) {
  const Duration shortest = shortest_resolved(power, alignment);
  // IOs complete out of order, so each waits here for those that were submitted before it.
  std::deque<std::optional<std::pair<IoRecord, double>>> waiting;
  std::size_t visited = 0;
  share_out(power, log, alignment.map, [&](std::size_t index, const IoRecord& io, const Share& share) {
    const bool is_resolved = share.covered_s >= share.seconds * (1 - 1e-6) && io.response_time >= shortest;
    if (waiting.size() <= index - visited) waiting.resize(index - visited + 1);
    waiting[index - visited] = {io, is_resolved ? share.joules / (1 + alignment.map.drift) : NAN};
    for (; !waiting.empty() && waiting.front(); waiting.pop_front(), ++visited) {
      visit(waiting.front()->first, waiting.front()->second);
    }
  });
}

std::vector<double> joules_of_each_io(const PowerTrace& power, IoLogView log, const Alignment& alignment) {
  std::vector<double> all;
  all.reserve(log.size());
  for_each_io_energy(power, log, alignment, [&](const IoRecord& /*io*/, double joules) { all.push_back(joules); });
  return all;
}

std::optional<Spread> io_energy_spread(const PowerTrace& power, const Activity& activity, const Alignment& alignment) {
  if (activity.log.empty()) return {};
  const auto running = activity.log.subspan(activity.io_ignore);
  const auto is_enough = [&](auto count) {
    return static_cast<double>(count) >= kLeastResolvedShare * static_cast<double>(running.size());
  };
  const Duration shortest = shortest_resolved(power, alignment);
  if (!is_enough(std::ranges::count_if(running, [&](const IoRecord& io) { return io.response_time >= shortest; })))
    return {};
  Distribution resolved;
  std::size_t index = 0;
  for_each_io_energy(power, activity.log, alignment, [&](const IoRecord& /*io*/, double joules) {
    if (index++ >= activity.io_ignore && !std::isnan(joules)) resolved.add(joules);
  });
  return is_enough(resolved.count()) ? std::optional(spread_of(resolved)) : std::nullopt;
}

std::vector<IoClass> io_classes(const Activity& activity) {
  const auto running = activity.log.subspan(std::min(activity.io_ignore, activity.log.size()));
  if (running.empty()) return {};
  const auto is_like_first = [first = running.front()](const IoRecord& io) {
    return io.mode == first.mode && (io.size == first.size || size_class(io.size) == size_class(first.size));
  };
  if (std::ranges::all_of(running, is_like_first)) return {};
  std::array<Distribution, kPlaces> seconds;
  std::array<std::uint64_t, kPlaces> bytes{};
  for (const IoRecord& io : running) {
    for (const std::size_t place : places_of(io)) {
      seconds[place].add(to_seconds(io.response_time));
      bytes[place] += io.size;
    }
  }
  std::vector<IoClass> classes;
  for (std::size_t place = 0; place < kPlaces; ++place) {
    if (seconds[place].count() == 0) continue;
    classes.push_back({.bytes = bytes[place], .response_time = spread_of(seconds[place])});
    if (place < kModes) {
      classes.back().mode = static_cast<Mode>(place);
    } else {
      classes.back().size = std::uint64_t{1} << (place - kModes);
    }
  }
  return classes;
}

void add_class_energies(std::vector<IoClass>& classes, const WindowMeter& meter, const Activity& activity,
                        const Alignment& alignment, const Uncertain& power) {
  const ClockMap& map = alignment.map;
  if (classes.empty() || power.value() == 0) return;
  // Sharing out again with the clock moved both ways shows how much of its neighbours' energy a class may have got.
  const auto shares = class_shares(meter.trace(), activity, map, {});
  const auto early = class_shares(meter.trace(), activity, map, -meter.blur());
  const auto late = class_shares(meter.trace(), activity, map, meter.blur());
  for (IoClass& group : classes) {
    const std::size_t place = place_of(group);
    const Share& share = shares[place];
    if (share.covered_s <= 0) continue;
    const double watts = share.joules / share.covered_s;
    double moved = 0;
    for (const Share& other : {early[place], late[place]}) {
      if (other.covered_s > 0) moved = std::max(moved, std::abs(other.joules / other.covered_s - watts));
    }
    // Behind a low-pass, each IO's power takes that long to get from its neighbours' level to its own.
    const double settling = to_seconds(alignment.low_pass) * static_cast<double>(group.response_time.count);
    const double others_share = std::max(0.1, 1 - share.seconds / to_seconds(activity.running.length()));
    moved += 1.5 * std::min(1.0, settling / share.seconds) * std::abs(watts - power.value()) / others_share;
    const Uncertain mean = watts * power / power.value() + Uncertain::rectangular({"sync", "class"}, moved) +
                           Uncertain::normal({"noise", "class"}, meter.noise_over(Seconds(share.covered_s)).value);
    group.energy = (mean * clocked(Seconds(share.seconds / (1 + map.drift)))).estimate<Joules>();
  }
}

}  // namespace flipwatt::analysis
