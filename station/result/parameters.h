// What a run was asked to do.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "records/pattern.h"
#include "station/result/field.h"
#include "station/result/value.h"

namespace flipwatt::station {

/// A run has those that apply to its kind. A new one needs a member here and a row in parameters.cpp.
struct Parameters {
  // A pattern; docs/patterns.md explains them.
  std::optional<std::uint64_t> io_size, io_shift, target_offset, target_size, partitions;
  std::optional<std::int64_t> incr;
  std::optional<unsigned> parallel, queue_depth;
  std::optional<std::vector<std::string>> alongside;
  std::optional<std::string> mix;
  std::optional<std::uint64_t> ratio, burst, io_count, seed, mix_target_offset, mix_target_size;
  std::optional<Duration> pause, duration, round;
  std::optional<std::uint64_t> after_writes;  ///< Writes that came just before these reads, with no rest.

  // A replay.
  std::optional<std::string> trace, trace_format, device;
  std::optional<bool> synthetic, back_to_back;
  std::optional<double> speed;
  std::optional<Duration> max_idle;

  // A command of the user's.
  std::optional<std::vector<std::string>> command;
  std::optional<std::string> path, drive;

  // The reads of `idle`.
  std::optional<Duration> longest_pause;
  std::optional<std::uint64_t> rounds;

  // Another program's record.
  std::optional<std::string> log_format, job;

  std::optional<unsigned> power_state;

  // More of a pattern.
  std::optional<double> share, io_rate, byte_rate;
  std::optional<std::string> io_sizes;
  std::optional<std::uint64_t> size, flush_every;
};

Parameters parameters_of(const Pattern& pattern);

struct NamedParameter {
  std::string_view key, unit;
  std::string_view flag;  ///< That sets it, without its hyphens; or a few words where none does.
  CellValue value;
  bool is_added = false;  ///< Since 1.0.
  /// It says only where or for how long the work is done. Runs that differ in no other parameter do the same work.
  bool is_incidental = false;
};

/// Those that have a value, and those that are null for this kind of run.
std::vector<NamedParameter> list_parameters(const Parameters& parameters);
/// Not known for a key that no parameter has.
NamedParameter find_parameter(const Parameters& parameters, std::string_view key);

void transfer(Field field, Parameters& parameters);

}  // namespace flipwatt::station
