// What uFLIP's micro-benchmarks say of a device; docs/methodology.md defines these.
#pragma once

#include <optional>
#include <string>

#include "core/units.h"

namespace flipwatt::station {

/// A column of uFLIP's Table 3 in seconds or in joules. An absent value means "no such effect".
template <class Cost>
struct CharacteristicCosts {
  std::optional<Cost> sr, rr, sw, rw;
  /// In seconds, the pause that hides a random write's cost. In joules, what such a write takes with that pause.
  std::optional<Cost> rw_pause;
  std::optional<double> locality_factor, partitions_factor, reverse_factor, in_place_factor, large_incr_factor;
};

struct Characteristics {
  std::uint64_t io_size = 0;
  std::optional<std::uint64_t> locality, partitions;
  CharacteristicCosts<Seconds> time;
  std::optional<CharacteristicCosts<Joules>> energy;
};

struct Verdict {
  bool holds = false;
  std::string evidence;
};

/// One of uFLIP's seven design hints.
struct Hint {
  unsigned number = 0;
  std::string text;
  std::optional<Verdict> time, energy;
};

}  // namespace flipwatt::station
