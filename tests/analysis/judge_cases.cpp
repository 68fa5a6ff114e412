#include "tests/analysis/judge_cases.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <string_view>
#include <utility>

#include "core/random.h"
#include "records/memory_recording.h"

namespace flipwatt::test::judge {
namespace {

/// Power as a sum of boxes, with its exact integral.
class Ledger {
 public:
  void add(double from, double to, double watts) { points_.insert(points_.end(), {{from, watts}, {to, -watts}}); }
  /// After the last `add`.
  void close() {
    std::ranges::sort(points_, {}, &Point::time);
    for (std::size_t i = 1; i < points_.size(); ++i) {
      points_[i].joules = points_[i - 1].joules + points_[i - 1].watts * (points_[i].time - points_[i - 1].time);
      points_[i].watts += points_[i - 1].watts;
    }
  }
  double joules(double from, double to) const { return until(to) - until(from); }

 private:
  struct Point {
    double time = 0, watts = 0, joules = 0;
  };
  double until(double time) const {
    const auto next = std::ranges::upper_bound(points_, time, {}, &Point::time);
    return next == points_.begin() ? 0 : next[-1].joules + next[-1].watts * (time - next[-1].time);
  }
  std::vector<Point> points_;
};

struct Io {
  double submit = 0, completion = 0;
};

struct DrawnJob {
  std::vector<Io> ios;  ///< Without those of a ramp.
  bool writes = false;
  double first_io = 0, quiet = 0;  ///< With the ramp, and with the work that it leaves.

  double start() const { return ios.front().submit; }
  double end() const { return ios.back().completion; }
};

constexpr double kForever = 1e4;

class CaseDrawer {
 public:
  explicit CaseDrawer(std::uint64_t seed) : random_(seed, 24) {}

  Case draw() && {
    drive_ = pick({"ssd", "ssd", "ssd-sleeps", "ssd-housekeeping", "ssd-folds", "ssd-fills", "disk", "disk-standby"});
    load_ = pick({"steady", "steady", "steady", "bursts", "paced", "stalls"});
    meter_ = pick({"scope", "logger-1k", "logger-100", "logger-10", "holds", "averages", "plug"});
    record_ = pick({"ios", "ios-ms", "windows", "totals", "totals"});
    clocks_ = pick({"undated", "undated", "one-clock", "skewed"});
    beside_ = pick({"alone", "alone", "alone", "layout", "ramp", "other-jobs", "in-turn", "cut-short", "wrong-log"});
    writes_ = pick({"reads", "writes"}) == "writes";
    // One reading of the meter, and a run that a careful user would make long enough for it.
    reading_ = meter_ == "plug"                            ? 1
               : meter_ == "holds" || meter_ == "averages" ? uniform(0.4, 1.5)
               : meter_ == "logger-10"                     ? 0.1
                                                           : 0.01;
    length_ = std::max(uniform(4, 12), reading_ * uniform(30, 80)) + (drive_ == "disk-standby" ? 20 : 0);
    idle_ = is_disk() ? uniform(3.5, 6) : uniform(0.6, 1.6);
    draw_activity();
    draw_rest();
    record_power();
    record_ios();
    return std::move(case_);
  }

 private:
  double uniform(double low, double high) { return random_.uniform(low, high); }
  std::string_view pick(std::initializer_list<std::string_view> names) {
    const std::string_view name = names.begin()[random_.below(names.size())];
    case_.name += (case_.name.empty() ? "" : " ") + std::string(name);
    return name;
  }
  bool is_disk() const { return drive_.starts_with("disk"); }
  double awake_for() const { return drive_ == "ssd-sleeps" ? 0.1 : drive_ == "disk-standby" ? 12 : kForever; }
  void work(double from, double to, double watts) {
    work_.add(from, to, watts);
    all_.add(from, to, watts);
    if (from > busy_until_ + awake_for()) all_.add(busy_until_ + awake_for(), from, sleep_ - idle_);
    busy_until_ = std::max(busy_until_, to);
  }

  /// Returns when the drive can serve an IO that comes at `time`.
  double wake(double time) {
    if (time <= busy_until_ + awake_for()) return time;
    const double lasts = is_disk() ? uniform(3, 6) : uniform(3e-3, 20e-3);
    work(time, time + lasts, is_disk() ? uniform(11, 16) : 0.3);
    return time + lasts;
  }

  /// The drive serves one IO at a time, from a queue that the host keeps full.
  DrawnJob run_job(double start, double length, bool writes, std::string_view load, double ramp = 0) {
    const double service = is_disk() ? uniform(5e-3, 12e-3) : length / uniform(4000, 12000);
    const double watts = (is_disk() ? uniform(2, 4)
                          : writes  ? uniform(2.5, 5)
                                    : uniform(1.5, 4)) +
                         (meter_ == "plug" ? 2 : 0);
    const std::size_t depth = load == "paced" || random_.below(3) == 0 ? 1 : 8;
    const double burst = uniform(0.03, 0.1) * length, pause = uniform(0.3, 1) * burst, pace = uniform(2, 5);
    const double fills_at = drive_ == "ssd-fills" && writes ? start + uniform(0.2, 0.7) * length : kForever;
    const double filled_share = uniform(0.6, 1.1);
    std::vector<Io> ios;
    double free = start, next_break = start + burst;
    while (free < start + ramp + length) {
      double submit = ios.size() < depth ? start : ios[ios.size() - depth].completion + 5e-6;
      if (!ios.empty())
        submit = std::max(submit + (load == "paced" ? (pace - 1) * service * uniform(0.9, 1.1) : 0), ios.back().submit);
      if (load == "bursts" && free > next_break) submit = free + pause, next_break = submit + burst;
      double from = wake(std::max(free, submit));
      if (load == "stalls" && free > next_break) {
        const double stall = uniform(0.005, 0.02) * length;
        work(from, from + stall, watts / 5);
        from += stall, next_break = from + random_.exponential(3 * burst) + burst / 2;
      }
      const bool is_full = from > fills_at;
      free = from + service * (is_full ? 3 : 1) * std::exp(random_.normal(0, 0.25));
      work(from, free, watts * (is_full ? filled_share : 1) * random_.normal(1, 0.1));
      ios.push_back({submit, free});
    }
    std::erase_if(ios, [&](const Io& io) { return io.submit < start + ramp; });
    if (writes && !is_disk()) leave_work(free, watts, length);
    return {std::move(ios), writes, start, busy_until_};
  }

  /// The cache drains at the run's own power, and some drives then rewrite what they took.
  void leave_work(double end, double watts, double length) {
    work(end, end + std::exp(uniform(std::log(2e-3), std::log(0.2))), watts);
    if (drive_ != "ssd-folds") return;
    const double from = busy_until_ + (random_.below(2) == 0 ? 0 : uniform(0.05, 0.4)), share = uniform(0.3, 0.8);
    const auto pieces = static_cast<int>(uniform(0.2, 1.3) * length / 0.02);
    for (int i = 0; i < pieces; ++i) work(from + 0.02 * i, from + 0.02 * (i + 1), share * watts * uniform(0.7, 1.3));
  }

  void draw_activity() {
    sleep_ = is_disk() ? uniform(0.5, 1.2) : uniform(0.005, 0.08);
    const auto rest = [&] { return std::max(uniform(2, 4), reading_ * uniform(10, 20)); };
    const auto job_of_another = [&](double start, double length) {
      return run_job(start, length, random_.below(2) == 0, "steady");
    };
    const auto other_length = [&] {
      return length_ * (random_.below(2) == 0 ? uniform(0.4, 0.85) : uniform(1.2, 1.6));
    };
    double start = rest();
    if (beside_ == "layout") start = run_job(start, other_length(), true, "steady").quiet + 0.25;
    if (beside_ == "other-jobs") start = job_of_another(start, other_length()).quiet + rest();
    const auto in_turn = [&](std::vector<sync::Job>& jobs) {
      const DrawnJob other = job_of_another(start, length_);
      jobs.push_back({from_seconds(other.end() - other.start()), other.ios.size(), other.writes});
      start = other.quiet + rest() / 2;
    };
    if (beside_ == "in-turn") record_ = "totals", in_turn(case_.evidence.jobs_before);
    job_ = run_job(start, length_, writes_, load_, beside_ == "ramp" ? (ramp_ = uniform(0.2, 0.5) * length_) : 0);
    start = job_.quiet + rest();
    if (beside_ == "in-turn") in_turn(case_.evidence.jobs_after);
    if (beside_ == "other-jobs") job_of_another(start, other_length());
    recorded_ = busy_until_ + rest() + (drive_ == "disk-standby" ? uniform(0, 20) : 0);
    if (beside_ == "cut-short") recorded_ = job_.end() - uniform(0.02, 0.2) * length_;
  }

  void draw_rest() {
    if (awake_for() < kForever) all_.add(busy_until_ + awake_for(), 2 * kForever, sleep_ - idle_);
    all_.add(-2 * kForever, 2 * kForever, idle_);
    mean_idle_ = idle_;
    if (drive_ == "ssd-housekeeping") {
      const double period = uniform(0.3, 0.9), lasts = uniform(0.02, 0.06), watts = uniform(0.5, 1.5);
      for (double time = uniform(-10, -9); time < recorded_ + 10; time += period) all_.add(time, time + lasts, watts);
      mean_idle_ += watts * lasts / period;
    }
    if (meter_ == "plug") {
      // The rest of a machine, whose load wanders over a second or two.
      const double base = uniform(40, 90), deviation = uniform(0.1, 0.5);
      double wander = 0;
      for (double time = -10; time < recorded_ + 10; time += 0.5) {
        wander = 0.7 * wander + random_.normal(0, 0.71 * deviation);
        all_.add(time, time + 0.5, base + wander);
      }
      mean_idle_ += base;
    }
    all_.close();
    work_.close();
  }

  void record_power() {
    const bool holds = meter_ == "holds" || meter_ == "plug";
    const double rate = meter_ == "scope"        ? 4000
                        : meter_ == "logger-1k"  ? 1000
                        : meter_ == "logger-100" ? 100
                        : meter_ == "plug"       ? 1
                                                 : 10;
    const double renewal = holds ? reading_ : 1 / rate, is_slow = holds || meter_ == "averages" ? 1 : 0;
    const double window = meter_ == "scope" ? 20e-6 : meter_ == "averages" ? reading_ : renewal;
    // A slow meter shows its mean after taking it, and a logger's row stands for the time until the next.
    const double lag = is_slow * (window + uniform(0, 0.4)), phase = holds ? uniform(0, renewal) : 0;
    const double noise = meter_ == "scope" ? 0.05 : meter_ == "plug" ? 0.2 : 0.01, digit = meter_ == "plug" ? 1 : 1e-3;
    const double gain = 1 + uniform(-kGainTolerance, kGainTolerance);
    drift_ = uniform(-80e-6, 80e-6);
    std::vector<float> watts(static_cast<std::size_t>(recorded_ * rate));
    double renewed = -kForever;
    for (std::size_t i = 0; i < watts.size(); ++i) {
      const double time = std::floor((static_cast<double>(i) / rate + phase) / renewal + 1e-6) * renewal - phase;
      const double from = (time + (meter_ == "scope" ? 0.5 / rate : 0) - lag) / (1 + drift_);
      const double mean = gain * all_.joules(from, from + window) / window + random_.normal(0, noise);
      watts[i] =
          std::exchange(renewed, time) == time ? watts[i - 1] : static_cast<float>(std::round(mean / digit) * digit);
    }
    auto recording = std::make_unique<MemoryRecording>();
    recording->begin({.rate = rate, .channels = {{"P", Unit::kWatt}}});
    recording->samples(0, 0, watts);
    case_.recording = std::move(recording);
    sample_ = 1 / rate;
  }

  /// Without the last window, which is not full.
  void count_in_windows(const IoLog& log, Duration window) {
    const HostTime start = log.front().submit;
    for (HostTime from = start; from + window <= log.back().completion(); from += window)
      case_.steps.push_back({{from, from + window}});
    for (const IoRecord& io : log) {
      const auto index = static_cast<std::size_t>((io.completion() - start - Duration{1}) / window);
      if (index < case_.steps.size()) ++(writes_ ? case_.steps[index].writes : case_.steps[index].reads);
    }
  }

  void record_ios() {
    using namespace std::chrono_literals;
    const bool is_control = beside_ == "wrong-log";
    const double stretch = is_control ? uniform(1.25, 1.5) : 1, origin = uniform(0, 1e5);
    sync::Evidence& evidence = case_.evidence;
    if (record_ != "ios") evidence.log_resolution = 1ms;
    IoLog log;
    for (const Io& io : job_.ios) {
      const double error = record_ == "ios-ms" ? uniform(-0.5e-3, 0.5e-3) : 0;
      log.push_back({.submit = HostTime(from_seconds(origin + stretch * io.submit + error)),
                     .response_time = from_seconds(stretch * (io.completion - io.submit)),
                     .size = 4096,
                     .mode = writes_ ? Mode::kWrite : Mode::kRead});
    }
    std::ranges::stable_sort(log, {}, &IoRecord::submit);
    double end = job_.end();
    if (record_ == "totals") {
      count_in_windows(log, log.back().completion() - log.front().submit);
      evidence.ramp = from_seconds(ramp_);
    } else if (record_ == "windows") {
      count_in_windows(log, evidence.unlogged_ends = reading_ > 0.2 ? 500ms : 100ms);
      end = to_seconds(case_.steps.back().time.to.time_since_epoch()) - origin;
    } else {
      case_.log = std::move(log);
    }
    if (is_control) return;
    if (clocks_ != "undated") {
      const double skew = clocks_ == "skewed" ? random_.normal(0, 2) : uniform(-5e-3, 5e-3);
      evidence.shared_clock = {from_seconds(job_.start() + skew),
                               from_seconds(std::max(sample_, 0.01)) + evidence.log_resolution};
    }
    case_.truth = {job_.start(), end, all_.joules(job_.start(), end), mean_idle_};
    if (beside_ != "cut-short") case_.truth->tail_joules = work_.joules(job_.end(), job_.quiet);
    // A drive that sleeps is awake too briefly for a slow meter, and not at all where the recording stops in the run.
    if (awake_for() < 4 * reading_ || (awake_for() < kForever && beside_ == "cut-short"))
      case_.truth->idle_watts.reset();
  }

  Random random_;
  Case case_;
  std::string_view drive_, load_, meter_, record_, clocks_, beside_;
  bool writes_ = false;
  double reading_ = 0, sample_ = 0, length_ = 0, ramp_ = 0, recorded_ = 0, drift_ = 0;
  double idle_ = 0, mean_idle_ = 0, sleep_ = 0;
  double busy_until_ = -kForever / 2;
  Ledger all_, work_;
  DrawnJob job_;
};

}  // namespace

sync::Activity Case::activity() const {
  if (!log.empty()) return sync::activity_of(log, 0);
  sync::Activity counted{
      .start = steps.front().time.from, .running = {steps.front().time.from, steps.back().time.to}, .steps = steps};
  for (const IoStep& step : steps) counted.ios += std::llround(step.ios());
  return counted;
}

Case draw_case(std::uint64_t seed) { return CaseDrawer(seed).draw(); }

}  // namespace flipwatt::test::judge
