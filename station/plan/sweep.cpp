#include "station/plan/sweep.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/results.h"

namespace flipwatt::station {
namespace {

using Wide = __uint128_t;  // for products of the user's numbers

constexpr std::uint64_t kFewestBursts = 4;
/// With fewer places than this to land on, a large Incr turns into writing in place.
constexpr std::uint64_t kFewestStrides = 16, kAmpleStrides = 64;

template <class Number>
Number divide_up(Number value, std::uint64_t divisor) {
  return (value + divisor - 1) / divisor;
}

std::uint64_t stride_of(const Pattern& pattern) {
  return std::max<std::uint64_t>(pattern.incr < 0 ? -static_cast<std::uint64_t>(pattern.incr) : pattern.incr, 1);
}

/// Counts for a whole run in which each of its baselines gets at least `own(baseline)` IOs.
template <class Own>
std::uint64_t scaled(const Pattern& pattern, Own own) {
  std::uint64_t first = own(pattern.baseline);
  for (const Baseline other : pattern.alongside) first = std::max(first, own(other));
  first *= pattern.alongside.size() + 1;
  if (!pattern.mix) return first;
  if (pattern.share) {
    // A rare part is not owed its own count, or a share of 99.9% would ask for a million IOs.
    constexpr double kLeastShare = 0.1;
    const auto needed = [&](std::uint64_t count, double share) {
      return static_cast<double>(count) / std::max(share, kLeastShare);
    };
    return std::llround(std::max(needed(first, *pattern.share), needed(own(*pattern.mix), 1 - *pattern.share)));
  }
  return std::max(divide_up(first, pattern.ratio), own(*pattern.mix)) * (pattern.ratio + 1);
}

class Sweep {
 public:
  Sweep(const Experiment& experiment, const TargetInfo& target, const std::optional<Profile>& profile)
      : experiment_(experiment), target_(target), profile_(profile), end_(experiment.end_rule()) {
    const Pattern& base = experiment.base;
    if (base.target_offset >= target.size) {
      throw InputError("the target offset, {}, is past the end of {}, which has {}; lower --target-offset",
                       format_size(base.target_offset), target.name, format_size(target.size));
    }
    region_ = {base.target_offset, target.size - base.target_offset};
    if (!experiment.has("target_size")) return;
    Pattern whole_space{.io_size = target.sector_size,
                        .io_shift = base.io_shift,
                        .target_offset = base.target_offset,
                        .target_size = base.target_size};
    check_pattern(whole_space, target);
    region_.size = base.target_size + base.io_shift;
  }

  Step step(Pattern pattern, const MicroBenchmark* benchmark) const {
    const bool is_sized = benchmark != nullptr && benchmark->varies == "target_size_bytes";
    const std::uint64_t room = region_.size - std::min(region_.size, pattern.io_shift);
    if (!is_sized) pattern.target_size = room;
    if (pattern.target_size > room) {
      throw InputError("a target space of {} is more than the {} that there is room for",
                       format_size(pattern.target_size), format_size(room));
    }
    if (pattern.mix_space && !experiment_.has("mix_target_size")) {
      throw InputError("--mix-target-offset needs --mix-target-size");
    }
    pattern.end = end_of(pattern);
    // The counts depend on parameters that are yet to be checked. A timed run keeps this one, as it may need any room.
    pattern.io_count = kMostIos;
    check_pattern(pattern, target_);
    Step step{.pattern = pattern, .benchmark = benchmark, .region = region_};
    set_counts(step);
    if (benchmark != nullptr) check_effect(step.pattern);
    const bool is_pinned = benchmark == nullptr && (experiment_.has("target_size") || experiment_.has("target_offset"));
    if (!is_pinned && can_move(pattern)) step.own_space = is_sized ? pattern.target_size : space_for(step.pattern);
    return step;
  }

 private:
  static bool can_move(const Pattern& pattern) {
    return !pattern.mix_space && pattern.alongside.empty() && pattern.has(Baseline::kSequentialWrite);
  }

  /// A profile describes the baselines. Partitioned, strided or paused IOs have start-up phases of their own.
  static bool is_sweep(const Step& step) { return step.benchmark != nullptr && step.benchmark->name != "baseline"; }

  const PatternProfile* tuned(Baseline baseline) const {
    return profile_ && profile_->patterns.contains(baseline) ? &profile_->patterns.at(baseline) : nullptr;
  }

  /// The user's rule comes before a profile's duration, and that before the usual counts.
  EndRule end_of(const Pattern& pattern) const {
    EndRule end = end_;
    if (end.duration || end.bytes || experiment_.has("io_count")) return end;
    for (const Baseline baseline : pattern.baselines()) {
      if (tuned(baseline) != nullptr) end.duration = std::max(end.duration, tuned(baseline)->duration);
    }
    return end;
  }

  std::uint64_t own_count(const Step& step, Baseline baseline) const {
    if (experiment_.has("io_count")) return experiment_.base.io_count;
    const std::uint64_t usual = baseline == Baseline::kRandomWrite ? 2048 : 1024;
    const std::uint64_t count =
        tuned(baseline) == nullptr ? usual : std::max(tuned(baseline)->io_count, is_sweep(step) ? usual : 0);
    return std::min(count, kMostIos) + std::min(experiment_.io_ignore.value_or(0), kMostIos);
  }

  void set_counts(Step& step) const {
    Pattern& pattern = step.pattern;
    // A count that is given for a plain pattern is the run's; all others are for each baseline in it.
    const bool is_total = step.benchmark == nullptr && (experiment_.has("io_count") || end_.duration || end_.bytes);
    if (pattern.end.bytes) {
      const auto mean_size = static_cast<std::uint64_t>(std::llround(pattern.mean_io_size()));
      pattern.io_count = divide_up(*pattern.end.bytes, mean_size);
      check_pattern(pattern, target_);
    } else if (!pattern.end.duration) {
      pattern.io_count =
          is_total ? experiment_.base.io_count : scaled(pattern, [&](Baseline own) { return own_count(step, own); });
      if (!experiment_.has("io_count"))
        pattern.io_count = std::max(pattern.io_count, kFewestBursts * pattern.burst * pattern.parallel);
      check_pattern(pattern, target_);
    }

    const bool is_tuned = !is_sweep(step) && profile_ && profile_->io_size == pattern.io_size &&
                          pattern.sizes.empty() && !pattern.end.bytes &&
                          std::ranges::all_of(pattern.baselines(), [&](Baseline own) { return tuned(own) != nullptr; });
    if (const auto given = experiment_.io_ignore) {
      step.io_ignore = is_total ? *given : scaled(pattern, [&](Baseline) { return std::min(*given, kMostIos); });
    } else if (is_tuned && !experiment_.has("io_ignore")) {
      step.io_ignore = scaled(pattern, [&](Baseline own) { return tuned(own)->io_ignore; });
    }
    if (step.io_ignore >= pattern.io_count) {
      throw InputError("ignoring {} of {} IOs leaves none to measure; raise {}, which includes the ignored IOs",
                       *step.io_ignore, pattern.io_count, pattern.end.bytes ? "--size" : "--io-count");
    }
  }

  /// A point of a curve must show the parameter that it is plotted against.
  static void check_effect(const Pattern& pattern) {
    const Wide needed =
        Wide{stride_of(pattern)} * pattern.io_size * pattern.partitions * pattern.parallel * kFewestStrides;
    if (stride_of(pattern) > 1 && needed > pattern.target_size) {
      throw InputError("a target space of {} holds fewer than {} steps of Incr {}; give it more room",
                       format_size(pattern.target_size), kFewestStrides, pattern.incr);
    }
    if (pattern.pause >= pattern.end.duration.value_or(Duration::max())) {
      throw InputError("a run of {} ends within its first pause, of {}; raise --duration",
                       format_duration(*pattern.end.duration), format_duration(pattern.pause));
    }
    if (pattern.burst > 1 && pattern.io_count <= pattern.burst * pattern.parallel) {
      throw InputError("{} IOs end before the first pause, after a burst of {}; raise --io-count", pattern.io_count,
                       pattern.burst);
    }
  }

  /// Room to write without wrapping, with partitions and workers in erase blocks of their own. Since every
  /// space that is used up brings a reset nearer, one takes no more than a quarter of the region if it can.
  static std::uint64_t space_for(const Pattern& pattern) {
    std::uint64_t writes = pattern.io_count;
    if (pattern.mix && pattern.mix != pattern.baseline && !pattern.share) {
      const std::uint64_t turns = divide_up(writes, pattern.ratio + 1);
      writes = pattern.mix == Baseline::kSequentialWrite ? turns : turns * pattern.ratio;
    }
    const std::uint64_t parts = pattern.partitions * pattern.parallel, room = pattern.target_size;
    const Wide stride = Wide{stride_of(pattern)} * pattern.io_size;
    if (stride > room / parts) return room;
    Wide part = divide_up(writes, parts) * stride;
    if (parts > 1) part = divide_up(part, kSpaceAlignment) * kSpaceAlignment;
    const Wide modest = std::max(Wide{std::bit_floor(room / 4)}, parts * stride * kAmpleStrides);
    const Wide size = std::min({parts * part, modest, Wide{room}});
    return static_cast<std::uint64_t>(size - size % (parts * stride));
  }

  const Experiment& experiment_;
  const TargetInfo& target_;
  const std::optional<Profile>& profile_;
  EndRule end_;
  Space region_;
};

/// From --values, or from the flag of the parameter that the one benchmark varies.
std::vector<std::int64_t> own_values(const Experiment& experiment, const MicroBenchmark& benchmark) {
  std::vector<std::string> texts = experiment.values;
  if (benchmark.varies == "queue_depth" && texts.empty() && !experiment.queue_depths.empty()) {
    return {experiment.queue_depths.begin(), experiment.queue_depths.end()};
  }
  for (const auto& [key, text] : experiment.given) {
    const bool is_varied =
        benchmark.varies == key || benchmark.varies == key + "_bytes" || benchmark.varies == key + "_s";
    if (is_varied && key != "target_size" && texts.empty() && !experiment.has_several_benchmarks())
      texts.push_back(text);
  }
  std::vector<std::int64_t> values;
  for (const std::string& text : texts) values.push_back(parse_value(benchmark.kind, text));
  return values;
}

void check_not_drawn(const MicroBenchmark& benchmark, const Pattern& base) {
  const bool is_size = benchmark.varies == "io_size_bytes" && !base.sizes.empty();
  if (!is_size && !(benchmark.varies == "ratio" && base.share)) return;
  throw InputError("the {} benchmark sets {} itself, so it cannot go by shares; use --pattern without that benchmark",
                   benchmark.name, is_size ? "--io-size" : "--ratio");
}

void check_can_vary(const MicroBenchmark& benchmark, const Pattern& shape) {
  const bool needs_order = benchmark.varies == "partitions" || benchmark.varies == "incr";
  if ((needs_order && std::ranges::none_of(shape.baselines(), is_sequential)) ||
      (benchmark.varies == "ratio" && !shape.mix)) {
    throw InputError("the {} benchmark has nothing to vary in {}; give --pattern one of {}", benchmark.name,
                     name(shape), benchmark.patterns);
  }
}

std::vector<Step> steps_of(const MicroBenchmark& benchmark, const Experiment& experiment, const Sweep& sweep,
                           Warnings& notes) {
  check_not_drawn(benchmark, experiment.base);
  const std::vector<std::int64_t> own = own_values(experiment, benchmark);
  std::vector<Step> steps;
  std::vector<std::string> left_out;
  std::string first_reason;
  for (const Pattern& shape : experiment.shapes(&benchmark)) {
    check_can_vary(benchmark, shape);
    for (const std::int64_t value : own.empty() ? benchmark.values(shape) : own) {
      try {
        Pattern pattern = shape;
        benchmark.apply(pattern, value);
        steps.push_back(sweep.step(pattern, &benchmark));
      } catch (const InputError& error) {
        if (!own.empty() || benchmark.varies.empty()) throw;
        if (first_reason.empty()) first_reason = error.what();
        const std::string text = format_value(benchmark.kind, value);
        if (std::ranges::count(left_out, text) == 0) left_out.push_back(text);
      }
    }
  }
  if (left_out.empty()) return steps;
  if (steps.empty() && !experiment.has_several_benchmarks()) throw InputError("{}", first_reason);
  notes.push_back({warning::kValuesLeftOut, fmt::format("The {} benchmark leaves out {}. For the first of these, {}.",
                                                        benchmark.name, join(left_out), first_reason)});
  return steps;
}

/// A list of depths is planned like a pattern and named like the queue-depth benchmark, which gives it a curve.
std::vector<Step> plain_steps(const Experiment& experiment, const Sweep& sweep) {
  std::vector<Step> steps;
  for (Pattern& shape : experiment.shapes(nullptr)) {
    if (experiment.queue_depths.empty()) steps.push_back(sweep.step(shape, nullptr));
    for (const unsigned depth : experiment.queue_depths) {
      shape.queue_depth = depth;
      steps.emplace_back(sweep.step(shape, nullptr)).named_as = &find_micro_benchmark("queue-depth");
    }
  }
  return steps;
}

}  // namespace

std::vector<Step> sweep(const Experiment& experiment, const TargetInfo& target, const std::optional<Profile>& profile,
                        Warnings& notes) {
  const auto& benchmarks = experiment.benchmarks;
  if (!experiment.values.empty() && (benchmarks.size() != 1 || benchmarks.front()->varies.empty())) {
    throw InputError("--values needs one benchmark that varies a parameter, as in --bench granularity --values 4K,64K");
  }
  const Sweep maker(experiment, target, profile);
  std::vector<Step> steps;
  if (benchmarks.empty()) steps = plain_steps(experiment, maker);
  for (const MicroBenchmark* benchmark : benchmarks) {
    if (!experiment.queue_depths.empty() && benchmark->varies != "queue_depth") {
      throw InputError("the {} benchmark runs at one --queue-depth; give one, or use --bench queue-depth",
                       benchmark->name);
    }
    for (Step& step : steps_of(*benchmark, experiment, maker, notes)) steps.push_back(std::move(step));
  }
  if (steps.empty()) throw InputError("no benchmark runs {}; leave out --pattern", join(experiment.patterns));
  return steps;
}

}  // namespace flipwatt::station
