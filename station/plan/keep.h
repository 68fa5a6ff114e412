#pragma once

#include <string_view>

namespace flipwatt::station {

/// How much of each run is stored; docs/long-runs.md explains it.
struct Keep {
  bool ios = true;      ///< Each IO, and not only counts over time.
  bool samples = true;  ///< Each sample, and not only means over about a millisecond.
};

/// all, ios, samples or timeline. Throws InputError.
Keep parse_keep(std::string_view text);

}  // namespace flipwatt::station
