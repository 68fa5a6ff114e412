#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/clock.h"

namespace flipwatt {

enum class Mode : std::uint8_t { kRead, kWrite, kFlush, kDiscard };

/// Only reads and writes count as IOs, and only they stand in an IO log. A run's time and energy include the others.
constexpr bool is_io(Mode mode) { return mode == Mode::kRead || mode == Mode::kWrite; }
/// These need the user's consent.
constexpr bool changes_data(Mode mode) { return mode == Mode::kWrite || mode == Mode::kDiscard; }

constexpr std::string_view name(Mode mode) {
  if (is_io(mode)) return mode == Mode::kRead ? "read" : "write";
  return mode == Mode::kFlush ? "flush" : "discard";
}

/// A range of a target, in bytes.
struct Space {
  std::uint64_t offset = 0, size = 0;
  std::uint64_t end() const { return offset + size; }
  bool operator==(const Space&) const = default;
};

/// It is submitted once its pause and its due time have passed, and there is room for it in the queue.
struct Request {
  std::uint64_t offset = 0;
  std::uint32_t size = 0;
  Mode mode = Mode::kRead;
  Duration pause{};                           ///< From the worker's last completion.
  Duration due{};                             ///< From the start of the run; for replays and fixed rates.
  std::uint16_t most_in_flight = UINT16_MAX;  ///< With itself. The workload's queue depth limits it too.
};

/// Whether the outcome of `later` depends on `earlier`, or the reverse: they overlap and one changes the data, or
/// `later` is a flush that must cover `earlier`.
constexpr bool must_follow(const Request& later, const Request& earlier) {
  if (later.mode == Mode::kFlush) return changes_data(earlier.mode);
  return later.offset < earlier.offset + earlier.size && earlier.offset < later.offset + later.size &&
         (changes_data(later.mode) || changes_data(earlier.mode));
}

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
