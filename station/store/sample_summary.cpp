#include "station/store/sample_summary.h"

#include <hwy/highway.h>

#include <algorithm>
#include <cmath>

namespace flipwatt::station {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Sums are kept in floats, so each stays short. The baseline instruction set already runs at memory speed here.
constexpr std::size_t kPieceSize = 256;

SampleSummary summarize_piece(const float* values) {
  const hn::ScalableTag<float> tag;
  const auto infinity = hn::Set(tag, INFINITY);
  auto low = infinity;
  auto high = hn::Neg(infinity);
  auto sum = hn::Zero(tag);
  auto count = hn::Zero(tag);
  for (std::size_t i = 0; i < kPieceSize; i += hn::Lanes(tag)) {
    const auto lanes = hn::LoadU(tag, values + i);
    const auto is_finite = hn::Lt(hn::Abs(lanes), infinity);
    low = hn::Min(low, hn::IfThenElse(is_finite, lanes, infinity));
    high = hn::Max(high, hn::IfThenElse(is_finite, lanes, hn::Neg(infinity)));
    sum = hn::Add(sum, hn::IfThenElseZero(is_finite, lanes));
    count = hn::Add(count, hn::IfThenElseZero(is_finite, hn::Set(tag, 1)));
  }
  const double total = hn::GetLane(hn::SumOfLanes(tag, count));
  return {static_cast<std::uint64_t>(total), hn::GetLane(hn::SumOfLanes(tag, sum)) / total,
          hn::GetLane(hn::MinOfLanes(tag, low)), hn::GetLane(hn::MaxOfLanes(tag, high))};
}

}  // namespace

void SampleSummary::merge(const SampleSummary& other) {
  if (other.count == 0) return;
  count += other.count;
  min = std::min(min, other.min);
  max = std::max(max, other.max);
  mean += (other.mean - mean) * (static_cast<double>(other.count) / static_cast<double>(count));
  mean = std::min<double>(std::max<double>(mean, min), max);  // rounding must not push it outside
}

SampleSummary summarize(std::span<const float> values) {
  SampleSummary summary;
  for (; values.size() >= kPieceSize; values = values.subspan(kPieceSize))
    summary.merge(summarize_piece(values.data()));
  if (values.empty()) return summary;
  float rest[kPieceSize];
  std::fill(std::ranges::copy(values, rest).out, std::end(rest), NAN);
  summary.merge(summarize_piece(rest));
  return summary;
}

}  // namespace flipwatt::station
