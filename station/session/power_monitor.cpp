#include "station/session/power_monitor.h"

#include <algorithm>

namespace flipwatt::station {
namespace {

constexpr double kPointSeconds = 5e-3;
constexpr std::size_t kPointsKept = 12000;
constexpr std::size_t kConvertedAtOnce = 4096;  // stays in the first-level cache
constexpr std::size_t kLongestWait = 1 << 24;   // samples, should another channel fall silent
constexpr int kEnvelopeRisesOneIn = 200;        // follows drift and lost samples

}  // namespace

PowerMonitor::PowerMonitor(calibration::Circuit circuit, Observer& observer)
    : circuit_(std::move(circuit)), observer_(observer), watts_(kConvertedAtOnce) {}

void PowerMonitor::begin(const StreamInfo& info) {
  converter_.emplace(circuit_, info.channels);
  rate_ = info.rate;
  point_size_ = std::max<SampleIndex>(1, std::llround(rate_ * kPointSeconds));
  inputs_.assign(converter_->inputs().size(), {});
  open_ = {};
  closed_.clear();
  origin_.reset();
}

void PowerMonitor::samples(std::size_t channel, SampleIndex first, std::span<const float> values) {
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    if (converter_->inputs()[i] != channel) continue;
    if (const float* const only = values.data(); inputs_.size() == 1) return convert(first, {&only, 1}, values.size());
    Input& input = inputs_[i];
    if (first != input.first + std::ssize(input.values) || input.values.size() > kLongestWait) input = {first, {}};
    input.values.insert(input.values.end(), values.begin(), values.end());
  }
  convert_waiting();
}

void PowerMonitor::convert_waiting() {
  SampleRange common{0, std::numeric_limits<SampleIndex>::max()};
  for (const Input& input : inputs_) {
    common = {std::max(common.first, input.first), std::min(common.end, input.first + std::ssize(input.values))};
  }
  if (common.size() <= 0) return;
  std::vector<const float*> starts;
  for (const Input& input : inputs_) starts.push_back(&input.values[common.first - input.first]);
  convert(common.first, starts, common.size());
  for (Input& input : inputs_) {
    input.values.erase(input.values.begin(), input.values.begin() + (common.end - input.first));
    input.first = common.end;
  }
}

void PowerMonitor::convert(SampleIndex first, std::span<const float* const> inputs, std::size_t count) {
  if (first != open_.end) close_point();
  open_.end = first;
  std::vector<const float*> next(inputs.begin(), inputs.end());
  while (count > 0) {
    const auto left_in_point = static_cast<std::size_t>(point_size_ - open_.end % point_size_);
    const auto watts = std::span(watts_).first(std::min({count, left_in_point, watts_.size()}));
    converter_->convert(next, watts);
    open_.watts.merge(calibration::summarise(watts));
    open_.end += std::ssize(watts);
    if (watts.size() == left_in_point) close_point();
    for (const float*& input : next) input += watts.size();
    count -= watts.size();
  }
}

void PowerMonitor::close_point() {
  if (open_.watts.count > 0) closed_.push_back(open_);
  open_.watts = {};
}

Duration PowerMonitor::time_of(SampleIndex index) const { return from_seconds(static_cast<double>(index) / rate_); }

void PowerMonitor::arrival(Arrival arrival) {
  // Packets are only ever late, so the earliest origin that any of them implies is the best.
  const HostTime implied = arrival.time - time_of(arrival.end);
  origin_ = origin_ ? std::min(implied, *origin_ + (arrival.time - last_arrival_) / kEnvelopeRisesOneIn) : implied;
  last_arrival_ = arrival.time;
  if (closed_.empty()) return;

  std::vector<PowerPoint> points;
  {
    const std::lock_guard lock(mutex_);
    for (const Point& point : closed_) {
      HostTime time = *origin_ + time_of(point.end);
      if (!history_.empty()) time = std::max(time, history_.back().time + std::chrono::microseconds(1));
      const Watts mean{point.watts.sum / static_cast<double>(point.watts.count)};
      points.push_back({time, time_of(point.watts.count), Watts{point.watts.min}, mean, Watts{point.watts.max}});
      history_.push_back(points.back());
      if (history_.size() > kPointsKept) history_.pop_front();
    }
  }
  closed_.clear();
  observer_.on_power(points);
}

std::optional<Watts> PowerMonitor::mean(HostInterval interval) const {
  const std::lock_guard lock(mutex_);
  Joules energy;
  Seconds covered{};
  auto point = std::ranges::upper_bound(history_, interval.from, {}, &PowerPoint::time);
  for (; point != history_.end() && point->time <= interval.to; ++point) {
    energy += point->mean * point->length;
    covered += point->length;
  }
  return covered.count() > 0 ? std::optional(energy / covered) : std::nullopt;
}

std::optional<HostTime> PowerMonitor::latest() const {
  const std::lock_guard lock(mutex_);
  return history_.empty() ? std::nullopt : std::optional(history_.back().time);
}

}  // namespace flipwatt::station
