#pragma once

#include <algorithm>
#include <atomic>
#include <span>

#include "iorunner/io_buffer.h"
#include "records/io.h"

namespace flipwatt::iorunner {

/// Carries finished IOs from one worker to the thread that keeps the log, without a lock or a page fault.
class CompletionQueue {
 public:
  struct Entry {
    IoRecord record;
    std::uint64_t number;  ///< Its place among the worker's submissions.
    Duration late{};       ///< From its due time to its submission.
  };

  /// `capacity` is a power of two.
  explicit CompletionQueue(std::size_t capacity)
      : memory_(capacity * sizeof(Entry)), entries_(reinterpret_cast<Entry*>(memory_.data()), capacity) {}

  // The worker's side.

  /// Where the next entry goes, or null while the queue is full.
  Entry* back() {
    const std::uint64_t pushed = pushed_.load(std::memory_order_relaxed);
    if (pushed - popped_when_seen_ == entries_.size()) popped_when_seen_ = popped_.load(std::memory_order_acquire);
    return pushed - popped_when_seen_ == entries_.size() ? nullptr : &entries_[pushed & (entries_.size() - 1)];
  }
  void push() { pushed_.store(pushed_.load(std::memory_order_relaxed) + 1, std::memory_order_release); }
  /// Says that every IO not yet pushed will be submitted at or after `time`; the end of time, that none will.
  void promise_none_before(HostTime time) { none_before_.store(time, std::memory_order_release); }

  // The log's side.

  HostTime none_before() const { return none_before_.load(std::memory_order_acquire); }
  std::size_t size() const { return pushed_.load(std::memory_order_acquire) - popped_.load(std::memory_order_relaxed); }
  /// The oldest entries: `count` of them, or as many as lie before the memory's end.
  std::span<const Entry> front(std::size_t count) const {
    const auto rest = entries_.subspan(popped_.load(std::memory_order_relaxed) & (entries_.size() - 1));
    return rest.first(std::min(count, rest.size()));
  }
  void pop(std::size_t count) { popped_.fetch_add(count, std::memory_order_release); }

 private:
  static constexpr std::size_t kCacheLine = 64;  // each side writes to a line of its own

  IoBuffer memory_;
  std::span<Entry> entries_;
  alignas(kCacheLine) std::atomic<std::uint64_t> pushed_ = 0;
  std::uint64_t popped_when_seen_ = 0;
  std::atomic<HostTime> none_before_{};
  alignas(kCacheLine) std::atomic<std::uint64_t> popped_ = 0;
};

}  // namespace flipwatt::iorunner
