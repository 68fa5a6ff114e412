#include "formats/logs/operation.h"

#include <array>
#include <utility>

#include "core/strings.h"

namespace flipwatt::formats {

std::optional<Operation> parse_operation(std::string_view word) {
  using enum Operation;
  constexpr std::array<std::pair<std::string_view, Operation>, 12> kWords{{{"read", kRead},
                                                                           {"write", kWrite},
                                                                           {"r", kRead},
                                                                           {"w", kWrite},
                                                                           {"trim", kDiscard},
                                                                           {"discard", kDiscard},
                                                                           {"flush", kFlush},
                                                                           {"sync", kFlush},
                                                                           {"fsync", kFlush},
                                                                           {"datasync", kFlush},
                                                                           {"syncfs", kFlush},
                                                                           {"sync_file_range", kFlush}}};
  for (const auto& [spelling, operation] : kWords) {
    if (equal_ignoring_case(word, spelling)) return operation;
  }
  return {};
}

std::optional<Operation> parse_flags(std::string_view flags) {
  if (flags.empty() || flags.find_first_not_of("FRWDENASMBU") != std::string_view::npos) return {};
  // They start with F where a flush comes first, and then give the operation.
  const bool flushes = flags.starts_with('F');
  if (flushes) flags.remove_prefix(1);
  if (flags.starts_with('R')) return Operation::kRead;
  if (flags.starts_with('W')) return Operation::kWrite;
  if (flags.starts_with('D')) return Operation::kDiscard;
  return flushes ? Operation::kFlush : Operation::kOther;
}

}  // namespace flipwatt::formats
