#include "iorunner/logs/io_table.h"

#include <array>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::iorunner {
namespace {

std::optional<std::size_t> find_mode(const text::TableReader& table) {
  return table.find_column({"mode", "op", "operation", "rw", "direction", "type", "iotype"});
}

std::optional<std::size_t> find_size(const text::TableReader& table) {
  return table.find_column({"size", "sizebytes", "iosize", "iosizebytes", "bytes", "length", "len", "bs"});
}

}  // namespace

std::optional<Operation> parse_operation(std::string_view word) {
  using enum Operation;
  constexpr std::array<std::pair<std::string_view, Operation>, 12> kWords{{{"read", kRead},
                                                                           {"write", kWrite},
                                                                           {"r", kRead},
                                                                           {"w", kWrite},
                                                                           {"trim", kDiscard},
                                                                           {"discard", kDiscard},
                                                                           {"flush", kFlush},
                                                                           {"sync", kFlush},
                                                                           {"fsync", kFlush},
                                                                           {"datasync", kFlush},
                                                                           {"syncfs", kFlush},
                                                                           {"sync_file_range", kFlush}}};
  for (const auto& [spelling, operation] : kWords) {
    if (equal_ignoring_case(word, spelling)) return operation;
  }
  return {};
}

bool is_io_table(const text::TableReader& table) { return find_mode(table) && find_size(table); }

IoTableReader::IoTableReader(text::TableReader table)
    : table_(std::move(table)),
      submit_(
          find_time_column({"submit", "submittime", "submitted", "start", "starttime", "issue", "time", "timestamp"})),
      response_time_(find_time_column({"responsetime", "response", "latency", "lat", "duration"})),
      completion_(find_time_column({"completion", "complete", "completed", "completiontime", "end", "endtime"})),
      mode_(find_mode(table_)),
      offset_(table_.find_column({"offset", "offsetbytes", "address"})),
      size_(find_size(table_)),
      worker_(table_.find_column({"worker", "job", "thread"})),
      device_(table_.find_column({"device", "disk", "deviceid", "disknumber", "lun"})),
      simulated_(table_.find_column({"simulated"})) {
  if (!mode_ || !size_) {
    throw InputError("{} has no '{}' column; its header should be submit_s,response_time_s,mode,offset,size",
                     table_.lines().path().string(), mode_ ? "size" : "mode");
  }
  size_unit_ = byte_unit(*size_);
  if (offset_) offset_unit_ = byte_unit(*offset_);
}

std::optional<IoTableReader::TimeColumn> IoTableReader::find_time_column(
    std::initializer_list<std::string_view> keys) const {
  const auto index = table_.find_column(keys);
  if (!index) return {};
  const text::Heading& heading = table_.shape().headings[*index];
  const auto unit = text::parse_unit(heading.unit.empty() ? "s" : heading.unit);
  const bool is_known = unit && unit->dimension == text::Dimension::kTime && unit->factor >= 1e-9 && unit->factor < 1e4;
  // Tools count whole nanoseconds, microseconds or milliseconds, and seldom whole seconds.
  bool is_open = heading.unit.empty() && table_.shape().first_rows.size() > 1;
  for (const text::Row& row : table_.shape().first_rows) {
    is_open &= *index >= row.size() || row[*index].find_first_not_of("0123456789") == std::string::npos;
  }
  if (!is_known || is_open) {
    table_.fail(fmt::format("the unit of '{0}' is not known; name the column {1}_s, {1}_ms, {1}_us or {1}_ns",
                            excerpt(heading.text), excerpt(heading.name)));
  }
  return TimeColumn{*index, from_seconds(unit->factor)};
}

std::uint64_t IoTableReader::byte_unit(std::size_t column) const {
  const text::Heading& heading = table_.shape().headings[column];
  if (lower_case(heading.unit).starts_with("sector")) return 512;
  try {
    return equal_ignoring_case(heading.unit, "byte") ? 1 : parse_size("1 " + heading.unit);
  } catch (const InputError&) {
    table_.fail(fmt::format("the unit of '{}' is not known; give it in bytes", excerpt(heading.text)));
  }
}

std::uint64_t IoTableReader::bytes(std::size_t column, std::uint64_t unit, std::string_view what) const {
  const std::uint64_t count = table_.whole(column, what);
  if (count > (std::uint64_t{1} << 62) / std::max<std::uint64_t>(unit, 1)) {
    table_.fail(fmt::format("{} is beyond 4 EiB; correct or remove the line", what));
  }
  return count * unit;
}

std::optional<TableIo> IoTableReader::next() {
  if (!table_.next_row()) return {};
  if (table_.is_cut_off()) {
    was_cut_off_ = true;
    return {};
  }
  const std::string_view word = table_.cell(*mode_, "the mode");
  const auto operation = parse_operation(word);
  if (!operation) table_.fail(fmt::format("the mode is '{}'; write read or write", excerpt(word)));
  TableIo io{.operation = *operation};
  if (submit_) io.submit = table_.time(submit_->index, submit_->unit, "the submission time");
  if (response_time_) io.response_time = table_.time(response_time_->index, response_time_->unit, "the response time");
  if (completion_ && io.submit.has_value() != io.response_time.has_value()) {
    const Duration completion = table_.time(completion_->index, completion_->unit, "the completion time");
    (io.submit ? io.response_time : io.submit) = completion - (io.submit ? *io.submit : *io.response_time);
  }
  if (io.response_time < Duration{} && io.response_time)
    table_.fail("the response time is negative; correct or remove the line");
  if (io.operation != Operation::kFlush) {
    if (offset_) io.offset = bytes(*offset_, offset_unit_, "the offset");
    io.size = bytes(*size_, size_unit_, "the size");
  }
  if (worker_) io.worker = text::parse_whole(table_.cell(*worker_, "the worker")).value_or(0);
  if (device_) io.device = table_.cell(*device_, "the device");
  if (simulated_) io.simulated = equal_ignoring_case(table_.cell(*simulated_, "simulated"), "true");
  return io;
}

}  // namespace flipwatt::iorunner
