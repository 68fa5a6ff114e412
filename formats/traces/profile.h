// What a trace does, in the figures that docs/traces.md defines.
#pragma once

#include "formats/traces/resemblance.h"
#include "formats/traces/trace.h"

namespace flipwatt::formats {

/// Counts of whole numbers. Bin i holds those up to `tops[i]`, and a last bin holds the rest.
struct Histogram {
  /// Both ends are included. An open end is absent.
  struct Bin {
    std::optional<std::int64_t> from, to;
    std::uint64_t count = 0;
  };

  explicit Histogram(std::vector<std::int64_t> bin_tops, std::optional<std::int64_t> lowest_value = {})
      : lowest(lowest_value), tops(std::move(bin_tops)), counts(tops.size() + 1) {}
  void add(std::int64_t value, std::uint64_t count = 1);
  /// Without the empty bins at either end.
  std::vector<Bin> occupied_bins() const;

  std::optional<std::int64_t> lowest;
  std::vector<std::int64_t> tops;
  std::vector<std::uint64_t> counts;
};

struct SizeCount {
  std::uint32_t size = 0;
  std::uint64_t count = 0;
};

/// Over the sectors that were written, in requests.
struct Lifetime {
  Lifetime();
  std::optional<double> mean;
  Histogram histogram;
};

/// A ratio is absent when there is nothing to take it of, as for rewrites in a trace of reads.
struct TraceProfile {
  TraceProfile();

  TraceInfo info;
  std::uint64_t reads = 0, writes = 0, read_bytes = 0, write_bytes = 0;
  Duration duration{};
  double sequential_ratio = 0, alignment_ratio = 0;
  double small_share = 0, far_share = 0;  ///< Of the requests: at most 16 KiB; a seek of over 1 MiB.
  double large_byte_share = 0;            ///< In requests of 64 KiB or more.
  std::optional<double> rewrite_ratio, soon_rewrite_ratio;
  std::optional<double> hot_share, cold_share;  ///< Of the written bytes: to sectors written 4+ times; once or twice.
  std::uint64_t written_footprint = 0;
  std::vector<SizeCount> commonest_sizes;
  Histogram seek_distance;
  Lifetime life_span, life_cycle;
  std::vector<RequestClass> classes;

  std::uint64_t requests() const { return reads + writes; }
};

/// One pass. Throws InputError, also for a trace without any read or write.
TraceProfile characterise(const Trace& trace);

}  // namespace flipwatt::formats
