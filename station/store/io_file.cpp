#include "station/store/io_file.h"

#include <algorithm>
#include <array>

#include "iorunner/huge_pages.h"
#include "station/store/block_file.h"

namespace flipwatt::station {
namespace {

using iorunner::IoRecord;

constexpr std::string_view kIoSignature = "FLIPWIOS";
constexpr std::uint32_t kRecordsBlock = 1;
constexpr std::size_t kRecordsInBlock = 1 << 15;
constexpr std::size_t kLongestVarint = 10;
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
  io.mode = static_cast<iorunner::Mode>(fields[4] & 1);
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

}  // namespace

void write_io_file(const Path& path, std::span<const IoRecord> log) {
  BlockWriter file(path, kIoSignature);
  std::string payload(std::min(log.size(), kRecordsInBlock) * Fields().size() * kLongestVarint, '\0');
  while (!log.empty()) {
    const auto records = log.first(std::min(log.size(), kRecordsInBlock));
    char* out = payload.data();
    Position last;
    for (const IoRecord& io : records) {
      for (const std::uint64_t field : fields_of(io, last)) out = put_varint(out, field);
    }
    file.write(kRecordsBlock, {payload.data(), out});
    log = log.subspan(records.size());
  }
}

iorunner::IoLog read_io_file(const Path& path) {
  BlockReader file(path, kIoSignature);
  iorunner::IoLog log;
  // A record seldom takes under seven bytes, and pages that stay unused cost nothing.
  iorunner::reserve_in_huge_pages(log, std::filesystem::file_size(path) / 7);
  std::string payload;
  while (const auto block = file.next()) {
    file.read(*block, payload);
    if (block->kind != kRecordsBlock) continue;
    // Zeros after the block end any record that it cuts off, so that no byte needs a check of its own.
    payload.append(Fields().size(), '\0');
    const char* bytes = payload.data();
    const char* const end = bytes + block->size;
    for (Position last; bytes < end;) {
      const Fields fields{take_varint(bytes), take_varint(bytes), take_varint(bytes), take_varint(bytes),
                          take_varint(bytes)};
      read_record(fields, last, log.emplace_back());
      if (!is_plausible(log.back())) file.fail(block->offset, "an IO has an impossible time");
    }
    if (bytes != end) file.fail(block->offset, "a block ends inside a record");
  }
  return log;
}

}  // namespace flipwatt::station
