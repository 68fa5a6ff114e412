#include "station/session/io_counter.h"

#include <algorithm>
#include <utility>

namespace flipwatt::station {

void IoCounter::add(const IoRecord& io) {
  if (count_ == 0) start_ = end_ = io.submit;
  end_ = std::max(end_, io.completion());
  // An IO that ends on an edge counts before it, so that the last step is never empty of time.
  const Duration at = std::max(io.completion() - start_ - Duration(1), Duration{});
  while (std::cmp_greater_equal(at / step_length_, kMostSteps)) double_step_length();
  const auto index = static_cast<std::size_t>(at / step_length_);
  if (index >= steps_.size()) steps_.resize(index + 1);
  const bool writes = io.mode == Mode::kWrite;
  ++(writes ? steps_[index].writes : steps_[index].reads);
  (writes ? steps_[index].write_bytes : steps_[index].read_bytes) += io.size;

  if (count_++ < ignored_) return;
  if (std::exchange(starts_part_, false) || parts_.empty()) {
    parts_.push_back({.ios_before = count_ - 1, .from = io.submit});
  }
  Part& part = parts_.back();
  part.bytes += io.size;
  part.response_times.add(to_seconds(io.response_time));
}

void IoCounter::double_step_length() {
  std::vector<IoStep> wider((steps_.size() + 1) / 2);
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    wider[i / 2].reads += steps_[i].reads;
    wider[i / 2].writes += steps_[i].writes;
    wider[i / 2].read_bytes += steps_[i].read_bytes;
    wider[i / 2].write_bytes += steps_[i].write_bytes;
  }
  steps_ = std::move(wider);
  step_length_ *= 2;
}

void IoCounter::ignore(std::uint64_t count) {
  ignored_ = std::max(ignored_, count);
  while (!parts_.empty() && parts_.front().ios_before < ignored_) parts_.pop_front();
}

void IoCounter::report(Observation& observation) const {
  if (count_ == 0) return;
  observation.steps = steps_;
  HostTime from = start_;
  for (IoStep& step : observation.steps) {
    step.time = {from, std::min(from + step_length_, end_)};
    from = step.time.to;
  }
  observation.io_ignore = parts_.empty() ? count_ : parts_.front().ios_before;

  Distribution times;
  CountedWork running{.interval = {parts_.empty() ? end_ : parts_.front().from, end_}, .ios = 0, .bytes = 0};
  for (const Part& part : parts_) {
    times.merge(part.response_times);
    *running.bytes += part.bytes;
  }
  running.ios = times.count();
  observation.counted = running;
  observation.response_times.reset();
  if (times.count() == 0) return;
  const Moments moments = times.moments();
  observation.response_times = {.min = Seconds(moments.min),
                                .max = Seconds(moments.max),
                                .mean = Seconds(moments.mean),
                                .stddev = times.count() > 1 ? std::optional(Seconds(moments.stddev())) : std::nullopt,
                                .p50 = Seconds(times.quantile(0.5)),
                                .p99 = Seconds(times.quantile(0.99))};
}

}  // namespace flipwatt::station
