#include "formats/logs/block_events.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "formats/logs/log_warnings.h"
#include "formats/text/cells.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;
using Cells = std::vector<std::string_view>;

enum BlkparseField : std::size_t { kDevice, kCpu, kSequence, kSeconds, kProcess, kAction, kFlags, kSector };

constexpr std::size_t kEventsHeld = 1 << 16, kMostInFlight = 1 << 17;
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

Operation operation_of(std::string_view flags, bool has_sectors) {
  if (!has_sectors) return flags.starts_with('F') ? Operation::kFlush : Operation::kOther;
  return parse_flags(flags).value_or(Operation::kOther);
}

/// Where a line has the parts of an event. An action of 0 marks a line of another kind.
struct EventPlaces {
  char action = 0;
  std::size_t device = 0, time = 0, flags = 0, sector = 0;
};

/// 8,0 3 1 0.000123 697 D WS 2048 + 8 [name]
EventPlaces blkparse_places(const Cells& cells) {
  if (cells.empty() || !is_device(cells[kDevice])) return {};
  const std::string_view action = cells.size() > kAction ? cells[kAction] : "D";
  if (action != "Q" && action != "D" && action != "R" && action != "C") return {};
  return {action[0], kDevice, kSeconds, kFlags, kSector};
}

/// ANY WORDS 500.000123: block_rq_issue: 8,0 WS 4096 () 2048 + 8 [name], where perf writes block:block_rq_issue:.
EventPlaces ftrace_places(const Cells& cells) {
  constexpr std::array<std::pair<std::string_view, char>, 4> kEvents{
      {{"block_rq_insert:", 'Q'}, {"block_rq_issue:", 'D'}, {"block_rq_requeue:", 'R'}, {"block_rq_complete:", 'C'}}};
  for (std::size_t at = 0; at < cells.size(); ++at) {
    // Anywhere in a word, so that a damaged event is refused and not passed over.
    const std::size_t start = cells[at].find("block_rq_");
    if (start == std::string_view::npos) continue;
    const auto event = std::ranges::find_if(
        kEvents, [&](const auto& known) { return cells[at].substr(start).starts_with(known.first); });
    if (event == kEvents.end()) continue;
    std::size_t time = at > 0 ? at - 1 : 0, plus = at;
    while (time > 0 && !cells[time].ends_with(':')) --time;
    while (plus < cells.size() && cells[plus] != "+") ++plus;
    return {event->second, at + 1, time, at + 2, plus < cells.size() ? plus - 1 : plus};
  }
  return {};
}

std::optional<BlockEvent> parse_event(const Cells& cells, const EventPlaces& places) {
  if (cells.size() <= std::max(places.sector, places.flags) || !is_device(cells[places.device])) return {};
  std::string_view seconds = cells[places.time];
  if (seconds.ends_with(':')) {
    // A clock that counts cycles or events has no decimals.
    if (seconds.find('.') == std::string_view::npos) return {};
    seconds.remove_suffix(1);
  }
  const auto time = text::parse_time(seconds, std::chrono::seconds(1));
  if (!time) return {};
  BlockEvent event{.device = cells[places.device], .time = unwrapped(*time), .action = places.action};
  if (cells.size() > places.sector + 1 && cells[places.sector + 1] == "+") {
    const auto count = cells.size() > places.sector + 2 ? text::parse_whole(cells[places.sector + 2]) : std::nullopt;
    // A flush has no sectors, and may have any number as its first.
    const auto sector = count == 0U ? count : text::parse_whole(cells[places.sector]);
    if (!sector || !count || *sector >> 54 != 0 || *count >> 32 != 0) return {};
    event.offset = *sector * kLogSector;
    event.size = *count * kLogSector;
  }
  event.operation = operation_of(cells[places.flags], event.size > 0);
  event.failed = event.action == 'C' && cells.back().starts_with('[') && cells.back() != "[0]";
  return event;
}

/// As ftrace, trace-cmd, perf and blkparse say it.
bool tells_of_lost_events(std::string_view line) {
  constexpr std::string_view kHeld = "entries-in-buffer/entries-written: ", kSkips = "Skips: ";
  if (const auto at = line.find(kHeld); at != std::string_view::npos) {
    line.remove_prefix(at + kHeld.size());
    const auto counts = split(line.substr(0, line.find(' ')), '/');
    return counts.size() == 2 && counts[0] != counts[1];
  }
  if (line.starts_with(kSkips)) return !line.substr(kSkips.size()).starts_with('0');
  const auto has = [&](std::string_view words) { return line.find(words) != std::string_view::npos; };
  return has("[LOST ") || has("EVENTS DROPPED]") || has("PERF_RECORD_LOST");
}

}  // namespace

std::optional<EventSyntax> find_event_syntax(std::span<const std::string_view> first_lines) {
  Cells cells;
  for (const std::string_view line : first_lines) {
    text::split_cells(line, ' ', cells);
    if (cells.size() > kFlags && is_device(cells[kDevice]) && text::parse_whole(cells[kCpu]) &&
        text::parse_number(cells[kSeconds]) && cells[kAction].size() <= 2 && !text::parse_number(cells[kAction])) {
      return EventSyntax::kBlkparse;
    }
    if (line.starts_with("# tracer: ") || ftrace_places(cells).action != 0) return EventSyntax::kFtrace;
  }
  return {};
}

void fail_at_line(const text::LineReader& lines, std::size_t line, const std::string& problem) {
  throw InputError("{}, line {}: {}", lines.path().string(), line, text::as_utf8(problem));
}

bool BlockEventReader::is_later(const Held& a, const Held& b) {
  return std::pair(a.place, a.event.line) > std::pair(b.place, b.event.line);
}

std::optional<BlockEvent> BlockEventReader::next() {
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

void BlockEventReader::hold(BlockEvent event) {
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

bool BlockEventReader::read_ahead() {
  const bool is_blkparse = syntax_ == EventSyntax::kBlkparse;
  while (const auto line = lines_.next()) {
    text::split_cells(*line, ' ', cells_);
    const EventPlaces places = is_blkparse ? blkparse_places(cells_) : ftrace_places(cells_);
    if (places.action == 0) {
      if (warnings_.empty() && tells_of_lost_events(*line)) {
        warnings_.push_back(events_lost_warning(lines_.path(), lines_.line_number()));
      }
      continue;
    }
    if (lines_.ended_mid_line() && !trim(*line).ends_with(']')) break;
    if (const auto event = parse_event(cells_, places)) {
      hold(*event);
      return true;
    }
    lines_.fail(fmt::format("'{}' is not an event as {}", excerpt(trim(*line)),
                            is_blkparse ? "blkparse prints it; run blkparse again without -f"
                                        : "ftrace prints it; use the default format, and a clock in seconds"));
  }
  return false;
}

std::optional<Duration> EventPairing::add(const BlockEvent& event) {
  const auto mode = mode_of(event.operation);
  if (!mode) return {};
  if (event.action == 'D' && std::exchange(start_action_, 'D') == 'Q') in_flight_.clear();
  const std::pair key(event.offset, *mode);
  if (event.action == start_action_) in_flight_.emplace(key, event.time);
  if (in_flight_.size() > kMostInFlight) {
    // Nearly all of these have lost their ends, or the trace has none.
    unpaired_ += std::erase_if(in_flight_, [&](const auto& io) { return io.second + 1s < event.time; });
    if (in_flight_.size() > kMostInFlight / 2) unpaired_ += std::exchange(in_flight_, {}).size();
  }
  if (event.action != 'C' && event.action != 'R') return {};
  // The newest start, since one whose end was lost would otherwise shift every later pair at its offset.
  auto start = in_flight_.upper_bound(key);
  if (start != in_flight_.begin()) --start;
  const bool is_paired = start != in_flight_.end() && start->first == key && start->second <= event.time;
  unpaired_ += event.action == 'C' && (!is_paired || event.failed);
  if (!is_paired) return {};
  const Duration started = in_flight_.extract(start).mapped();
  return event.action == 'C' && !event.failed ? std::optional(started) : std::nullopt;
}

}  // namespace flipwatt::formats
