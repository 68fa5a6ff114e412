// The kernel's block events as text: blkparse's default output, and what ftrace, trace-cmd and perf script print.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "core/warning.h"
#include "formats/logs/operation.h"
#include "formats/text/line_reader.h"

namespace flipwatt::formats {

struct BlockEvent {
  std::string_view device;  ///< Such as "8,16"; valid as long as the reader.
  Duration time{};
  char action = 0;  ///< 'Q' queued, 'D' sent to the driver, 'R' put back from there, 'C' completed.
  Operation operation = Operation::kOther;
  std::uint64_t offset = 0, size = 0;  ///< In bytes; 0 for a flush.
  bool failed = false;                 ///< A completion with an error.
  std::size_t line = 0;
};

enum class EventSyntax { kBlkparse, kFtrace };

constexpr std::string_view name(EventSyntax syntax) { return syntax == EventSyntax::kBlkparse ? "blkparse" : "ftrace"; }

/// Nothing if a file that starts with these lines holds no block events.
std::optional<EventSyntax> find_event_syntax(std::span<const std::string_view> first_lines);

/// Streams the Q, D, R and C events in order of time. Other events, messages and the summary are passed over.
/// Fed by a pipe, blkparse prints each CPU's events in batches, so that even a C can stand before its D.
class BlockEventReader {
 public:
  BlockEventReader(text::LineReader lines, EventSyntax syntax) : lines_(std::move(lines)), syntax_(syntax) {}

  /// Nothing at the end. A damaged event throws InputError, but for a last line that is cut off.
  std::optional<BlockEvent> next();
  /// The action that stands for an IO on the device of the event last given: D, or C on a device without any, or Q in
  /// a file with neither.
  char io_action() const { return io_action_; }
  /// They are read ahead of the events that are given.
  const text::LineReader& lines() const { return lines_; }
  EventSyntax syntax() const { return syntax_; }
  /// What the tracer itself reported, once all is read.
  const Warnings& warnings() const { return warnings_; }

 private:
  struct Held {
    Duration place{};  ///< The event's time, unless it is to stay where the file has it.
    BlockEvent event;
    const bool* device_has_issues = nullptr;
  };

  static bool is_later(const Held& a, const Held& b);
  bool read_ahead();
  void hold(BlockEvent event);

  text::LineReader lines_;
  EventSyntax syntax_;
  Warnings warnings_;
  std::vector<std::string_view> cells_;
  std::map<std::string, bool, std::less<>> has_issues_;  ///< By device.
  std::deque<Held> in_order_;
  std::vector<Held> late_;  ///< A heap, which most events are spared.
  Duration latest_ = Duration::min();
  bool at_end_ = false, only_queued_ = true;
  char io_action_ = 0;
};

/// Makes IOs of one device's events. An IO lasts from its D to its C, or from its Q on a device without any D.
class EventPairing {
 public:
  /// For the completion of a read or a write, when that started.
  std::optional<Duration> add(const BlockEvent& event);
  /// IOs that failed, or that so far lack a start or an end.
  std::size_t unpaired() const { return unpaired_ + in_flight_.size(); }

 private:
  std::multimap<std::pair<std::uint64_t, Mode>, Duration> in_flight_;
  char start_action_ = 'Q';
  std::size_t unpaired_ = 0;
};

/// As LineReader::fail, for a line that was taken earlier.
[[noreturn]] void fail_at_line(const text::LineReader& lines, std::size_t line, const std::string& problem);

}  // namespace flipwatt::formats
