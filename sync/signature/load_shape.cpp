#include "sync/signature/load_shape.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

constexpr double kMostShapeBins = 128, kFewestShapeBins = 16;
/// The load is low below the first share of its usual high rate, and high again above the second.
constexpr double kLowLoad = 0.5, kHighLoad = 0.75, kUsualHighQuantile = 0.8;
/// With fewer IOs in a busy bin, the count moves between low and high by chance.
constexpr double kFewestIosPerShapeBin = 8;
constexpr int kMostShiftsEachWay = 8;

}  // namespace

LoadShape::LoadShape(const Signals& signals, const Overview& overview) : overview_(overview) {
  const LoadProfile& load = signals.load;
  if (!load.has_detail()) return;
  const double bin = std::max({load.run_length() / kMostShapeBins, signals.sample, load.averaged_over()});
  const double from = load.waking() > 0 ? load.waking() + 3 * bin : bin;
  const double count = std::floor((load.run_length() - from) / bin);
  if (count < kFewestShapeBins) return;

  grid_ = {from, bin, static_cast<std::size_t>(count)};
  for (std::size_t i = 0; i < grid_.count; ++i) {
    const double time = grid_.at(static_cast<double>(i));
    ios_.push_back(load.ios_within({time, time + bin}));
  }
  std::vector<double> sorted = ios_;
  const double high = quantile(sorted, kUsualHighQuantile);
  bool is_high = ios_.front() > kLowLoad * high;
  for (const double ios : ios_) {
    is_edge_.push_back(is_high ? ios < kLowLoad * high : ios > kHighLoad * high);
    is_high = is_high != is_edge_.back();
  }
  is_even_ = std::ranges::min(ios_) > kHighLoad * high;
  if (high < kFewestIosPerShapeBin || std::ranges::count(is_edge_, true) < 2) ios_.clear();
}

LoadShape::Agreement LoadShape::agreement_at(double start, double drift) const {
  std::vector<double> watts(ios_.size());
  int edges = 0;
  for (std::size_t i = 0; i < ios_.size(); ++i) {
    const double from = start + grid_.at(static_cast<double>(i)) * (1 + drift);
    watts[i] = overview_.mean({from, from + grid_.step});
    edges += is_edge_[i] && !std::isnan(watts[i]) ? 1 : 0;
  }
  const double correlation = correlation_of(ios_, watts, static_cast<std::size_t>(kFewestShapeBins));
  return correlation > 0 ? Agreement{correlation * correlation, edges} : Agreement{};
}

LoadShape::Agreement LoadShape::agreement(const Position& position) const {
  Agreement best;
  if (ios_.empty()) return best;
  const double reach = std::min(position.start_u95, position.end_u95);
  const int shifts = std::min(kMostShiftsEachWay, static_cast<int>(std::ceil(4 * reach / grid_.step - 0.5)));
  for (int i = -shifts; i <= shifts; ++i) {
    const Agreement there = agreement_at(position.start + reach * i / std::max(shifts, 1), position.drift);
    if (there.explained > best.explained) best = there;
  }
  return best;
}

}  // namespace flipwatt::sync::signature
