// The errors of signature sync on made-up recordings, and how often its 95% bound holds; see docs/validation.md.
// Usage: sync_accuracy [SEEDS [PART OF A CASE'S NAME]]
#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "core/statistics.h"
#include "core/values.h"
#include "tests/support/sync_trial.h"

namespace flipwatt::test {
namespace {

template <class Scenario>
struct Case {
  std::string_view name;
  Scenario scenario;
  bool gets_another_log = false;
};

std::vector<Case<SyncScenario>> patterned_cases() {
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
      {"Frames, 11% covered", {.ios = 4000, .sampling = {.frame = 0.012, .dead_time = 0.1}}},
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

template <class Change>
SyncScenario flat(Mode mode, Change change) {
  SyncScenario scenario = flat_run(mode);
  change(scenario);
  return scenario;
}

std::vector<Case<SyncScenario>> real_drive_cases() {
  using S = SyncScenario;
  constexpr Mode kRead = Mode::kRead, kWrite = Mode::kWrite;
  const auto stalls_ramp_and_tail = [](S& s) {
    s.ios = 60'000, s.stall_every = 0.74, s.ramp = 0.3, s.tail_watts = 1.2, s.tail_seconds = 8, s.noise_watts = 0.2;
  };
  return {
      {"Flat reads", flat_run(kRead)},
      {"Flat reads, start not recorded", flat(kRead, [](S& s) { s.begins_at = 0.25; })},
      {"Flat reads, end not recorded", flat(kRead, [](S& s) { s.ends_at = 0.75; })},
      {"Flat reads after a ramp", flat(kRead, [](S& s) { s.ramp = 0.3; })},
      {"Flat reads, woken in 25 ms", flat(kRead, [](S& s) { s.wake = 0.025; })},
      {"Flat reads, housekeeping", flat(kRead, [](S& s) { s.housekeeping_watts = 1.2; })},
      {"Flat reads between other runs", flat(kRead, [](S& s) { s.run_before = 0.75, s.run_after = 1.25; })},
      {"Flat reads, clock 0.9% slow", flat(kRead, [](S& s) { s.drift = -0.009; })},
      {"Flat reads, low-pass of 20 ms", flat(kRead, [](S& s) { s.low_pass = 0.02; })},
      {"Flat reads, polled 10 times a second", flat(kRead, [](S& s) { s.io_time = 500e-6, s.sampling.reading = 0.1; })},
      {"Flat reads, frames", flat(kRead,
                                  [](S& s) {
                                    s.sampling = {0.012, 0.05};
                                  })},
      {"Flat writes, flush of 10 ms", flat(kWrite, [](S& s) { s.flush = 0.01; })},
      {"Flat writes, flush of 300 ms", flat(kWrite, [](S& s) { s.flush = 0.3; })},
      {"Flat writes, long tail at 92%", flat(kWrite, [](S& s) { s.tail_watts = 1.16, s.tail_seconds = 5; })},
      {"Flat writes, tail above the run", flat(kWrite, [](S& s) { s.tail_watts = 2, s.tail_seconds = 3; })},
      {"Flat writes, then reads as long",
       flat(kWrite, [](S& s) { s.flush = 0.3, s.run_after = 1, s.other_runs_power = 0.6; })},
      {"Flat writes, only a count", flat(kWrite, [](S& s) { s.flush = 0.05, s.record = IoRecordKind::kSummary; })},
      {"Stalls, ramp and tail", flat(kWrite, stalls_ramp_and_tail)},
      {"Stalls, ramp and tail, in steps",
       flat(kWrite, [&](S& s) { stalls_ramp_and_tail(s), s.record = IoRecordKind::kSteps; })},
      {"Cached writes", {.rate = 4e3, .ios = 48'000, .io_time = 20e-6, .slow_share = 0, .program_lag = 3e-3}},
      {"Cached writes, paced",
       {.rate = 4e3,
        .ios = 2400,
        .io_time = 20e-6,
        .slow_share = 0,
        .turnaround = 4e-3,
        .tail_watts = 0,
        .program_lag = 4e-3}},
      {"Slow IOs, clock 1% fast", {.rate = 10e3, .ios = 4000, .drift = 0.01}},
      {"Slow IOs, clock 0.15% slow, middle only",
       {.rate = 10e3, .ios = 8000, .drift = -0.0015, .begins_at = 0.2, .ends_at = 0.8}},
      {"Slow IOs after a ramp", {.rate = 10e3, .ios = 4000, .ramp = 0.3}},
      {"Slow IOs between other runs", {.rate = 10e3, .ios = 2000, .run_before = 1, .run_after = 1}},
      {"Slow IOs, sleep and housekeeping", {.rate = 10e3, .ios = 4000, .wake = 5e-3, .housekeeping_watts = 1.2}},
      {"Sparse reads that wake the drive", sparse_reads()},
      {"Slow IOs, in steps", {.rate = 10e3, .ios = 4000, .record = IoRecordKind::kSteps}},
      {"Slow IOs, only a count", {.rate = 10e3, .ios = 4000, .record = IoRecordKind::kSummary}},
      {"Another run's log, in steps", {.rate = 10e3, .ios = 4000, .record = IoRecordKind::kSteps}, true},
      {"Another run's log, 8 IOs in parallel", {.rate = 10e3, .ios = 8000, .workers = 8}, true},
  };
}

std::vector<Case<SimulatedScenario>> simulated_cases() {
  const Pattern reads{.baseline = Baseline::kRandomRead, .queue_depth = 32, .io_count = 100'000};
  const Pattern writes{.baseline = Baseline::kSequentialWrite, .io_size = 1 << 20, .queue_depth = 32, .io_count = 8000};
  const Pattern single_writes{.baseline = Baseline::kRandomWrite, .io_count = 3000};
  return {
      {"sim:sata, random writes", {.pattern = single_writes}},
      {"sim:sata, random writes, frames", {.rate = 20e3, .pattern = single_writes, .sampling = {0.012, 0.05}}},
      {"sim:sata, random writes, polled", {.pattern = single_writes, .sampling = {.reading = 0.05}}},
      {"sim:laptop-nvme, reads", {.drive = "laptop-nvme", .pattern = reads, .rest_before = 3, .rest_after = 4}},
      {"sim:laptop-nvme, reads, only a count",
       {.drive = "laptop-nvme", .pattern = reads, .rest_before = 3, .rest_after = 4, .record = IoRecordKind::kSummary}},
      {"sim:consumer-nvme, writes", {.drive = "consumer-nvme", .rate = 1e3, .pattern = writes, .rest_after = 10}},
      {"sim:consumer-nvme, writes after a ramp, in steps",
       {.drive = "consumer-nvme",
        .rate = 1e3,
        .pattern = writes,
        .rest_after = 10,
        .ramp = 0.3,
        .record = IoRecordKind::kSteps}},
      {"sim:consumer-nvme, writes, polled",
       {.drive = "consumer-nvme", .rate = 1e3, .pattern = writes, .rest_after = 10, .sampling = {.reading = 0.1}}},
  };
}

/// The errors and bounds are those of the open placement that is nearest to the truth.
template <class Scenario>
void study(const Case<Scenario>& each, std::uint64_t seeds) {
  std::vector<double> errors, bounds, counts, times;
  std::size_t held = 0;
  for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
    const SyncTrial trial(each.scenario, seed);
    const IoLog log = each.gets_another_log ? SyncTrial(each.scenario, seed + seeds).log : trial.log;
    const std::clock_t start = std::clock();
    const std::vector<sync::Alignment> open = trial.align(log).open;
    times.push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    if (open.empty()) continue;
    const auto nearest = std::ranges::min(open, {}, [&](const sync::Alignment& one) { return trial.error_of(one); });
    const double readings =
        each.scenario.sampling.reading > 0 ? 1 / each.scenario.sampling.reading : each.scenario.rate;
    errors.push_back(trial.error_of(nearest) * readings);
    bounds.push_back(to_seconds(nearest.u95) * readings);
    counts.push_back(static_cast<double>(open.size()));
    held += trial.is_within_bounds(nearest) ? 1 : 0;
  }
  fmt::print("| {} | {}/{} | ", each.name, errors.size(), seeds);
  if (errors.empty()) {
    fmt::print("| | | | | ");
  } else {
    fmt::print("{:.1f} | {:.2f} | {:.2f} | {:.2f} | {}/{} | ", moments_of(counts).mean, median(errors),
               quantile(errors, 1), median(bounds), held, errors.size());
  }
  fmt::print("{:.0f} ms |\n", median(times) * 1e3);
  std::fflush(stdout);
}

}  // namespace
}  // namespace flipwatt::test

int main(int count, char** words) {
  const std::uint64_t seeds = count > 1 ? flipwatt::parse_count(words[1]) : 100;
  fmt::print("| Case | Placed | Open | Median error | Largest error | Median bound | Bound held | Time |\n");
  fmt::print("| --- | --- | --- | --- | --- | --- | --- | --- |\n");
  const auto study_all = [&](const auto& cases) {
    for (const auto& each : cases) {
      if (count < 3 || each.name.find(words[2]) != std::string_view::npos) flipwatt::test::study(each, seeds);
    }
  };
  study_all(flipwatt::test::patterned_cases());
  study_all(flipwatt::test::real_drive_cases());
  study_all(flipwatt::test::simulated_cases());
}
