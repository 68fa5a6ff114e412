#include "records/micro_benchmarks.h"

#include <algorithm>
#include <limits>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt {
namespace {

using namespace std::chrono_literals;
using Values = std::vector<std::int64_t>;

constexpr std::string_view kAllFour = "SR RR SW RW", kSequential = "SR SW";

/// `others`, and 2^0 to 2^`last` times `unit`, in rising order.
Values doublings(std::int64_t unit, int last, Values others = {}) {
  for (int power = 0; power <= last; ++power) others.push_back(unit << power);
  std::ranges::sort(others);
  return others;
}

Values shifts(const Pattern& pattern) {
  Values values{0};
  for (std::int64_t shift = 512; shift < pattern.io_size; shift *= 2) values.push_back(shift);
  values.push_back(pattern.io_size);
  return values;
}

template <auto kMember>
void assign(Pattern& pattern, std::int64_t value) {
  using Type = std::remove_reference_t<decltype(pattern.*kMember)>;
  if (!std::in_range<Type>(value)) throw InputError("{} is out of range; give a smaller value", value);
  pattern.*kMember = static_cast<Type>(value);
}

constexpr std::array<MicroBenchmark, 11> kBenchmarks{{
    {"baseline", "", kAllFour, ValueKind::kCount, [](const Pattern&) { return Values{0}; },
     [](Pattern&, std::int64_t) {}},
    {"granularity", "io_size_bytes", kAllFour, ValueKind::kSize,
     [](const Pattern&) {
       return doublings(512, 9, {12 << 10, 24 << 10, 48 << 10, 96 << 10});
     },
     assign<&Pattern::io_size>},
    {"alignment", "io_shift_bytes", kAllFour, ValueKind::kSize, shifts, assign<&Pattern::io_shift>},
    {"locality", "target_size_bytes", kAllFour, ValueKind::kSize,
     [](const Pattern& pattern) { return doublings(pattern.io_size, is_sequential(pattern.baseline) ? 8 : 16); },
     assign<&Pattern::target_size>},
    {"partitioning", "partitions", kSequential, ValueKind::kCount, [](const Pattern&) { return doublings(1, 8); },
     assign<&Pattern::partitions>},
    {"order", "incr", kSequential, ValueKind::kInteger,
     [](const Pattern&) {
       return doublings(1, 8, {-1, 0});
     },
     assign<&Pattern::incr>},
    {"parallelism", "parallel", kAllFour, ValueKind::kCount, [](const Pattern&) { return doublings(1, 4); },
     assign<&Pattern::parallel>},
    {"mix", "ratio", "SR/RR SR/RW SR/SW RR/SW RR/RW SW/RW", ValueKind::kCount,
     [](const Pattern&) { return doublings(1, 6); }, assign<&Pattern::ratio>},
    {"pause", "pause_s", kAllFour, ValueKind::kTime,
     [](const Pattern&) { return doublings(Duration(100us).count(), 8); },
     [](Pattern& pattern, std::int64_t value) { pattern.pause = Duration(value); }},
    {"bursts", "burst", kAllFour, ValueKind::kCount, [](const Pattern&) { return doublings(10, 6); },
     [](Pattern& pattern, std::int64_t value) {
       pattern.burst = value;
       if (pattern.pause == Duration{}) pattern.pause = kPauseBetweenBursts;
     }},
    {"queue-depth", "queue_depth", kAllFour, ValueKind::kCount, [](const Pattern&) { return doublings(1, 6); },
     assign<&Pattern::queue_depth>, false},
}};

}  // namespace

std::int64_t parse_value(ValueKind kind, std::string_view text) {
  if (kind == ValueKind::kInteger) return parse_integer(text);
  if (kind == ValueKind::kTime) return parse_duration(text).count();
  const std::uint64_t value = kind == ValueKind::kSize ? parse_size(text) : parse_count(text);
  if (!std::in_range<std::int64_t>(value)) throw InputError("'{}' is too large; give less than 2^63", excerpt(text));
  return static_cast<std::int64_t>(value);
}

std::string format_value(ValueKind kind, std::int64_t value) {
  if (kind == ValueKind::kSize) return format_size(value);
  return kind == ValueKind::kTime ? format_duration(Duration(value)) : std::to_string(value);
}

std::span<const MicroBenchmark> micro_benchmarks() { return kBenchmarks; }

const MicroBenchmark& find_micro_benchmark(std::string_view name) {
  std::vector<std::string> names{"all", "power-states"};
  for (const MicroBenchmark& benchmark : kBenchmarks) {
    if (equal_ignoring_case(name, benchmark.name)) return benchmark;
    names.emplace_back(benchmark.name);
  }
  throw InputError("there is no benchmark '{}'{}", excerpt(name), suggestion(name, names));
}

}  // namespace flipwatt
