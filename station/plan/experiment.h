#pragma once

#include <map>
#include <span>

#include "records/micro_benchmarks.h"
#include "station/plan/power_sweep.h"

namespace flipwatt::station {

/// What a user asks for, by flags or in a plan file: some patterns, or some benchmarks.
struct Experiment {
  std::vector<const MicroBenchmark*> benchmarks;  ///< None for plain patterns.
  std::vector<std::string> patterns;              ///< Their names. For a benchmark, these replace its own.
  std::vector<std::string> values;                ///< The same for a benchmark's values.
  Pattern base;
  std::vector<unsigned> queue_depths;  ///< Where several were given: a run at each.
  std::optional<std::uint64_t> io_ignore;
  std::optional<unsigned> repeat;
  bool until_steady = false;
  bool has_power_benchmark = false;
  std::optional<PowerChoice> power_states;                ///< As they were given.
  std::map<std::string, std::string, std::less<>> given;  ///< The text of each parameter that was set, by key.

  /// Throws InputError.
  void set(std::string_view key, const std::string& text);
  /// Sets all that was given for `other`.
  void overlay(const Experiment& other);
  /// Forgets how runs end, where `other` ends them in another way: by a count, an amount or a time.
  void give_way_to(const Experiment& other);
  /// `base.end` with its defaults filled in. Throws InputError where the parameters contradict each other.
  EndRule end_rule() const;
  bool has(std::string_view key) const { return given.contains(key); }

  PowerChoice power() const { return power_states.value_or(has_power_benchmark ? PowerChoice::all() : PowerChoice{}); }
  /// Then `patterns` selects among each benchmark's own, and no flag stands for a benchmark's values.
  bool has_several_benchmarks() const { return benchmarks.size() > 1; }
  /// `base` as each pattern that is run for one of the benchmarks, or for none.
  std::vector<Pattern> shapes(const MicroBenchmark* of) const;
  bool issues(Mode mode) const;
};

/// A key of a plan file. Its flag is the same with hyphens. One without a value name is true or false.
struct Parameter {
  std::string_view key, value_name, help;
  void (*set)(Experiment&, const std::string& text);
};

std::span<const Parameter> experiment_parameters();

}  // namespace flipwatt::station
