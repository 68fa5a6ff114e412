#include "analysis/aliasing.h"

#include <array>
#include <complex>
#include <numbers>

namespace flipwatt::analysis {
namespace {

constexpr std::size_t kAliasBatches = 32;
using Batches = std::array<std::complex<double>, kAliasBatches>;

/// What one IO in flight adds. Where power does not follow single IOs, its swing shows that it is less.
double watts_of_an_io(const WindowMeter& meter, Window running, Seconds in_flight, Watts idle) {
  const WindowPower power = meter.trace().over(running);
  const Watts by_load = (*power.mean() - idle) * (running.length() / in_flight);
  const Watts swing = power.max - power.min - meter.noise_over(meter.trace().resolution()) * 6;
  return std::max(0.0, std::min(by_load, swing).value);
}

/// The square of the batches' sum, at its largest for any drift that turns the last by up to `turns` against the first.
double largest_square(const Batches& batches, double turns) {
  double largest = 0;  // From the size that the sum has by chance, below which its own value means little.
  for (const auto batch : batches) largest += std::norm(batch);
  const int steps = static_cast<int>(4 * std::min(turns, kAliasBatches / 2.0));
  for (int step = -steps; step <= steps; ++step) {
    const std::complex<double> turn = std::polar(1.0, 2 * std::numbers::pi * step / 4 / kAliasBatches);
    std::complex<double> sum;
    for (const auto batch : batches) sum = sum * turn + batch;
    largest = std::max(largest, std::norm(sum));
  }
  return largest;
}

}  // namespace

Uncertain aliasing_error(const WindowMeter& meter, const Activity& activity, const Alignment& alignment, Watts idle) {
  const ClockMap& map = alignment.map;
  // The sampling error of a meter's readings, or of frames, already holds this.
  if (activity.log.empty() || meter.trace().recording().info().delivery != Delivery::kStream) return 0;
  const auto ios = activity.log.subspan(activity.io_ignore);
  const double sample = meter.trace().resolution().count();
  const auto phase = [&](HostTime time) {
    const double samples = to_seconds(time - activity.running.from) * (1 + map.drift) / sample;
    return std::complex<double>(
        std::polar(1.0F, static_cast<float>(2 * std::numbers::pi * (samples - std::floor(samples)))));
  };
  // The load's Fourier component at the sample rate is what sampling turns into a mean.
  Batches batches{};
  Seconds in_flight{};
  for (std::size_t batch = 0; batch < kAliasBatches; ++batch) {
    const std::size_t first = batch * ios.size() / kAliasBatches, end = (batch + 1) * ios.size() / kAliasBatches;
    for (const IoRecord& io : ios.subspan(first, end - first)) {
      batches[batch] += phase(io.submit) - phase(io.completion());
      in_flight += io.response_time;
    }
  }
  if (in_flight <= Seconds{}) return 0;
  const Window running = map.to_recording(activity.running);
  const double turns = alignment.drift_u95 * to_seconds(running.length()) / sample;
  // One edge at a random place is off by 1/√12 of a sample.
  const double seconds = sample * std::sqrt(largest_square(batches, turns) / 12);
  return Uncertain::normal({"sampling", "aliasing"},
                           watts_of_an_io(meter, running, in_flight, idle) * seconds / to_seconds(running.length()));
}

}  // namespace flipwatt::analysis
