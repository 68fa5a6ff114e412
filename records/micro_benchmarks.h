// uFLIP's micro-benchmarks: each varies one parameter of some patterns.
#pragma once

#include <span>

#include "records/pattern.h"

namespace flipwatt {

constexpr Duration kPauseBetweenBursts = std::chrono::milliseconds(100);

/// How the values of a parameter are typed and shown. Times are held as nanoseconds.
enum class ValueKind { kSize, kCount, kInteger, kTime };

std::int64_t parse_value(ValueKind kind, std::string_view text);
std::string format_value(ValueKind kind, std::int64_t value);

struct MicroBenchmark {
  std::string_view name;
  std::string_view varies;    ///< The key in a pattern's JSON. Empty for the baseline.
  std::string_view patterns;  ///< Their names, between spaces.
  ValueKind kind = ValueKind::kCount;
  /// The paper's range, which for some depends on the pattern or its IO size.
  std::vector<std::int64_t> (*values)(const Pattern&) = nullptr;
  void (*apply)(Pattern&, std::int64_t value) = nullptr;
  bool is_in_paper = true;
};

/// The baseline, the paper's nine, and queue depth.
std::span<const MicroBenchmark> micro_benchmarks();
/// Throws InputError, suggesting the nearest name.
const MicroBenchmark& find_micro_benchmark(std::string_view name);

}  // namespace flipwatt
