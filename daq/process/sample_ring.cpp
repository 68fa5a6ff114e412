#include "daq/process/sample_ring.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstring>

#include "core/error.h"

namespace flipwatt::daq {
namespace {

// Seconds for a stall of the disk; at rates where that costs too much memory, enough for a driver's bursts.
constexpr double kBufferedSeconds = 8, kLeastBufferedSeconds = 0.6;
constexpr double kLeastBytes = 4 << 20, kAmpleBytes = 96 << 20, kMostBytes = 256 << 20;
constexpr std::size_t kPage = 4096;
constexpr std::size_t kMostValues = 1 << 16;  // In one record.
constexpr std::size_t kAlignment = 32;        // Holds a record's head, so the end of the ring always has room for one.

constexpr std::size_t round_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }
constexpr std::size_t record_size(std::size_t values) {
  return kAlignment + round_up(values * sizeof(float), kAlignment);
}

}  // namespace

struct SampleRing::Header {
  alignas(64) std::atomic<std::uint64_t> written;  // Bytes, ever.
  std::atomic<SampleIndex> latest_end;
  std::atomic<Duration::rep> latest_time;
  std::atomic<bool> ends_in_overrun;
  alignas(64) std::atomic<std::uint64_t> read;
};

struct SampleRing::Record {
  enum class Kind : std::uint32_t { kSamples, kArrival, kWrap };
  Kind kind = Kind::kWrap;
  std::uint32_t channel = 0;
  std::uint64_t count = 0;
  SampleIndex index = 0;
  HostTime time;
};

FileDescriptor SampleRing::create_memory() {
  FileDescriptor memory(::memfd_create("flipwatt-samples", MFD_CLOEXEC));
  if (!memory) throw MeasurementError("cannot make shared memory for the samples: {}", error_text(errno));
  return memory;
}

void SampleRing::size_memory(const FileDescriptor& memory, const StreamInfo& info) {
  const double per_second = info.rate * static_cast<double>(info.channels.size() * sizeof(float));
  const double wanted =
      std::max(std::min(kBufferedSeconds * per_second, kAmpleBytes), kLeastBufferedSeconds * per_second);
  std::size_t bytes = round_up(static_cast<std::size_t>(std::clamp(wanted, kLeastBytes, kMostBytes)), kPage);
  // A limit on the size of files holds for this memory too.
  if (rlimit limit{}; ::getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur >= 2 * kPage) {
    bytes = std::min<std::uint64_t>(bytes, limit.rlim_cur / kPage * kPage - kPage);
  }
  if (::ftruncate(memory.get(), static_cast<off_t>(kPage + bytes)) != 0) {
    throw MeasurementError("cannot get {} MiB of shared memory for the samples: {}", bytes >> 20, error_text(errno));
  }
}

SampleRing::SampleRing(const FileDescriptor& memory) {
  static_assert(sizeof(Record) <= kAlignment && std::atomic<std::uint64_t>::is_always_lock_free);
  const std::size_t size = ::lseek(memory.get(), 0, SEEK_END);
  // Populated now, so that no page fault holds up a driver's callback.
  void* mapped = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, memory.get(), 0);
  if (mapped == MAP_FAILED) throw MeasurementError("cannot map the samples' shared memory: {}", error_text(errno));
  header_ = static_cast<Header*>(mapped);
  bytes_ = static_cast<char*>(mapped) + kPage;
  capacity_ = size - kPage;
}

SampleRing::~SampleRing() { ::munmap(header_, kPage + capacity_); }

void SampleRing::samples(std::size_t channel, SampleIndex first, std::span<const float> values) {
  const std::size_t most = std::min(kMostValues, capacity_ / 4 / sizeof(float));
  for (std::size_t done = 0; done < values.size(); done += most) {
    const auto part = values.subspan(done, std::min(most, values.size() - done));
    const bool fits = write({.kind = Record::Kind::kSamples,
                             .channel = static_cast<std::uint32_t>(channel),
                             .count = part.size(),
                             .index = first + static_cast<SampleIndex>(done)},
                            part);
    header_->ends_in_overrun.store(!fits, std::memory_order_release);
  }
}

void SampleRing::arrival(Arrival arrival) {
  write({.kind = Record::Kind::kArrival, .index = arrival.end, .time = arrival.time}, {});
  header_->latest_end = arrival.end;
  header_->latest_time = arrival.time.time_since_epoch().count();
}

bool SampleRing::write(const Record& record, std::span<const float> values) {
  const std::uint64_t written = header_->written.load(std::memory_order_relaxed);
  const std::size_t size = record_size(values.size());
  const std::size_t to_end = capacity_ - written % capacity_;
  const std::size_t skipped = size > to_end ? to_end : 0;
  if (written + skipped + size - header_->read.load(std::memory_order_acquire) > capacity_) return false;
  if (skipped > 0) new (bytes_ + written % capacity_) Record{};
  char* place = bytes_ + (written + skipped) % capacity_;
  new (place) Record(record);
  if (!values.empty()) std::memcpy(place + kAlignment, values.data(), values.size_bytes());
  header_->written.store(written + skipped + size, std::memory_order_release);
  return true;
}

bool SampleRing::drain(SampleSink& sink, HostTime limit) {
  const std::uint64_t written = header_->written.load(std::memory_order_acquire);
  std::uint64_t read = header_->read.load(std::memory_order_relaxed);
  while (read < written) {
    const char* place = bytes_ + read % capacity_;
    const Record& record = *reinterpret_cast<const Record*>(place);
    if (record.kind == Record::Kind::kSamples) {
      sink.samples(record.channel, record.index, {reinterpret_cast<const float*>(place + kAlignment), record.count});
    } else if (record.kind == Record::Kind::kArrival) {
      sink.arrival({record.index, record.time});
    }
    read += record.kind == Record::Kind::kWrap ? capacity_ - read % capacity_ : record_size(record.count);
    header_->read.store(read, std::memory_order_release);
    if (host_clock().now() > limit) break;
  }
  return read == written;
}

void SampleRing::clear() {
  header_->read = header_->written.load();
  header_->latest_time = 0;
  header_->latest_end = 0;
  header_->ends_in_overrun = false;
}

bool SampleRing::ends_in_overrun() const { return header_->ends_in_overrun; }

Arrival SampleRing::latest() const {
  const HostTime time{Duration(header_->latest_time)};  // Read first: the index may then be newer, but never older.
  return {header_->latest_end, time};
}

}  // namespace flipwatt::daq
