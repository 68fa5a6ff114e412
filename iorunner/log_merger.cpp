#include "iorunner/log_merger.h"

#include <algorithm>

namespace flipwatt::iorunner {
namespace {

constexpr std::size_t kTakenAtOnce = 4096;  // stays in the second-level cache
constexpr IoRecord kGap{.response_time = Duration{-1}};

bool is_gap(const IoRecord& record) { return record.response_time == kGap.response_time; }

/// Merges neighbouring sorted parts in rounds. `ends` starts with 0.
void merge_parts(IoLog& log, const std::vector<std::size_t>& ends) {
  const std::size_t parts = ends.size() - 1;
  for (std::size_t width = 1; width < parts; width *= 2) {
    for (std::size_t first = 0; first + width < parts; first += 2 * width) {
      std::ranges::inplace_merge(log.data() + ends[first], log.data() + ends[first + width],
                                 log.data() + ends[std::min(first + 2 * width, parts)], {}, &IoRecord::submit);
    }
  }
}

}  // namespace

LogMerger::LogMerger(const std::vector<CompletionQueue*>& queues, LatenessTally* lateness) : lateness_(lateness) {
  for (CompletionQueue* queue : queues) backlogs_.push_back({.queue = queue});
}

void LogMerger::fill(Backlog& backlog) {
  // The promise is read first, since it speaks of the IOs that were not in the queue when it was made.
  const HostTime promise = backlog.queue->none_before();
  const std::size_t waiting = backlog.queue->size();
  const auto entries = backlog.queue->front(std::min(waiting, kTakenAtOnce));
  IoLog& records = backlog.records;
  for (const auto& [record, number, late] : entries) {
    if (lateness_ != nullptr && is_io(record.mode)) lateness_->add(record.submit, late);
    const std::size_t place = number - backlog.first_number;
    if (place == records.size()) {
      records.push_back(record);
    } else {
      if (place > records.size()) records.resize(place + 1, kGap);
      records[place] = record;
    }
  }
  backlog.queue->pop(entries.size());
  completed_ += entries.size();

  const bool is_emptied = entries.size() == waiting;
  is_behind_ |= !is_emptied;
  if (is_emptied && promise == HostTime::max()) std::erase_if(records, is_gap);  // these IOs failed
  while (backlog.gapless < records.size() && !is_gap(records[backlog.gapless])) ++backlog.gapless;
  if (backlog.gapless > 0) backlog.none_before = std::max(backlog.none_before, records[backlog.gapless - 1].submit);
  if (is_emptied) backlog.none_before = std::max(backlog.none_before, promise);
}

std::span<const IoRecord> LogMerger::next() {
  is_behind_ = false;
  HostTime certain_until = HostTime::max();
  for (Backlog& backlog : backlogs_) {
    fill(backlog);
    certain_until = std::min(certain_until, backlog.none_before);
  }
  is_done_ = certain_until == HostTime::max();

  merged_.clear();
  part_ends_.assign(1, 0);
  for (Backlog& backlog : backlogs_) {
    IoLog& records = backlog.records;
    const auto gapless = std::span(records).first(backlog.gapless);
    const auto count = std::ranges::upper_bound(gapless, certain_until, {}, &IoRecord::submit) - gapless.begin();
    if (count == 0) continue;
    merged_.insert(merged_.end(), records.begin(), records.begin() + count);
    part_ends_.push_back(merged_.size());
    records.erase(records.begin(), records.begin() + count);
    backlog.first_number += count;
    backlog.gapless -= count;
  }
  merge_parts(merged_, part_ends_);
  return merged_;
}

}  // namespace flipwatt::iorunner
