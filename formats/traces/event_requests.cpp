#include "formats/traces/event_requests.h"

#include <fmt/core.h>

#include <deque>
#include <map>
#include <tuple>

#include "core/warnings/traces.h"

namespace flipwatt::formats {
namespace {

/// Holds each issued request back until its completion comes, and passes the requests on in their order.
class IssuedRequests {
 public:
  IssuedRequests(TraceBuilder& builder, const text::LineReader& lines) : builder_(builder), lines_(lines) {}

  void issue(const BlockEvent& event) {
    const bool may_complete = event.action == 'D' && event.operation != Operation::kOther;
    Held& held = held_.emplace_back(
        Held{{event.device, event.time, event.operation, event.offset, event.size, event.line}, open_.end()});
    if (may_complete) held.place = open_.emplace(key_of(event), &held);
    pass_on(kMostHeld);
  }

  /// It goes with the newest request for its place, since an older one may have lost its completion.
  void complete(const BlockEvent& event) {
    const auto [first, end] = open_.equal_range(key_of(event));
    if (first == end) return;
    Held& held = *std::prev(end)->second;
    if (event.time >= held.entry.time && !event.failed) held.entry.response_time = event.time - held.entry.time;
    open_.erase(std::exchange(held.place, open_.end()));
  }

  /// Gives up on the oldest completions until at most `most` requests are held.
  void pass_on(std::size_t most) {
    while (!held_.empty() && (held_.front().place == open_.end() || held_.size() > most)) {
      if (held_.front().place != open_.end()) open_.erase(held_.front().place);
      builder_.add(held_.front().entry, lines_);
      held_.pop_front();
    }
  }

 private:
  static constexpr std::size_t kMostHeld = 1 << 16;

  struct Held;
  using Key = std::tuple<std::uint64_t, Operation, std::string_view>;
  using Open = std::multimap<Key, Held*>;
  struct Held {
    TraceEntry entry;
    Open::iterator place;  ///< The end once no completion is awaited.
  };

  static Key key_of(const BlockEvent& event) { return {event.offset, event.operation, event.device}; }

  TraceBuilder& builder_;
  const text::LineReader& lines_;
  std::deque<Held> held_;
  Open open_;
};

}  // namespace

void read_event_requests(BlockEventReader reader, TraceBuilder& builder) {
  constexpr std::size_t kMostRequeued = 10'000;  // more than a device has in flight
  std::vector<std::pair<std::string_view, std::uint64_t>> requeued;
  std::map<std::string_view, EventPairing> pairings;
  IssuedRequests requests(builder, reader.lines());
  bool has_queued = false;
  while (const auto event = reader.next()) {
    if (const auto start = pairings[event->device].add(*event))
      builder.add_completion(event->device, *start, event->time);
    if (event->action == 'C') requests.complete(*event);
    const std::pair place(event->device, event->offset);
    if (event->action == 'R' && requeued.size() < kMostRequeued) requeued.push_back(place);
    if (event->action != reader.io_action()) continue;
    // A request that the driver put back is sent again, and is still one IO.
    if (event->action == 'D' && std::erase(requeued, place) > 0) continue;
    has_queued |= event->action == 'Q';
    requests.issue(*event);
  }
  requests.pass_on(0);
  if (has_queued) {
    builder.warn({warning::kQueuedRequests,
                  fmt::format("{} has only the events of queueing, after which the kernel may have merged or split "
                              "the requests. Record with {}.",
                              reader.lines().path().string(),
                              reader.syntax() == EventSyntax::kBlkparse ? "blktrace -a issue" : "block_rq_issue")});
  }
  for (const Warning& warning : reader.warnings()) builder.warn(warning);
}

}  // namespace flipwatt::formats
