#pragma once

#include <optional>
#include <string>

#include "core/json_fwd.h"
#include "iorunner/target.h"

namespace flipwatt::iorunner {

enum class Baseline { kSequentialRead, kRandomRead, kSequentialWrite, kRandomWrite };

std::string_view name(Baseline baseline);  ///< SR, RR, SW or RW.
Baseline parse_baseline(std::string_view text);

/// A uFLIP pattern; docs/patterns.md gives the formulas.
struct Pattern {
  Baseline baseline = Baseline::kSequentialRead;
  std::uint32_t io_size = 32 << 10;
  std::uint64_t io_shift = 0;
  std::uint64_t target_offset = 0;
  std::uint64_t target_size = 0;
  std::uint64_t partitions = 1;
  std::int64_t incr = 1;
  unsigned parallel = 1;
  std::vector<Baseline> alongside;  ///< Workers take `baseline` and these in turn.
  unsigned queue_depth = 1;
  std::optional<Baseline> mix;
  std::uint64_t ratio = 1;
  Duration pause{};
  std::uint64_t burst = 1;
  std::uint64_t io_count = 1024;
  std::uint64_t seed = 1;
};

std::string name(const Pattern& pattern);  ///< RW, SR/RW for a mix, SR+RW in parallel.
/// {io_size_bytes, io_shift_bytes, target_offset_bytes, target_size_bytes, partitions, incr, parallel, alongside,
///  queue_depth, mix, ratio, pause_s, burst, io_count, seed}
void to_json(Json& json, const Pattern& pattern);

/// Throws InputError when the pattern makes no sense or the target cannot take it.
void check_pattern(const Pattern& pattern, const TargetInfo& target);
Workload make_workload(const Pattern& pattern);

}  // namespace flipwatt::iorunner
