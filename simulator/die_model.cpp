#include "simulator/die_model.h"

#include "core/error.h"
#include "core/random.h"

namespace flipwatt::simulator {
namespace {

constexpr double kMostOperations = 2e8, kMostSeconds = 1e9;

double real(std::uint64_t count) { return static_cast<double>(count); }

void check(const DieSpec& die, DieLoad load) {
  if (die.valid_pages >= die.pages_per_block) {
    throw InputError("collecting a block of {} pages with {} valid ones frees nothing; give fewer valid pages",
                     die.pages_per_block, die.valid_pages);
  }
  if (!(load.reads_per_s >= 0 && load.writes_per_s >= 0 && load.reads_per_s + load.writes_per_s > 0)) {
    throw InputError("the die has no load; give a rate of reads or writes above 0, and none below");
  }
  for (const Operation& operation : {die.read, die.write, die.copy, die.erase}) {
    if (operation.time <= Duration{} || operation.power < Watts{}) {
      throw InputError("every operation of the die needs a time above 0, and a power that is not negative");
    }
  }
}

/// Serves the requests, and then what is left to collect.
struct Trial {
  DieTotals totals;
  Seconds elapsed{}, waited{}, longest_wait{};
  std::uint64_t reads = 0;
};

Trial run_trial(const DieSpec& spec, DieLoad load, std::uint64_t requests, Random random, bool all_at_once) {
  PowerDraw draw;
  Die die(spec, draw);
  Trial trial;
  const double rate = load.reads_per_s + load.writes_per_s;
  HostTime arrival;
  for (std::uint64_t i = 0; i < requests; ++i) {
    if (!all_at_once) arrival += from_seconds(random.exponential(1 / rate));
    const bool is_read = random.uniform(0, rate) < load.reads_per_s;
    const Seconds wait = (is_read ? die.read(arrival) : die.write(arrival, spec.copies_per_write())).from - arrival;
    trial.reads += is_read ? 1 : 0;
    trial.waited += wait;
    trial.longest_wait = std::max(trial.longest_wait, wait);
    draw.forget_before(HostTime::max());
  }
  // In steps, so that a long backlog's pulses do not pile up.
  for (HostTime reached; reached != die.busy_until(); draw.forget_before(HostTime::max())) {
    reached = die.busy_until();
    die.advance(reached + Duration{1});
  }
  trial.totals = die.totals();
  trial.elapsed = die.busy_until().time_since_epoch();
  return trial;
}

}  // namespace

double write_amplification(const DieSpec& die) { return 1 + die.copies_per_write(); }

DieFigures closed_forms(const DieSpec& die, DieLoad load) {
  check(die, load);
  const double read = to_seconds(die.read.time), write = to_seconds(die.write.time);
  const double copy = to_seconds(die.copy.time), erase = to_seconds(die.erase.time);
  const double erases_per_write = 1 / real(die.pages_per_block - die.valid_pages);
  const double copies_per_s = load.writes_per_s * die.copies_per_write();
  const double erases_per_s = load.writes_per_s * erases_per_write;
  const double user_share = load.reads_per_s * read + load.writes_per_s * write;
  const double utilisation = user_share + copies_per_s * copy + erases_per_s * erase;
  const double copying = real(die.valid_pages) * copy;

  DieFigures figures{utilisation, (load.reads_per_s + load.writes_per_s) / utilisation};
  if (die.scheme == Scheme::kCep) figures.collection_time = Seconds(copying + erase);
  if (die.scheme == Scheme::kRwp && utilisation < 1) {
    const double user_squares = load.reads_per_s * read * read + load.writes_per_s * write * write;
    const double collection_squares = copies_per_s * copy * copy + erases_per_s * erase * erase;
    const double free_share = 1 - user_share, unfinished_work = user_squares / (2 * free_share);
    figures.mean_wait = Seconds((user_squares + collection_squares) / (2 * free_share));
    figures.collection_time = Seconds((user_share * (write + unfinished_work) + copying) / free_share + erase);
  }
  figures.energy_per_write =
      die.write.energy() + die.copy.energy() * die.copies_per_write() + die.erase.energy() * erases_per_write;
  return figures;
}

DieFigures simulate_die(const DieSpec& die, DieLoad load, std::uint64_t requests, std::uint64_t seed) {
  const double rate = load.reads_per_s + load.writes_per_s;
  const double seconds = real(requests) / std::min(rate, *closed_forms(die, load).most_throughput);
  const double operations = real(requests) * (1 + die.copies_per_write() * load.writes_per_s / rate);
  if (requests == 0) throw InputError("there is nothing to simulate; give at least 1 request");
  if (operations > kMostOperations || seconds > kMostSeconds) {
    throw InputError(
        "{} requests make {:.3g} operations in {:.3g} s, and the limits are {:g} and {:g} s; give fewer "
        "requests",
        requests, operations, seconds, kMostOperations, kMostSeconds);
  }
  const Trial trial = run_trial(die, load, requests, Random(seed), false);
  const Trial flooded = run_trial(die, load, requests, Random(seed), true);
  const DieTotals& totals = trial.totals;
  DieFigures figures{.utilisation = totals.busy / trial.elapsed,
                     .most_throughput = real(requests) / flooded.elapsed.count(),
                     .mean_wait = trial.waited / real(requests),
                     .longest_wait = trial.longest_wait};
  if (totals.collections > 0) {
    figures.collection_time = totals.collecting / real(totals.collections);
    figures.backlog_time = totals.backlog / real(totals.backlogs);
  }
  if (trial.reads < requests) {
    figures.energy_per_write = (totals.energy - die.read.energy() * real(trial.reads)) / real(requests - trial.reads);
  }
  return figures;
}

}  // namespace flipwatt::simulator
