#include "calibration/power_kernel.h"

#include <cmath>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "calibration/power_kernel.cpp"
#include <hwy/foreach_target.h>
// It must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace flipwatt::calibration::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Handles the whole vectors from `at` on, and returns where they end.
template <class Tag>
HWY_INLINE std::size_t watts_from(Tag tag, const RailKernel rail, Store store, std::span<float> watts, std::size_t at) {
  for (; at + hn::Lanes(tag) <= watts.size(); at += hn::Lanes(tag)) {
    auto reading = hn::LoadU(tag, rail.sense + at);
    if (rail.minus != nullptr) reading = hn::Sub(reading, hn::LoadU(tag, rail.minus + at));
    const auto current = hn::MulAdd(reading, hn::Set(tag, rail.current_scale), hn::Set(tag, rail.current_offset));
    auto volts = hn::NegMulAdd(current, hn::Set(tag, rail.shunt), hn::Set(tag, rail.volts));
    if (rail.voltage != nullptr) {
      volts = hn::MulAdd(hn::LoadU(tag, rail.voltage + at), hn::Set(tag, rail.voltage_scale), volts);
    }
    auto power = hn::Mul(current, volts);
    if (store == Store::kAdd) power = hn::Add(power, hn::LoadU(tag, watts.data() + at));
    hn::StoreU(hn::IfThenElse(hn::IsFinite(power), power, hn::Set(tag, NAN)), tag, watts.data() + at);
  }
  return at;
}

void vector_watts(const RailKernel& rail, Store store, std::span<float> watts) {
  const std::size_t done = watts_from(hn::ScalableTag<float>(), rail, store, watts, 0);
  watts_from(hn::CappedTag<float, 1>(), rail, store, watts, done);
}

SampleSummary vector_summary(std::span<const float> values) {
  // Sums are doubles, so that they do not depend on where a window is cut.
  const hn::ScalableTag<double> doubles;
  const hn::Rebind<float, decltype(doubles)> floats;
  const std::size_t lanes = hn::Lanes(doubles);
  SampleSummary summary;
  std::size_t at = 0;
  if (values.size() >= 2 * lanes) {
    auto even = hn::Zero(doubles), odd = even;
    auto low = hn::Set(floats, summary.min), high = hn::Set(floats, summary.max);
    for (; at + 2 * lanes <= values.size(); at += 2 * lanes) {
      const auto first = hn::LoadU(floats, values.data() + at), second = hn::LoadU(floats, values.data() + at + lanes);
      even = hn::Add(even, hn::PromoteTo(doubles, first));
      odd = hn::Add(odd, hn::PromoteTo(doubles, second));
      low = hn::Min(low, hn::Min(first, second));
      high = hn::Max(high, hn::Max(first, second));
    }
    const double sum = hn::GetLane(hn::SumOfLanes(doubles, hn::Add(even, odd)));
    if (std::isfinite(sum)) {
      summary = {sum, static_cast<std::int64_t>(at), hn::GetLane(hn::MinOfLanes(floats, low)),
                 hn::GetLane(hn::MaxOfLanes(floats, high))};
    } else {
      at = 0;  // A gap or an overload is rare, and is left to the loop below.
    }
  }
  for (const float value : values.subspan(at)) {
    if (std::isnan(value)) continue;
    summary.merge(std::isinf(value) ? SampleSummary{0, 0, value, value} : SampleSummary{value, 1, value, value});
  }
  return summary;
}

}  // namespace flipwatt::calibration::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace flipwatt::calibration {

HWY_EXPORT(vector_watts);
HWY_EXPORT(vector_summary);

void rail_watts(const RailKernel& rail, Store store, std::span<float> watts) {
  HWY_DYNAMIC_DISPATCH(vector_watts)(rail, store, watts);
}

SampleSummary summarise(std::span<const float> values) { return HWY_DYNAMIC_DISPATCH(vector_summary)(values); }

}  // namespace flipwatt::calibration
#endif
