#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/clock.h"

namespace flipwatt {

enum class Mode : std::uint8_t { kRead, kWrite };

constexpr std::string_view name(Mode mode) { return mode == Mode::kRead ? "read" : "write"; }

/// An IO to issue. It is submitted once both its pause and its due time have passed.
struct Request {
  std::uint64_t offset = 0;
  std::uint32_t size = 0;
  Mode mode = Mode::kRead;
  Duration pause{};  ///< From the worker's last completion.
  Duration due{};    ///< From the start of the run; replays use it.
};

/// An IO that was issued.
struct IoRecord {
  HostTime submit;
  Duration response_time{};
  std::uint64_t offset = 0;
  std::uint32_t size = 0;
  std::uint16_t worker = 0;
  Mode mode = Mode::kRead;

  HostTime completion() const { return submit + response_time; }
  bool operator==(const IoRecord&) const = default;
};

/// In order of submission.
using IoLog = std::vector<IoRecord>;

}  // namespace flipwatt
