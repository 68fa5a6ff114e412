#include "station/live/booth/stage.h"

#include "core/error.h"

#include <algorithm>

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

/// Twice the 2.5 s for which the slowest drive in the uFLIP paper stayed busy after random writes.
constexpr Duration kPauseAfterWrites = 5s, kPauseAfterReads = 500ms;
/// Playing goes in batches that double until one lasts this long, so that no log grows.
constexpr Duration kBatchTime = 400ms, kTrialTime = 2s;
constexpr std::uint64_t kFirstBatch = 2, kMostIos = 1 << 16, kFewestIos = 32;
constexpr std::size_t kScoresShown = 6;

}  // namespace

/// Shows the sequential reads and random writes that somebody else issues.
class Stage::ShownTarget : public iorunner::Target {
 public:
  explicit ShownTarget(Stage& stage) : stage_(stage), target_(*stage.bench_.target) {}

  const TargetInfo& info() const override { return target_.info(); }
  Clock& clock() override { return target_.clock(); }
  void discard(std::uint64_t offset, std::uint64_t size) override { target_.discard(offset, size); }
  iorunner::RunOutcome run(Workload workload, iorunner::RunControl& control) override {
    const Choice choice{workload.writes ? Baseline::kRandomWrite : Baseline::kSequentialRead, workload.largest_io};
    return stage_.issue(choice, std::move(workload), control.stop);
  }

 private:
  Stage& stage_;
  iorunner::Target& target_;
};

void Stage::enter() {
  if (std::exchange(is_in_view_, true)) return;
  view_.show_bench(bench_);
  if (idle_power_) view_.feed().on_idle_power(*idle_power_);
}

void Stage::leave() {
  stop_watching();
  is_in_view_ = false;
}

void Stage::watch() {
  if (!bench_.source) return;
  if (!monitor_) {
    monitor_.emplace(*bench_.circuit, view_.feed());
    try {
      bench_.source->start(*monitor_);
    } catch (...) {
      monitor_.reset();
      throw;
    }
  }
  if (const auto failure = bench_.source->failure()) {
    stop_watching();
    throw MeasurementError("{}", *failure);
  }
}

void Stage::stop_watching() {
  if (monitor_) bench_.source->stop();
  monitor_.reset();
  shown_.reset();
}

void Stage::show_phase(Phase phase, Choice choice) {
  if (shown_ == std::pair(phase, choice)) return;
  shown_ = {phase, choice};
  view_.feed().on_phase(phase, clock().now());
}

void Stage::note_work(Choice choice) {
  last_io_ = clock().now();
  if (mode_of(choice.pattern) == Mode::kWrite) last_write_ = last_writes_[choice] = *last_io_;
}

bool Stage::is_disturbed(Choice choice, HostTime time) const {
  // Any write slows the reads after it, while other writes only notice random ones.
  return std::ranges::any_of(last_writes_, [&](const auto& write) {
    const auto& [earlier, ended] = write;
    const bool matters = mode_of(choice.pattern) == Mode::kRead || earlier.pattern == Baseline::kRandomWrite;
    return matters && earlier != choice && time - ended < kPauseAfterWrites;
  });
}

void Stage::wait(Duration time, const std::stop_token& stop) {
  if (stop.stop_requested()) return;
  watch();
  show_phase(Phase::kResting);
  clock().sleep_for(time, stop);
}

void Stage::rest(Duration pause, const std::stop_token& stop) {
  if (last_io_ && *last_io_ + pause > clock().now()) wait(*last_io_ + pause - clock().now(), stop);
}

void Stage::settle(const std::stop_token& stop) {
  if (last_write_) rest(*last_write_ + kPauseAfterWrites - *last_io_, stop);
  rest(kPauseAfterReads, stop);
}

Pattern Stage::pattern(Choice choice, std::uint64_t io_count) {
  const std::uint64_t size = bench_.target->info().size / choice.io_size * choice.io_size;
  Pattern pattern{.baseline = choice.pattern,
                  .io_size = choice.io_size,
                  .target_size = size,
                  .io_count = io_count,
                  .seed = bench_.seed + patterns_made_++};
  if (is_sequential(choice.pattern)) {
    // Each batch goes on where the last one ended, or it would be the same few blocks over and over.
    pattern.target_size = std::min(size, io_count * choice.io_size);
    pattern.target_offset = sequential_offset_ / choice.io_size * choice.io_size;
    if (pattern.target_offset + pattern.target_size > size) pattern.target_offset = 0;
    sequential_offset_ = pattern.target_offset + pattern.target_size;
  }
  check_pattern(pattern, bench_.target->info());
  return pattern;
}

iorunner::RunOutcome Stage::issue(Choice choice, Workload workload, const std::stop_token& stop) {
  watch();
  const auto control = std::make_shared<iorunner::RunControl>();
  control->stop = stop;
  view_.feed().on_run({.pattern = std::string(name(choice.pattern)), .parameters = {.io_size = choice.io_size}}, 0,
                      control);
  show_phase(Phase::kRunning, choice);
  iorunner::RunOutcome outcome = bench_.target->run(std::move(workload), *control);
  note_work(choice);
  if (outcome.error) throw MeasurementError("{}", *outcome.error);
  return outcome;
}

void Stage::play(Choice choice, Duration time, const std::stop_token& stop) {
  const HostTime began = clock().now(), end = began + time;
  std::uint64_t count = kFirstBatch;
  while (!stop.stop_requested() && clock().now() < end) {
    const IoLog log = issue(choice, make_workload(pattern(choice, count)), stop).log;
    if (log.size() < count) return;
    const HostInterval batch{log.front().submit, log.back().completion()};
    const Seconds time_per_io = Seconds(std::max(batch.length(), 1ns)) / static_cast<double>(count);
    if (!is_disturbed(choice, batch.from)) {
      // An earlier batch may lie in the start-up phase, where random writes are many times faster.
      if (clock().now() - began >= kTrialTime) time_per_io_[choice] = time_per_io;
      if (batch.length() >= kBatchTime || count == kMostIos) show_score(choice, batch, time_per_io);
    }
    if (batch.length() < kBatchTime) count = std::min(2 * count, kMostIos);
    if (batch.length() > 3 * kBatchTime) count = std::max(count / 2, kFirstBatch);
  }
}

void Stage::show_score(Choice choice, HostInterval batch, Seconds time_per_io) {
  const auto power = monitor_ ? monitor_->mean(batch) : std::nullopt;
  if (!power) return;
  std::erase_if(scores_, [&](const Score& score) { return score.choice == choice; });
  if (scores_.size() == kScoresShown) scores_.erase(scores_.begin());
  scores_.push_back({choice, *power * time_per_io});
  Json scores = Json::array();
  for (const Score& score : scores_) {
    scores.push_back({{"pattern", name(score.choice.pattern)},
                      {"io_size_bytes", score.choice.io_size},
                      {"energy_per_io_j", score.energy_per_io}});
  }
  view_.feed().update({{"scores", scores}});
}

SlowReads Stage::find_slow_reads(const std::stop_token& stop) {
  ShownTarget target(*this);
  return measure_slow_reads(target, pattern({Baseline::kRandomWrite}, 1), stop);
}

std::uint64_t Stage::ios_in(Duration time, Choice choice, const std::stop_token& stop) {
  if (!time_per_io_.contains(choice)) {
    if (is_disturbed(choice, clock().now())) settle(stop);
    play(choice, kTrialTime, stop);
  }
  const auto known = time_per_io_.find(choice);
  if (known == time_per_io_.end()) return kFewestIos;
  return static_cast<std::uint64_t>(std::clamp<double>(Seconds(time) / known->second, kFewestIos, kMostIos));
}

std::optional<RunResult> Stage::measure(ResultWriter& result, const PlannedRun& run, Timing timing,
                                        const std::stop_token& stop) {
  if (stop.stop_requested()) return {};
  stop_watching();
  timing.pause = {};
  std::optional<RunResult> figures = Session(bench_, result, {&view_.feed()}, stop).measure(run, timing);
  const Baseline pattern = run.parameters.after_writes ? Baseline::kRandomWrite : parse_baseline(run.pattern);
  note_work({pattern, static_cast<std::uint32_t>(run.parameters.io_size.value_or(0))});
  // A run that follows another without a pause takes the drive's background work for idle.
  if (figures && figures->idle_power) {
    const Watts idle = figures->idle_power->value;
    idle_power_ = std::min(idle, idle_power_.value_or(idle));
  }
  if (idle_power_) view_.feed().on_idle_power(*idle_power_);
  return figures;
}

}  // namespace flipwatt::station
