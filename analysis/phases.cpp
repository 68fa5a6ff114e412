#include "analysis/phases.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "analysis/period.h"
#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/phases.h"

namespace flipwatt::analysis {
namespace {

using Log = IoLogView;

constexpr std::size_t kShortestStartup = 8, kShortestRest = 16, kMostStages = 3, kEnoughPeriods = 8;
constexpr std::size_t kMostSampled = 4096, kBatches = 16, kMostSeriesValues = 1 << 20;
// By what factor the mean must change. Hosts shift the level of all response times, and run slowly when cold; slow
// IOs that set in for good are the drive's doing.
constexpr double kSlowIosFactor = 1.15, kLevelFactor = 1.5, kCostlyStartFactor = 2, kLateFactor = 2.5;
constexpr double kUnsteadyShare = 0.1, kSizeFactor = 1.5;
constexpr double kNegligibleShift = 0.005;  // Of the mean response time: far less than repetitions differ by.

double real(std::size_t count) { return static_cast<double>(count); }

double mean_time(Log log) { return to_seconds(mean_response_time(log)); }

/// The response times of one mode, as running sums, with the few highest cut down so that none decides alone. In a
/// long log each value is the mean of a block of IOs, which keeps memory flat and loses only a negligible start-up.
class Series {
 public:
  Series(const Log& log, Mode mode) : log_(log), block_(1 + log.size() / kMostSeriesValues) {
    sums_.reserve(log.size() / block_ + 1);
    sums_.push_back(0);
    Duration in_block{};
    std::size_t count = 0;
    for (const auto& io : log) {
      if (io.mode != mode) continue;
      in_block += io.response_time;
      if (++count < block_) continue;
      sums_.push_back(std::max(to_seconds(std::exchange(in_block, {})) / real(std::exchange(count, 0)), 1e-9));
    }
    std::array<double, 4> highest{};
    for (const double time : std::span(sums_).subspan(sums_.size() / 4)) {
      if (time <= highest[0]) continue;
      highest[0] = time;
      std::sort(highest.begin(), highest.end());
    }
    for (std::size_t i = 1; i < sums_.size(); ++i) sums_[i] = sums_[i - 1] + std::min(sums_[i], highest[0]);
  }

  std::size_t size() const { return sums_.size() - 1; }
  std::size_t ios_per_value() const { return block_; }
  double mean(std::size_t from, std::size_t to) const { return (sums_[to] - sums_[from]) / real(to - from); }
  /// The median of a sample, drawn with a stride that no period is likely to share.
  double typical(std::size_t from, std::size_t to) const {
    std::vector<double> times(std::min(to - from, kMostSampled));
    for (std::size_t i = 0; i < times.size(); ++i) {
      const std::size_t at = from + i * 1'000'003 % (to - from);
      times[i] = mean(at, at + 1);
    }
    return median(std::move(times));
  }
  /// In values, for a mode whose IOs are taken to be spread evenly over the log.
  std::optional<std::size_t> period_after(std::size_t at) const {
    const auto period = find_period(log_.subspan(at * log_.size() / size()));
    if (!period) return {};
    return std::max<std::size_t>(1, std::llround(real(*period * size()) / real(log_.size())));
  }

 private:
  Log log_;
  std::size_t block_;
  std::vector<double> sums_;
};

/// The likeliest place for one change of the mean, for times whose scatter grows with their mean.
std::size_t likeliest_change(const Series& times, std::size_t from) {
  const std::size_t end = times.size();
  const std::size_t first = from + 1, last = end - std::max(kShortestRest, end / 10);
  std::size_t best = first;
  double least = std::numeric_limits<double>::infinity();
  const auto consider = [&](std::size_t at) {
    const double cost =
        real(at - from) * std::log(times.mean(from, at)) + real(end - at) * std::log(times.mean(at, end));
    if (cost < least) least = cost, best = at;
  };
  for (std::size_t at = first; at <= last; at += 1 + (at - from) / 512) consider(at);
  const std::size_t near = best, margin = (best - from) / 128;
  for (std::size_t at = near - margin; at <= std::min(last, near + margin); ++at) consider(at);
  return best;
}

bool is_large(const Series& times, std::size_t from, std::size_t at) {
  const double factor = times.mean(at, times.size()) / times.mean(from, at);
  const double typical_factor = times.typical(at, times.size()) / times.typical(from, at);
  const double least = at > times.size() / 2 ? kLateFactor : 1;
  if (factor < 1) return 1 / std::max(factor, typical_factor) >= std::max(least, kCostlyStartFactor);
  return factor >= std::max(least, factor / typical_factor >= kSlowIosFactor ? kSlowIosFactor : kLevelFactor);
}

/// Whether stretches half as long as the start come near its level later on, as they do in noise and in long periods.
bool recurs(const Series& times, std::size_t from, std::size_t at) {
  const double start = times.mean(from, at), rest = times.mean(at, times.size());
  const double near_start = start * std::cbrt(rest / start);
  const std::size_t length = std::min(at - from, times.size() - at) / 2;
  std::size_t stretches = 0, alike = 0;
  for (std::size_t i = at; i + length <= times.size(); i += 1 + length / 8, ++stretches) {
    if ((times.mean(i, i + length) < near_start) == (start < rest)) ++alike;
  }
  return alike > stretches / 1000;
}

/// Against the scatter between neighbouring batches of the rest.
bool exceeds_scatter(const Series& times, std::size_t from, std::size_t at, std::size_t batch) {
  const std::size_t end = times.size();
  Moments steps;
  for (std::size_t i = at + batch; i + batch <= end; i += batch) {
    steps.add(std::pow(times.mean(i, i + batch) - times.mean(i - batch, i), 2) / 2);
  }
  const double error = std::sqrt(steps.mean * real(batch) * (1 / real(at - from) + 1 / real(end - at)));
  return std::abs(times.mean(at, end) - times.mean(from, at)) >= 3.5 * error;
}

/// Where slow IOs come regularly, only batches of whole periods show how little the rest scatters.
bool is_significant(const Series& times, std::size_t from, std::size_t at) {
  const std::size_t batch = std::max<std::size_t>(1, std::min((at - from) / 3, (times.size() - at) / 8));
  if (exceeds_scatter(times, from, at, batch)) return true;
  const auto period = times.period_after(at);
  return period && *period <= batch && exceeds_scatter(times, from, at, batch - batch % *period);
}

/// A drift has neither a sudden change nor an end.
bool is_drift(const Series& times, std::size_t from, std::size_t at) {
  const std::size_t end = times.size(), half = std::min(at - from, end - at) / 2, middle = (at + end) / 2;
  const double change = std::log(times.mean(at, end) / times.mean(from, at));
  const double sudden = std::log(times.mean(at, at + half) / times.mean(at - half, at));
  const double later = std::log(times.mean(middle, end) / times.mean(at, middle));
  return sudden / change < 0.7 && later / change > 0.2;
}

/// A start-up may have stages, such as a buffer and then a cache.
std::size_t startup_of(const Series& times) {
  std::size_t from = 0;
  for (std::size_t stage = 0; stage < kMostStages; ++stage) {
    if (from + kShortestStartup + std::max(kShortestRest, times.size() / 10) > times.size()) break;
    const std::size_t at = likeliest_change(times, from);
    if (at - from < kShortestStartup) {
      // A few slow first IOs are no start-up, and must not hide one.
      if (stage > 0) break;
      from = at;
      continue;
    }
    if (!is_large(times, from, at) || !is_significant(times, from, at)) break;
    if (recurs(times, from, at) || is_drift(times, from, at)) break;
    from = at;
  }
  return from < kShortestStartup ? 0 : from;
}

/// Response times that change together with the size of the IOs show another workload, and no start-up.
bool sizes_change(Log log, std::size_t at, Mode mode) {
  const auto mean_size = [&](Log part) {
    Moments sizes;
    for (const auto& io : part) {
      if (io.mode == mode) sizes.add(io.size);
    }
    return sizes.mean;
  };
  const auto [less, more] = std::minmax({mean_size(log.first(at)), mean_size(log.subspan(at))});
  return more > kSizeFactor * less;
}

/// Reads and writes are looked at apart, so that the rarer of a mix is not drowned by the other.
std::size_t find_startup(Log log) {
  std::size_t startup = 0;
  for (const auto mode : {Mode::kRead, Mode::kWrite}) {
    const Series times(log, mode);
    std::size_t left = startup_of(times) * times.ios_per_value(), index = 0;
    for (; left > 0; ++index) left -= log[index].mode == mode ? 1 : 0;
    if (index > startup && !sizes_change(log, index, mode)) startup = index;
  }
  return startup;
}

/// A host's outlier late in a cheap start-up looks like its end. Two whole periods that are still cheap show it up.
std::size_t past_cheap_periods(Log log, std::size_t startup, std::size_t period) {
  const std::size_t length = 2 * period, end = std::min(2 * startup, log.size() / 2);
  if (startup + length > end) return startup;
  const double cheap = mean_time(log.first(startup)), running = mean_time(log.subspan(startup));
  if (running < kSlowIosFactor * cheap) return startup;
  std::size_t last = startup;
  Duration in_window{};
  auto leaving = log.subspan(startup).begin(), entering = leaving;
  for (std::size_t i = startup; i < end; ++i, ++entering) {
    in_window += entering->response_time;
    if (i + 1 - startup < length) continue;
    const bool is_tried = (i + 1 - startup - length) % (1 + period / 4) == 0;
    if (is_tried && to_seconds(in_window) / real(length) < cheap + (running - cheap) / 4) last = i + 1;
    in_window -= leaving->response_time;
    ++leaving;
  }
  return last;
}

/// The start-up, a tenth more, and as many again as leave whole periods.
std::size_t with_margin(std::size_t startup, std::size_t period, std::size_t count) {
  if (startup == 0) return 0;
  const std::size_t ignored = startup + std::min(startup / 10, (count - startup) / 4);
  return count - ignored < 2 * period ? ignored : ignored + (count - ignored) % period;
}

/// Compares the halves of the running phase, against the scatter between neighbouring batches of whole periods.
std::optional<Warning> unsteady_warning(Log running, std::size_t period) {
  const std::size_t batch = running.size() / kBatches / period * period;
  if (batch < 2) return std::nullopt;
  std::vector<double> means, steps;
  for (std::size_t i = 0; i < kBatches; ++i) {
    means.push_back(mean_time(running.subspan((running.size() - batch) * i / (kBatches - 1), batch)));
    if (i > 0) steps.push_back(means[i] - means[i - 1]);
  }
  const double noise = robust_stddev(steps);
  for (const std::size_t part : {kBatches / 2, kBatches / 4}) {
    const auto count = static_cast<std::ptrdiff_t>(part);
    const double early = median({means.begin(), means.begin() + count}),
                 late = median({means.end() - count, means.end()});
    if (std::abs(late - early) <= std::max(kUnsteadyShare * early, 6 * noise / std::sqrt(real(part)))) continue;
    return Warning{warning::kNotSteady,
                   fmt::format("The run has no steady running phase: response times go from {} to {}. Use "
                               "--until-steady, raise --io-count until they settle, or put the drive in a defined "
                               "state with `flipwatt prepare`.",
                               format_si(early, "s"), format_si(late, "s"))};
  }
  return std::nullopt;
}

/// A queue that fills is a start-up too, but one that no figure of a long run shows.
bool moves_the_mean(const Log& log, std::size_t startup) {
  const double share = real(startup) / real(log.size());
  return share * std::abs(mean_time(log.first(startup)) / mean_time(log.subspan(startup)) - 1) > kNegligibleShift;
}

Warnings warnings_of(Log log, const Phases& phases) {
  Warnings warnings;
  if (phases.io_ignore < phases.startup &&
      moves_the_mean(log.subspan(phases.io_ignore), phases.startup - phases.io_ignore)) {
    warnings.push_back(
        {warning::kStartupIncluded,
         fmt::format("The first {} IOs are a start-up phase, and only {} are ignored, so the figures mix "
                     "two phases. Use --io-ignore auto, or at least {}.",
                     phases.startup, phases.io_ignore, phases.startup)});
  }
  const Log running = log.subspan(std::max(phases.io_ignore, phases.startup));
  const std::size_t period = phases.period.value_or(1);
  if (phases.period && running.size() < kEnoughPeriods * period) {
    warnings.push_back(
        {warning::kFewPeriods, fmt::format("The running phase holds only {:.1f} periods of {} IOs, so its mean "
                                           "depends on where it ends. Raise --io-count to at least {}.",
                                           real(running.size()) / real(period), period,
                                           log.size() - running.size() + kEnoughPeriods * period)});
  }
  if (auto warning = unsteady_warning(running, period)) warnings.push_back(std::move(*warning));
  return warnings;
}

}  // namespace

Phases find_phases(Log log, std::optional<std::size_t> io_ignore) {
  if (log.empty()) return {};
  Phases phases{.startup = find_startup(log)};
  phases.period = find_period(log.subspan(phases.startup));
  if (phases.period) phases.startup = past_cheap_periods(log, phases.startup, *phases.period);
  phases.io_ignore =
      std::min(io_ignore.value_or(with_margin(phases.startup, phases.period.value_or(1), log.size())), log.size() - 1);
  phases.warnings = warnings_of(log, phases);
  return phases;
}

}  // namespace flipwatt::analysis
