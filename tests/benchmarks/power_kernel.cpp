// Samples to watts and summaries, beside memcpy on the same buffers. Items are samples.
#include <benchmark/benchmark.h>

#include <cstring>

#include "calibration/power_converter.h"
#include "calibration/power_kernel.h"
#include "core/random.h"
#include "power/power_trace.h"
#include "records/memory_recording.h"

namespace flipwatt {
namespace {

const std::vector<Channel> kChannels{{"A0"}};
const calibration::Circuit kCircuit{{{.shunt = Ohms{0.05}, .gain = 50, .supply = Volts{5}}}};
constexpr int kInCache = 1 << 14, kInMemory = 1 << 24;

/// `work` gets the volts, and as much room for its output.
template <class Work>
void measure(benchmark::State& state, Work work) {
  std::vector<float> volts(state.range(0)), out(volts.size());
  Random random(1);
  for (float& value : volts) value = static_cast<float>(random.uniform(0, 3));
  const auto pass = work(volts, out);
  for ([[maybe_unused]] auto iteration : state) {
    pass();
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * state.range(0));
}

void memcpy_peer(benchmark::State& state) {
  measure(state, [](const auto& volts, auto& out) {
    return [&] { benchmark::DoNotOptimize(std::memcpy(out.data(), volts.data(), volts.size() * sizeof(float))); };
  });
}

void volts_to_watts(benchmark::State& state) {
  const calibration::PowerConverter converter(kCircuit, kChannels);
  measure(state,
          [&](const auto& volts, auto& out) { return [&] { converter.convert(std::array{volts.data()}, out); }; });
}

void summary(benchmark::State& state) {
  measure(state,
          [](const auto& volts, auto&) { return [&] { benchmark::DoNotOptimize(calibration::summarise(volts)); }; });
}

void whole_power_trace(benchmark::State& state) {
  MemoryRecording recording;
  measure(state, [&](const auto& volts, auto&) {
    recording.begin({.rate = 1e8, .channels = kChannels});
    recording.samples(0, 0, volts);
    return [&] { benchmark::DoNotOptimize(power::PowerTrace(recording, kCircuit).duration()); };
  });
}

BENCHMARK(memcpy_peer)->Arg(kInCache)->Arg(kInMemory);
BENCHMARK(volts_to_watts)->Arg(kInCache)->Arg(kInMemory);
BENCHMARK(summary)->Arg(kInCache)->Arg(kInMemory);
BENCHMARK(whole_power_trace)->Arg(kInMemory);

}  // namespace
}  // namespace flipwatt

BENCHMARK_MAIN();
