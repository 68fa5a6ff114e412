#pragma once

#include <array>
#include <optional>
#include <string>

#include "records/drive_facts.h"
#include "records/end_rule.h"
#include "records/workload.h"

namespace flipwatt {

enum class Baseline { kSequentialRead, kRandomRead, kSequentialWrite, kRandomWrite };

std::string_view name(Baseline baseline);  ///< SR, RR, SW or RW.
Baseline parse_baseline(std::string_view text);

inline constexpr std::array<Baseline, 4> kBaselines{Baseline::kSequentialRead, Baseline::kRandomRead,
                                                    Baseline::kSequentialWrite, Baseline::kRandomWrite};

constexpr bool is_sequential(Baseline baseline) {
  return baseline == Baseline::kSequentialRead || baseline == Baseline::kSequentialWrite;
}
constexpr Mode mode_of(Baseline baseline) {
  return baseline == Baseline::kSequentialRead || baseline == Baseline::kRandomRead ? Mode::kRead : Mode::kWrite;
}

constexpr std::uint64_t kMostIos = 10'000'000'000;  ///< In a run that ends by its count.
constexpr std::uint64_t kMostInGroup =
    100'000'000;  ///< For partitions, a ratio and a burst; times kMostIos it fits 64 bits.
constexpr Duration kShortestDuration = std::chrono::milliseconds(1), kLongestDuration = std::chrono::days(30);
constexpr Duration kShortestRound = std::chrono::milliseconds(10);
constexpr int kMostRounds = 10'000;
constexpr std::uint32_t kLargestIo = 256 << 20;
constexpr unsigned kMostParallel = 1024;  ///< Workers, and IOs in one worker's queue.

struct SizeShare {
  std::uint32_t size = 0;
  double share = 0;  ///< Of the IOs, by number.
};

/// The pace at which the IOs of all workers together are due.
struct IoRate {
  double per_second = 0;
  bool is_in_bytes = false;
};

/// A uFLIP pattern; docs/patterns.md gives the formulas.
struct Pattern {
  Baseline baseline = Baseline::kSequentialRead;
  std::uint32_t io_size = 32 << 10;  ///< The largest, where `sizes` has several.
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
  std::optional<Space> mix_space;  ///< Where `mix` goes, when not to the same target space.
  EndRule end;                     ///< With a duration or an amount, `io_count` is only an estimate.
  std::optional<double> share;     ///< Of the first pattern in a mix that is drawn, in place of `ratio`.
  std::vector<SizeShare> sizes;    ///< Drawn for each IO, in place of `io_size`. The shares add up to 1.
  std::optional<IoRate> rate;
  std::optional<std::uint64_t> flush_every;  ///< Each worker flushes after this many of its writes.

  double mean_io_size() const;
  /// The share of the IOs that `mix` gets.
  double mixed_in_share() const;
  /// `rate` as IOs a second.
  std::optional<double> ios_per_second() const;
  /// `baseline`, `alongside` and `mix`.
  std::vector<Baseline> baselines() const;
  bool has(Mode mode) const;
  bool has(Baseline wanted) const;
};

std::string name(const Pattern& pattern);  ///< RW, SR/RW for a mix, SR+RW in parallel.
/// Sets `baseline`, `alongside` and `mix` from such a name, and keeps the rest of `base`.
Pattern parse_pattern(std::string_view text, Pattern base = {});

/// Throws InputError when the pattern makes no sense or the target cannot take it.
void check_pattern(const Pattern& pattern, const TargetInfo& target);
/// The pattern must have passed check_pattern.
Workload make_workload(const Pattern& pattern);

}  // namespace flipwatt
