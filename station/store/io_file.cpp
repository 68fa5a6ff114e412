#include "station/store/io_file.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <deque>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

namespace flipwatt::station {
namespace {

constexpr std::string_view kIoSignature = "FLIPWIOS";
constexpr std::uint32_t kRecordsBlock = 1;
constexpr std::size_t kRecordsInBlock = 1 << 15;
constexpr Duration kLongestBlock = std::chrono::seconds(1);
constexpr std::size_t kLongestVarint = 10;
/// An analysis passes over a log several times. One of up to this many IOs (72 MiB) is decoded only once.
constexpr std::size_t kMostKeptWhole = 9 << 18;
/// Of a longer one, enough stays for readers that look a little ahead or back.
constexpr std::size_t kKeptOfLongLog = 8 * kRecordsInBlock;
constexpr std::uint64_t kLatestTime = std::uint64_t{1} << 62;  // so that sums of times cannot overflow

using Fields = std::array<std::uint64_t, 5>;

// Differences wrap as unsigned numbers; zigzag keeps the small negative ones short.
std::uint64_t zigzag(std::uint64_t difference) { return (difference << 1) ^ (0 - (difference >> 63)); }
std::uint64_t unzigzag(std::uint64_t code) { return (code >> 1) ^ (0 - (code & 1)); }

std::uint64_t ticks(HostTime time) { return time.time_since_epoch().count(); }

/// Where the previous IO of the block was: its submission, and the end of its bytes.
struct Position {
  std::uint64_t ticks = 0, offset = 0;
};

Fields fields_of(const IoRecord& io, Position& last) {
  const Position before = std::exchange(last, {ticks(io.submit), io.offset + io.size});
  return {zigzag(last.ticks - before.ticks), static_cast<std::uint64_t>(io.response_time.count()),
          zigzag(io.offset - before.offset), io.size,
          std::uint64_t{io.worker} << 1 | static_cast<std::uint64_t>(io.mode)};
}

/// Fills the record in place, since copying one that was just written field by field stalls the processor.
void read_record(const Fields& fields, Position& last, IoRecord& io) {
  io.submit = HostTime(Duration(last.ticks + unzigzag(fields[0])));
  io.response_time = Duration(fields[1]);
  io.offset = last.offset + unzigzag(fields[2]);
  io.size = static_cast<std::uint32_t>(fields[3]);
  io.worker = static_cast<std::uint16_t>(fields[4] >> 1);
  io.mode = static_cast<Mode>(fields[4] & 1);
  last = {ticks(io.submit), io.offset + io.size};
}

char* put_varint(char* out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out++ = static_cast<char>(value);
  return out;
}

/// The bytes must end in one that ends a number. Bits past the 64th wrap around.
std::uint64_t take_varint(const char*& bytes) {
  std::uint64_t value = *bytes & 0x7F;
  for (unsigned shift = 7; (*bytes++ & 0x80) != 0; shift += 7) value |= std::uint64_t{*bytes & 0x7FU} << (shift % 64);
  return value;
}

bool is_plausible(const IoRecord& io) {
  return ticks(io.submit) + kLatestTime < 2 * kLatestTime &&
         static_cast<std::uint64_t>(io.response_time.count()) < kLatestTime;
}

/// Each number ends in a byte whose top bit is clear.
std::size_t count_numbers(std::string_view bytes) {
  constexpr std::uint64_t kTopBits = 0x8080808080808080, kLowBits = kTopBits >> 7;
  std::size_t count = 0;
  for (std::uint64_t word = 0; bytes.size() >= sizeof word; bytes.remove_prefix(sizeof word)) {
    std::memcpy(&word, bytes.data(), sizeof word);
    count += ((~word & kTopBits) >> 7) * kLowBits >> 56;
  }
  return count + std::ranges::count_if(bytes, [](char byte) { return (byte & 0x80) == 0; });
}

class IoFile : public IoSource {
 public:
  explicit IoFile(const Path& path) : file_(path, kIoSignature) {
    std::string payload;
    while (const auto block = file_.next()) {
      file_.read(*block, payload);
      if (block->kind != kRecordsBlock || payload.empty()) continue;
      const std::size_t numbers = count_numbers(payload);
      if (numbers % Fields().size() != 0 || (payload.back() & 0x80) != 0) {
        file_.fail(block->offset, "a block ends inside a record");
      }
      size_ += index_.emplace_back(IndexEntry{*block, size_, numbers / Fields().size()}).count;
    }
  }

  std::size_t size() const override { return size_; }

  IoBlock block_with(std::size_t index) const override {
    const auto entry = std::prev(std::ranges::upper_bound(index_, index, {}, &IndexEntry::first));
    // Readers go forwards, so another thread decodes the next block. Damage there is reported once it is asked for.
    std::future<Decoded> ahead;
    if (size_ <= kMostKeptWhole) {
      if (entry - index_.begin() == 1) std::call_once(is_decoding_, [this] { decode_from_the_end(); });
    } else if (const auto next = std::next(entry); next != index_.end() && !kept(*entry) && !kept(*next)) {
      ahead = std::async(std::launch::async, [this, next] { return records_of(*next); });
    }
    const Decoded records = records_of(*entry);
    return {entry->first, *records, records};
  }

 private:
  using Decoded = std::shared_ptr<const IoLog>;

  struct IndexEntry {
    Block block;
    std::size_t first = 0, count = 0;
    mutable Decoded kept;
  };

  Decoded kept(const IndexEntry& entry) const {
    const std::lock_guard lock(mutex_);
    return entry.kept;
  }

  Decoded records_of(const IndexEntry& entry) const {
    std::unique_lock lock(mutex_);
    if (entry.kept) return entry.kept;
    make_room(entry.count);
    lock.unlock();
    Decoded records = std::make_shared<const IoLog>(decode(entry));
    lock.lock();
    if (!entry.kept) {
      entry.kept = records;
      kept_.push_back(&entry);
      kept_count_ += entry.count;
    }
    return records;
  }

  /// A reader that has reached the second block will pass over all, so a thread comes to meet it.
  void decode_from_the_end() const {
    decoder_ = std::jthread([this](const std::stop_token& stop) {
      try {
        for (auto entry = index_.rbegin(); entry != index_.rend() && !stop.stop_requested(); ++entry)
          records_of(*entry);
      } catch (const std::exception&) {
        // The reader finds the same fault when it gets there.
      }
    });
  }

  /// Drops the blocks that were decoded longest ago.
  void make_room(std::size_t count) const {
    while (size_ > kMostKeptWhole && !kept_.empty() && kept_count_ + count > kKeptOfLongLog) {
      kept_.front()->kept.reset();
      kept_count_ -= kept_.front()->count;
      kept_.pop_front();
    }
  }

  IoLog decode(const IndexEntry& entry) const {
    // The checksum holds these bytes to those that were counted, so no number runs past their end.
    thread_local std::string payload;
    file_.read(entry.block, payload);
    const char* bytes = payload.data();
    IoLog records;
    records.reserve(entry.count);
    Position last;
    for (std::size_t i = 0; i < entry.count; ++i) {
      const Fields fields{take_varint(bytes), take_varint(bytes), take_varint(bytes), take_varint(bytes),
                          take_varint(bytes)};
      read_record(fields, last, records.emplace_back());
      if (!is_plausible(records.back())) file_.fail(entry.block.offset, "an IO has an impossible time");
    }
    return records;
  }

  BlockReader file_;
  std::vector<IndexEntry> index_;
  std::size_t size_ = 0;
  mutable std::mutex mutex_;
  mutable std::deque<const IndexEntry*> kept_;
  mutable std::size_t kept_count_ = 0;
  mutable std::once_flag is_decoding_;
  mutable std::jthread decoder_;  ///< Last, so that it ends before the rest goes.
};

}  // namespace

IoFileWriter::IoFileWriter(const Path& path) : file_(path, kIoSignature) {}

void IoFileWriter::append(std::span<const IoRecord> records) {
  if (records.empty() && count_ > 0 && host_clock().now() - opened_ >= kLongestBlock) flush();
  while (!records.empty()) {
    if (count_ == 0) {
      first_submit_ = records.front().submit;
      opened_ = host_clock().now();
    }
    const auto taken = records.first(std::min(records.size(), kRecordsInBlock - count_));
    payload_.resize(std::max(payload_.size(), payload_size_ + taken.size() * Fields().size() * kLongestVarint));
    char* out = payload_.data() + payload_size_;
    Position last{ticks(last_.submit), last_.offset + last_.size};
    for (const IoRecord& io : taken) {
      for (const std::uint64_t field : fields_of(io, last)) out = put_varint(out, field);
    }
    payload_size_ = out - payload_.data();
    count_ += taken.size();
    last_ = taken.back();
    records = records.subspan(taken.size());
    // By the log's clock, so that the same log gives the same file.
    if (count_ == kRecordsInBlock || last_.submit >= first_submit_ + kLongestBlock) flush();
  }
}

void IoFileWriter::flush() {
  if (std::exchange(count_, 0) == 0) return;
  last_ = {};
  file_.write(kRecordsBlock, {payload_.data(), std::exchange(payload_size_, 0)});
}

void write_io_file(const Path& path, const IoLogView& log) {
  IoFileWriter file(path);
  IoLog block;
  for (std::size_t first = 0; first < log.size(); first += kRecordsInBlock) {
    const IoLogView part = log.subspan(first, kRecordsInBlock);
    block.assign(part.begin(), part.end());
    file.append(block);
  }
  file.flush();
}

IoLogView open_io_file(const Path& path) { return IoLogView(std::make_shared<IoFile>(path)); }

IoLog read_io_file(const Path& path) {
  const IoLogView log = open_io_file(path);
  return {log.begin(), log.end()};
}

}  // namespace flipwatt::station
