// The errors of signature sync on made-up recordings, and how often its 95% bound holds; docs/sync.md has the figures.
// Usage: sync_accuracy [SEEDS [PART OF A CASE'S NAME]]
#include <fmt/core.h>

#include <ctime>

#include "core/statistics.h"
#include "core/values.h"
#include "tests/support/sync_trial.h"

namespace flipwatt::test {
namespace {

struct Case {
  std::string_view name;
  SyncScenario scenario;
  bool gets_another_log = false;
};

std::vector<Case> cases() {
  return {
      {"Back to back", {}},
      {"Pauses of 2 ms", {.pause = 2e-3}},
      {"Pauses, nearly periodic", {.scatter = 0.05, .slow_share = 0.01, .pause = 2e-3}},
      {"Pauses, at 2 kS/s", {.rate = 2e3, .pause = 2e-3}},
      {"1 MS/s", {.rate = 1e6, .ios = 500}},
      {"1 kS/s", {.rate = 1e3, .ios = 4000}},
      {"Low-pass of 100 µs", {.low_pass = 100e-6}},
      {"Low-pass of 1 ms", {.low_pass = 1e-3}},
      {"Noise as large as the signal", {.noise_watts = 1.3}},
      {"Noise four times the signal", {.ios = 4000, .noise_watts = 5.2}},
      {"Host latency of 60 µs", {.latency = 60e-6}},
      {"8 IOs in parallel", {.ios = 8000, .workers = 8}},
      {"Log good to 1 ms", {.log_resolution = 1e-3}},
      {"Frames, 11% covered", {.ios = 4000, .frame = 0.012, .dead_time = 0.1}},
      {"Only the middle tenth recorded", {.ios = 10'000, .begins_at = 0.45, .ends_at = 0.55}},
      {"Only the first half recorded", {.ends_at = 0.5}},
      {"20 IOs", {.ios = 20}},
      {"40 IOs in noise, 10 kS/s", {.rate = 10e3, .ios = 40, .noise_watts = 0.1}},
      {"Equal IOs, only two edges", {.scatter = 0, .slow_share = 0, .turnaround = 0}},
      {"Two edges, low-pass and noise",
       {.scatter = 0, .slow_share = 0, .turnaround = 0, .noise_watts = 0.1, .low_pass = 200e-6}},
      {"Periodic, with its ends", {.scatter = 0, .slow_share = 0, .pause = 437e-6, .turnaround = 0}},
      {"Periodic, 7 samples a period, low-pass",
       {.rate = 10e3, .scatter = 0, .slow_share = 0, .pause = 237e-6, .turnaround = 0, .low_pass = 200e-6}},
      {"Periodic, with its start", {.scatter = 0, .slow_share = 0, .pause = 437e-6, .turnaround = 0, .ends_at = 0.6}},
      {"One hour at 1 kS/s", {.rate = 1e3, .ios = 340'000, .io_time = 5e-3}},
      {"One hour, clock wanders by 3 ms", {.rate = 1e3, .ios = 340'000, .io_time = 5e-3, .wander = 3e-3}},
      {"Periodic, without its ends",
       {.scatter = 0, .slow_share = 0, .pause = 437e-6, .turnaround = 0, .begins_at = 0.2, .ends_at = 0.8}},
      {"Another run's log", {}, true},
      {"Another run's log, with pauses", {.pause = 2e-3}, true},
      {"Another run's log, nearly periodic", {.scatter = 0.05, .slow_share = 0.01, .pause = 2e-3}, true},
      {"Another run's log, 1 kS/s", {.rate = 1e3, .ios = 4000}, true},
  };
}

void study(const Case& each, std::uint64_t seeds) {
  std::vector<double> errors, bounds, times;
  std::size_t held = 0;
  for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
    const SyncTrial trial(each.scenario, seed);
    const iorunner::IoLog log = each.gets_another_log ? SyncTrial(each.scenario, seed + seeds).log : trial.log;
    const std::clock_t start = std::clock();
    const auto alignment = trial.align(log).alignment;
    times.push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    if (!alignment) continue;
    errors.push_back(trial.error_of(*alignment) * each.scenario.rate);
    bounds.push_back(to_seconds(alignment->u95) * each.scenario.rate);
    held += errors.back() <= bounds.back() ? 1 : 0;
  }
  fmt::print("| {} | {}/{} | ", each.name, errors.size(), seeds);
  if (errors.empty()) {
    fmt::print("| | | | ");
  } else {
    fmt::print("{:.2f} | {:.2f} | {:.2f} | {}/{} | ", median(errors), quantile(errors, 1), median(bounds), held,
               errors.size());
  }
  fmt::print("{:.0f} ms |\n", median(times) * 1e3);
  std::fflush(stdout);
}

}  // namespace
}  // namespace flipwatt::test

int main(int count, char** words) {
  const std::uint64_t seeds = count > 1 ? flipwatt::parse_count(words[1]) : 100;
  fmt::print("| Case | Locked | Median error | Largest error | Median bound | Bound held | Time |\n");
  fmt::print("| --- | --- | --- | --- | --- | --- | --- |\n");
  for (const auto& each : flipwatt::test::cases()) {
    if (count < 3 || each.name.find(words[2]) != std::string_view::npos) flipwatt::test::study(each, seeds);
  }
}
