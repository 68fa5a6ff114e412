#pragma once

#include <optional>
#include <string_view>

#include "records/io.h"

namespace flipwatt::formats {

/// What a log or trace may record. Only reads and writes are IOs to flipwatt.
enum class Operation : std::uint8_t { kRead, kWrite, kDiscard, kFlush, kOther, kNotStated };

/// Tracers count in sectors of this size, whatever the drive's own are.
constexpr std::uint64_t kLogSector = 512;

constexpr std::optional<Mode> mode_of(Operation operation) {
  if (operation == Operation::kRead) return Mode::kRead;
  return operation == Operation::kWrite ? std::optional(Mode::kWrite) : std::nullopt;
}

/// From "read", "W", "trim", "sync" and the like, in any letter case.
std::optional<Operation> parse_operation(std::string_view word);
/// From the kernel's flags, such as RA, WS or FWFS.
std::optional<Operation> parse_flags(std::string_view flags);

}  // namespace flipwatt::formats
