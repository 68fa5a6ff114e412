#include "iorunner/logs/blkparse.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/text/cells.h"

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;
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
constexpr std::size_t kEventsHeld = 1 << 16;
/// Batches overlap by some 50 ms. A longer step back is another recording, which must not be mixed into this one.
constexpr Duration kLongestOverlap = 1s;

/// An event from before blkparse's first has a negative time, printed as 2^64 ns less, with the seconds cut to 32 bits.
Duration unwrapped(Duration time) {
  constexpr Duration kWrappedZero = 1'266'874'889'709'551'616ns;
  return time < kWrappedZero && time > kWrappedZero - 1h ? time - kWrappedZero : time;
}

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
  BlockEvent event{.device = cells[kDevice], .time = unwrapped(*time), .action = cells[kAction][0]};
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

void fail_at_line(const text::LineReader& lines, std::size_t line, const std::string& problem) {
  throw InputError("{}, line {}: {}", lines.path().string(), line, text::as_utf8(problem));
}

bool BlkparseReader::is_later(const Held& a, const Held& b) {
  return std::pair(a.place, a.event.line) > std::pair(b.place, b.event.line);
}

std::optional<BlockEvent> BlkparseReader::next() {
  while (!at_end_ && in_order_.size() + late_.size() < kEventsHeld) at_end_ = !read_ahead();
  if (in_order_.empty() && late_.empty()) return {};
  const bool takes_late = !late_.empty() && (in_order_.empty() || is_later(in_order_.front(), late_.front()));
  const Held held = takes_late ? late_.front() : in_order_.front();
  if (takes_late) {
    std::ranges::pop_heap(late_, is_later);
    late_.pop_back();
  } else {
    in_order_.pop_front();
  }
  io_action_ = *held.device_has_issues ? 'D' : only_queued_ ? 'Q' : 'C';
  return held.event;
}

void BlkparseReader::hold(BlockEvent event) {
  auto device = has_issues_.find(event.device);
  if (device == has_issues_.end()) device = has_issues_.emplace(event.device, false).first;
  device->second |= event.action == 'D';
  only_queued_ &= event.action == 'Q';
  event.device = device->first;
  event.line = lines_.line_number();
  latest_ = std::max(latest_, event.time);
  // A time before the first event's is still of this recording, wherever it was printed.
  if (event.time < latest_ && (latest_ - event.time <= kLongestOverlap || event.time < 0ns)) {
    late_.push_back({event.time, event, &device->second});
    std::ranges::push_heap(late_, is_later);
  } else {
    in_order_.push_back({latest_, event, &device->second});
  }
}

bool BlkparseReader::read_ahead() {
  while (const auto line = lines_.next()) {
    text::split_cells(*line, ' ', cells_);
    if (cells_.empty() || !is_device(cells_[kDevice])) continue;
    if (lines_.ended_mid_line() && !trim(*line).ends_with(']')) break;
    if (cells_.size() > kAction) {
      const std::string_view action = cells_[kAction];
      if (action != "Q" && action != "D" && action != "R" && action != "C") continue;
      if (const auto event = parse_event(cells_)) {
        hold(*event);
        return true;
      }
    }
    lines_.fail(
        fmt::format("'{}' is not an event as blkparse prints it; run blkparse again without -f", excerpt(trim(*line))));
  }
  return false;
}

}  // namespace flipwatt::iorunner
