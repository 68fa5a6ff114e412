#include "station/output/power_steps.h"

namespace flipwatt::station {
namespace {

constexpr std::int64_t kBatch = 1 << 14;

using Visit = std::function<void(const PowerStep&)>;

/// Passes on steps that have samples, and fills what lies between them with one empty step.
class GapJoiner {
 public:
  explicit GapJoiner(const Visit& visit) : visit_(visit) {}

  void add(const PowerStep& step) {
    if (step.power.covered.count() == 0) return;
    reach(step.start, step.length);
    visit_(step);
    end_ = step.start + step.length;
  }

  void reach(Seconds time, Seconds step) const {
    if (time - end_ > step / 2) visit_({end_, time - end_, {}});
  }

 private:
  const Visit& visit_;
  Seconds end_{};
};

void visit_samples(const power::PowerTrace& trace, GapJoiner& joiner) {
  const double rate = trace.recording().info().rate;
  const Seconds length(1 / rate);
  std::vector<float> watts;
  for (const SampleRange& extent : trace.recording().extents()) {
    for (SampleIndex index = extent.first; index < extent.end;) {
      watts.resize(std::min(kBatch, extent.end - index));
      trace.read(index, watts);
      for (const float value : watts) {
        const Seconds start(static_cast<double>(index++) / rate);
        const Watts power{value};
        if (std::isfinite(value)) joiner.add({start, length, {power * length, length, power, power}});
      }
    }
  }
  joiner.reach(Seconds(static_cast<double>(trace.recording().end()) / rate), length);
}

void visit_bins(const power::PowerTrace& trace, Duration resolution, GapJoiner& joiner) {
  const auto time_of = [&](SampleIndex index) {
    return from_seconds(static_cast<double>(index) / trace.recording().info().rate);
  };
  const std::int64_t whole_bins = trace.duration() / resolution;
  std::int64_t bin = 0;
  for (const SampleRange& extent : trace.recording().extents()) {
    bin = std::max(bin, (time_of(extent.first) - Duration(1)) / resolution);
    const std::int64_t end = std::min(whole_bins, time_of(extent.end) / resolution + 1);
    while (bin < end) {
      const std::int64_t count = std::min(kBatch, end - bin);
      for (const power::WindowPower& power : trace.bins({bin * resolution, (bin + count) * resolution}, count)) {
        joiner.add({bin++ * resolution, resolution, power});
      }
    }
  }
  const Window rest{whole_bins * resolution, trace.duration()};
  if (rest.length().count() > 0) joiner.add({rest.from, rest.length(), trace.over(rest)});
  joiner.reach(trace.duration(), Duration(2));
}

}  // namespace

void for_each_power_step(const power::PowerTrace& trace, Duration resolution, const Visit& visit) {
  GapJoiner joiner(visit);
  if (to_seconds(resolution) * trace.recording().info().rate <= 1 + 1e-9) return visit_samples(trace, joiner);
  visit_bins(trace, resolution, joiner);
}

}  // namespace flipwatt::station
