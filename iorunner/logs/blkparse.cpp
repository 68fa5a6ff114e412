#include "iorunner/logs/blkparse.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/text/cells.h"

namespace flipwatt::iorunner {
namespace {

using Cells = std::vector<std::string_view>;

enum Field : std::size_t {
  kDevice,
  kCpu,
  kSequence,
  kSeconds,
  kProcess,
  kAction,
  kFlags,
  kSector,
  kPlus,
  kSectorCount
};

constexpr std::uint64_t kSectorSize = 512;

bool is_device(std::string_view cell) {
  const std::size_t comma = cell.find(',');
  return comma != std::string_view::npos && text::parse_whole(cell.substr(0, comma)) &&
         text::parse_whole(cell.substr(comma + 1));
}

/// The flags start with F where a flush comes first, then give the operation.
Operation operation_of(std::string_view flags, bool has_sectors) {
  if (!has_sectors) return flags.starts_with('F') ? Operation::kFlush : Operation::kOther;
  if (flags.starts_with('F')) flags.remove_prefix(1);
  if (flags.starts_with('R')) return Operation::kRead;
  if (flags.starts_with('W')) return Operation::kWrite;
  return flags.starts_with('D') ? Operation::kDiscard : Operation::kOther;
}

std::optional<BlockEvent> parse_event(const Cells& cells) {
  const auto time = text::parse_time(cells[kSeconds], std::chrono::seconds(1));
  if (!time || cells.size() <= kSector) return {};
  BlockEvent event{.device = cells[kDevice], .time = *time, .action = cells[kAction][0]};
  if (cells.size() > kPlus && cells[kPlus] == "+") {
    const auto sector = text::parse_whole(cells[kSector]);
    const auto count = cells.size() > kSectorCount ? text::parse_whole(cells[kSectorCount]) : std::nullopt;
    if (!sector || !count || *sector >> 54 != 0 || *count >> 32 != 0) return {};
    event.offset = *sector * kSectorSize;
    event.size = *count * kSectorSize;
  }
  event.operation = operation_of(cells[kFlags], event.size > 0);
  event.failed = event.action == 'C' && cells.back().starts_with('[') && cells.back() != "[0]";
  return event;
}

}  // namespace

bool is_blkparse(std::span<const std::string_view> first_lines) {
  Cells cells;
  return std::ranges::any_of(first_lines.first(std::min<std::size_t>(first_lines.size(), 300)), [&](auto line) {
    text::split_cells(line, ' ', cells);
    return cells.size() > kFlags && is_device(cells[kDevice]) && text::parse_whole(cells[kCpu]) &&
           text::parse_number(cells[kSeconds]) && cells[kAction].size() <= 2 && !text::parse_number(cells[kAction]);
  });
}

std::optional<BlockEvent> BlkparseReader::next() {
  while (const auto line = lines_.next()) {
    text::split_cells(*line, ' ', cells_);
    if (cells_.empty() || !is_device(cells_[kDevice])) continue;
    if (lines_.ended_mid_line() && !trim(*line).ends_with(']')) break;
    if (cells_.size() > kAction) {
      const std::string_view action = cells_[kAction];
      if (action != "Q" && action != "D" && action != "R" && action != "C") continue;
      if (const auto event = parse_event(cells_)) return event;
    }
    lines_.fail(
        fmt::format("'{}' is not an event as blkparse prints it; run blkparse again without -f", excerpt(trim(*line))));
  }
  return {};
}

}  // namespace flipwatt::iorunner
