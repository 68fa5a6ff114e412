// IO logs that may be too long for memory.
#pragma once

#include <algorithm>
#include <iterator>
#include <memory>
#include <span>
#include <utility>

#include "records/io.h"

namespace flipwatt {

/// Neighbouring records of a log, which stay valid while `owner` is held.
struct IoBlock {
  std::size_t first = 0;  ///< The index in the log of `records[0]`.
  std::span<const IoRecord> records;
  std::shared_ptr<const void> owner;

  bool holds(std::size_t index) const { return index - first < records.size(); }
};

/// A log that is read a block at a time. Any thread may read it.
class IoSource {
 public:
  virtual ~IoSource() = default;
  virtual std::size_t size() const = 0;
  /// `index` is below `size()`.
  virtual IoBlock block_with(std::size_t index) const = 0;
};

/// Part of a log in memory or on disk, used like a span. Reading in order is fast, while a jump may cost a block.
/// A view and its iterators each remember a block, so threads copy a view and do not share one.
class IoLogView {
 public:
  class Iterator {
   public:
    using iterator_category = std::random_access_iterator_tag;
    using value_type = IoRecord;
    using difference_type = std::ptrdiff_t;
    using reference = IoRecord;
    using pointer = const IoRecord*;

    Iterator() = default;
    Iterator(const IoSource* source, IoBlock block, std::size_t index)
        : source_(source), block_(std::move(block)), index_(index) {}

    IoRecord operator*() const { return at(index_); }
    const IoRecord* operator->() const { return &at(index_); }
    IoRecord operator[](difference_type steps) const { return at(index_ + steps); }
    Iterator& operator+=(difference_type steps) {
      index_ += steps;
      return *this;
    }
    Iterator& operator-=(difference_type steps) { return *this += -steps; }
    Iterator& operator++() { return *this += 1; }
    Iterator& operator--() { return *this -= 1; }
    Iterator operator++(int) { return std::exchange(*this, *this + 1); }
    Iterator operator--(int) { return std::exchange(*this, *this - 1); }
    friend Iterator operator+(Iterator from, difference_type steps) { return from += steps; }
    friend Iterator operator+(difference_type steps, Iterator from) { return from += steps; }
    friend Iterator operator-(Iterator from, difference_type steps) { return from -= steps; }
    friend difference_type operator-(const Iterator& a, const Iterator& b) {
      return static_cast<difference_type>(a.index_ - b.index_);
    }
    bool operator==(const Iterator& other) const { return index_ == other.index_; }
    auto operator<=>(const Iterator& other) const { return index_ <=> other.index_; }

   private:
    const IoRecord& at(std::size_t index) const {
      if (!block_.holds(index)) block_ = source_->block_with(index);
      return block_.records[index - block_.first];
    }

    const IoSource* source_ = nullptr;
    mutable IoBlock block_;
    std::size_t index_ = 0;
  };

  IoLogView() = default;
  /// These two borrow the records, as a span does.
  IoLogView(std::span<const IoRecord> records) : begin_(nullptr, {.records = records}, 0), size_(records.size()) {}
  IoLogView(const IoLog& log) : IoLogView(std::span(log)) {}
  /// These two keep the records alive.
  IoLogView(IoLog&& log) {
    const auto owner = std::make_shared<const IoLog>(std::move(log));
    begin_ = {nullptr, {.records = *owner, .owner = owner}, 0};
    size_ = owner->size();
  }
  explicit IoLogView(std::shared_ptr<const IoSource> source)
      : source_(std::move(source)), begin_(source_.get(), {}, 0), size_(source_->size()) {}

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  Iterator begin() const { return begin_; }
  Iterator end() const { return begin_ + static_cast<std::ptrdiff_t>(size_); }
  IoRecord operator[](std::size_t index) const { return begin_[static_cast<std::ptrdiff_t>(index)]; }
  IoRecord front() const { return (*this)[0]; }
  IoRecord back() const { return (*this)[size_ - 1]; }

  IoLogView subspan(std::size_t offset, std::size_t count = std::dynamic_extent) const {
    IoLogView part = *this;
    part.begin_ += static_cast<std::ptrdiff_t>(offset);
    part.size_ = std::min(count, size_ - offset);
    return part;
  }
  IoLogView first(std::size_t count) const { return subspan(0, count); }
  IoLogView last(std::size_t count) const { return subspan(size_ - count); }

 private:
  std::shared_ptr<const IoSource> source_;
  Iterator begin_;
  std::size_t size_ = 0;
};

/// Takes a log piece by piece, in order of submission. It is never called from the IO loop.
class IoLogSink {
 public:
  virtual ~IoLogSink() = default;
  virtual void append(std::span<const IoRecord> records) = 0;
  virtual void append_flushes_and_discards(std::span<const IoRecord> /*records*/) {}
};

/// The IOs that completed in an interval, from a record that has no single IOs. Rates give fractional counts.
struct IoStep {
  HostInterval time;
  double reads = 0, writes = 0;
  double read_bytes = 0, write_bytes = 0;

  double ios() const { return reads + writes; }
  double bytes() const { return read_bytes + write_bytes; }
};

inline Seconds mean_response_time(const IoLogView& ios) {
  Duration sum{};
  for (const IoRecord& io : ios) sum += io.response_time;
  return Seconds(sum) / static_cast<double>(ios.size());
}

}  // namespace flipwatt
