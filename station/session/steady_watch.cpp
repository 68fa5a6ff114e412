#include "station/session/steady_watch.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/values.h"
#include "core/warnings/phases.h"

namespace flipwatt::station {

SteadyWatch::SteadyWatch(const EndRule& rule) : round_(rule.round.value()), duration_(rule.duration.value()) {}

bool SteadyWatch::add(const IoRecord& io) {
  if (!start_) round_end_ = start_.emplace(io.submit) + round_;
  while (io.submit >= round_end_ && !state_.reached) end_round();
  return ++ios_in_round_ == 1 && !state_.rounds.empty();
}

void SteadyWatch::reach_duration() {
  while (start_ && round_end_ <= *start_ + duration_ && !state_.reached) end_round();
}

void SteadyWatch::end_round() {
  const Duration to = round_end_ - *start_;
  state_.rounds.push_back({.from = to - round_, .to = to, .io_count = std::exchange(ios_in_round_, 0)});
  round_end_ += round_;
  update_power();
  state_.reached = is_steady(state_.rounds);
}

/// The last of a round's readings arrive after its end, so earlier rounds are brought up to date too.
void SteadyWatch::update_power() {
  std::unique_lock lock(mutex_);
  const std::vector<PowerPoint> points = std::exchange(new_points_, {});
  lock.unlock();
  for (const PowerPoint& point : points) {
    for (HostTime from = std::max(point.time - point.length, *start_); from < point.time;) {
      const std::int64_t round = (from - *start_) / round_;
      const HostTime to = std::min(point.time, *start_ + (round + 1) * round_);
      if (round >= std::ssize(power_sums_)) power_sums_.resize(round + 1);
      power_sums_[round].energy += point.mean * (to - from);
      power_sums_[round].time += to - from;
      from = to;
    }
  }
  for (std::size_t round = first_counted_round(); round < std::min(state_.rounds.size(), power_sums_.size()); ++round) {
    const auto& [energy, time] = power_sums_[round];
    if (time > Seconds{}) state_.rounds[round].power = energy / time;
  }
}

void SteadyWatch::on_phase(Phase phase, HostTime /*time*/) {
  const std::lock_guard lock(mutex_);
  is_running_ = phase == Phase::kRunning;
}

void SteadyWatch::on_power(std::span<const PowerPoint> points) {
  const std::lock_guard lock(mutex_);
  if (is_running_) new_points_.insert(new_points_.end(), points.begin(), points.end());
}

std::size_t SteadyWatch::first_counted_round() const {
  return state_.rounds.size() - std::min(state_.rounds.size(), kSteadyRounds);
}

std::uint64_t SteadyWatch::ios_before_counted_rounds() const {
  std::uint64_t count = 0;
  for (const Round& round : std::span(state_.rounds).first(first_counted_round())) count += round.io_count;
  return count;
}

Warnings SteadyWatch::warnings() const {
  if (state_.reached) return {};
  const std::size_t rounds = state_.rounds.size();
  if (rounds < kSteadyRounds) {
    return {{warning::kNeverSteady,
             fmt::format("The run ended after {} of the {} rounds of {} that it takes to show a steady "
                         "drive, so its figures cover all of it. Let it last at least {}.",
                         rounds, kSteadyRounds, format_duration(round_), format_duration(kSteadyRounds * round_))}};
  }
  std::string findings;
  for (const auto& [what, excursion] :
       {std::pair("IO/s", iops_excursion(state_.rounds)), std::pair("power", power_excursion(state_.rounds))}) {
    if (!excursion || excursion->is_steady()) continue;
    findings +=
        fmt::format(" Their {} had a range of {} of its mean and {} by {}, where {} and {} are allowed.", what,
                    format_share(excursion->range), excursion->trend < 0 ? "fell" : "rose",
                    format_share(std::abs(excursion->trend)), format_share(kSteadyRange), format_share(kSteadyTrend));
  }
  return {{warning::kNeverSteady,
           fmt::format("The drive did not settle in {} rounds of {}. The figures cover the last {}.{} "
                       "Raise --duration or --round, or run 'flipwatt prepare' first.",
                       rounds, format_duration(round_), kSteadyRounds, findings)}};
}

}  // namespace flipwatt::station
