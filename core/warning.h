#pragma once

#include <string>
#include <vector>

namespace flipwatt {

/// Something that the reader of a figure must know. docs/warnings.md lists the codes.
struct Warning {
  std::string code;     ///< Stable, in snake_case.
  std::string message;  ///< Whole sentences: what was seen, then the remedy.
};

using Warnings = std::vector<Warning>;

inline void append(Warnings& to, const Warnings& more) { to.insert(to.end(), more.begin(), more.end()); }

}  // namespace flipwatt
