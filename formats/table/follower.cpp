#include "formats/table/follower.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace flipwatt::formats {
namespace {

/// A value holds for this many of its own steps, which bridges a sensor that misses a turn.
constexpr double kStepsHeld = 2.5;

/// The step between positions that this share of the steps stay within; a coarse clock's ties aside.
double step_at(const std::vector<double>& positions, double share) {
  std::vector<double> steps;
  for (std::size_t row = 1; row < positions.size(); ++row) {
    if (positions[row] > positions[row - 1]) steps.push_back(positions[row] - positions[row - 1]);
  }
  if (steps.empty()) return INFINITY;
  std::ranges::sort(steps);
  return steps[static_cast<std::size_t>(share * static_cast<double>(steps.size() - 1))];
}

}  // namespace

Follower::Follower(TableRows rows, const Series& series, const TableRows& leader, const SeriesBlock& first_block)
    : rows_(std::move(rows)), series_(series), has_more_(rows_.read(block_)), values_(series.values.size(), NAN) {
  const std::vector<double>&own = positions_of(block_), &leading = positions_of(first_block);
  if (own.empty() || leading.empty()) return;
  if (!series.sensor) shift_ = rows_.origin() - leader.origin();
  const double step = step_at(leading, 0.5);
  // Readings that are taken one after the other, within a step, make one sample.
  if (const double lag = own[0] + shift_ - leading[0]; std::abs(lag) < step) shift_ -= lag;
  reach_ = step / 2;
  longest_ = kStepsHeld * step_at(own, 0.9);
}

void Follower::sample(const SeriesBlock& leading, Block& out) {
  for (const double wanted : positions_of(leading)) {
    while (has_more_ && positions_of(block_)[next_] + shift_ <= wanted + reach_) {
      position_ = positions_of(block_)[next_] + shift_;
      for (std::size_t index = 0; index < values_.size(); ++index) values_[index] = block_.channels[index][next_];
      if (++next_ < positions_of(block_).size()) continue;
      next_ = 0;
      has_more_ = rows_.read(block_);
    }
    const bool is_fresh = wanted - position_ <= longest_;
    for (std::size_t index = 0; index < values_.size(); ++index)
      out.channels[series_.values[index].output].push_back(is_fresh ? values_[index] : NAN);
  }
}

}  // namespace flipwatt::formats
