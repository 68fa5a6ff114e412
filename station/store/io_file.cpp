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

Fields fields_of(const IoRecord& io, const IoRecord& last) {
  return {zigzag(ticks(io.submit) - ticks(last.submit)), static_cast<std::uint64_t>(io.response_time.count()),
          zigzag(io.offset - last.offset - last.size), io.size,
          std::uint64_t{io.worker} << 1 | static_cast<std::uint64_t>(io.mode)};
}

IoRecord record_of(const Fields& fields, const IoRecord& last) {
  return {HostTime(Duration(ticks(last.submit) + unzigzag(fields[0]))),
          Duration(fields[1]),
          last.offset + last.size + unzigzag(fields[2]),
          static_cast<std::uint32_t>(fields[3]),
          static_cast<std::uint16_t>(fields[4] >> 1),
          static_cast<iorunner::Mode>(fields[4] & 1)};
}

char* put_varint(char* out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out++ = static_cast<char>(value);
  return out;
}

bool take_varint(std::string_view& bytes, std::uint64_t& value) {
  value = 0;
  for (std::size_t i = 0; i < std::min(bytes.size(), kLongestVarint); ++i) {
    value |= static_cast<std::uint64_t>(bytes[i] & 0x7F) << (7 * i);
    if ((bytes[i] & 0x80) != 0) continue;
    bytes.remove_prefix(i + 1);
    return true;
  }
  return false;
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
    IoRecord last;
    for (const IoRecord& io : records) {
      for (const std::uint64_t field : fields_of(io, last)) out = put_varint(out, field);
      last = io;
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
    IoRecord last;
    for (std::string_view bytes = payload; !bytes.empty();) {
      Fields fields{};
      for (std::uint64_t& field : fields) {
        if (!take_varint(bytes, field)) file.fail(block->offset, "a block ends inside a record");
      }
      last = record_of(fields, last);
      if (!is_plausible(last)) file.fail(block->offset, "an IO has an impossible time");
      log.push_back(last);
    }
  }
  return log;
}

}  // namespace flipwatt::station
