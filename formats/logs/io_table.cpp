#include "formats/logs/io_table.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "formats/logs/log_warnings.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

/// A tracer's header follows its greeting and any warnings of its compiler.
constexpr std::size_t kMostLinesAboveTracerHeader = 200;
constexpr std::uint64_t kMostBytes = std::uint64_t{1} << 52;

}  // namespace

OpenedTable open_io_table(text::LineReader lines, const text::TableOptions& options) {
  std::vector<std::string_view> header;
  std::size_t count = 0;
  for (const std::string_view line : lines.peek(kMostLinesAboveTracerHeader)) {
    ++count;
    text::split_cells(line, ' ', header);
    const auto columns = tracer_columns(header);
    if (!columns) continue;
    while (count-- > 0) lines.next();
    return {text::TableReader(std::move(lines), text::TableShape{.dialect = {' ', '.'}}), columns};
  }
  OpenedTable opened{text::TableReader(std::move(lines), options)};
  opened.columns = published_columns(opened.table);
  if (opened.columns) {
    opened.table.refuse_damaged_first_row();
  } else {
    opened.columns = named_columns(opened.table, opened.warnings);
  }
  return opened;
}

IoTableReader::IoTableReader(OpenedTable opened)
    : table_(std::move(opened.table)), columns_(opened.columns.value()), warnings_(std::move(opened.warnings)) {}

bool IoTableReader::next_request_row() {
  while (table_.next_row()) {
    const auto cells = table_.cells();
    // Tracers put messages and their header between the rows, and every row ends in its latency.
    if (columns_.free_text && !text::parse_number(cells.back()) && !table_.lines().ended_mid_line()) {
      const bool tells_of_loss =
          std::ranges::any_of(cells, [](auto word) { return equal_ignoring_case(word, "lost"); });
      if (tells_of_loss && !std::exchange(has_lost_events_, true)) {
        warnings_.push_back(events_lost_warning(lines().path(), lines().line_number()));
      }
      continue;
    }
    // Where rows may have further cells, a shorter row can be whole.
    const std::size_t whole = columns_.least_cells + columns_.free_text.has_value();
    if (!table_.is_cut_off() || (whole > 0 && cells.size() >= whole)) return true;
    warnings_.push_back(cut_off_warning(lines().path()));
    break;
  }
  return false;
}

std::size_t IoTableReader::place(std::size_t column) const {
  if (!columns_.free_text || column < *columns_.free_text) return column;
  return column + std::max(table_.cells().size(), columns_.least_cells) - (columns_.least_cells + 1);
}

Operation IoTableReader::operation() const {
  const std::size_t column = place(columns_.operation);
  if (columns_.code != OperationCode::kWord) {
    const std::uint64_t code = table_.whole(column, "the kind of request");
    if (columns_.code == OperationCode::kOddReads) return code % 2 == 1 ? Operation::kRead : Operation::kWrite;
    if (code <= 1) return code == 0 ? Operation::kRead : Operation::kWrite;
  }
  const std::string_view word = table_.cell(column, "the kind of request");
  if (word.empty()) return Operation::kNotStated;
  if (const auto named = parse_operation(word)) return *named;
  if (const auto flagged = parse_flags(word)) return *flagged;
  table_.fail(
      fmt::format("'{}' is neither a read nor a write; write read or write, or remove the line", excerpt(word)));
}

std::uint64_t IoTableReader::bytes(const ByteColumn& column, std::string_view what) const {
  if (column.unit > kLogSector) {  // Half a KiB is a size too.
    const double amount = table_.number(place(column.index), what) * static_cast<double>(column.unit);
    if (amount >= 0 && amount <= static_cast<double>(kMostBytes))
      return static_cast<std::uint64_t>(std::llround(amount));
  } else if (const std::uint64_t count = table_.whole(place(column.index), what); count <= kMostBytes / column.unit) {
    return count * column.unit;
  }
  table_.fail(fmt::format("{} is negative or past {}; correct or remove the line", what, format_size(kMostBytes)));
}

Duration IoTableReader::time(const TimeColumn& column, std::string_view what) const {
  return table_.time(place(column.index), column.unit, what);
}

Duration IoTableReader::submission() {
  const TimeColumn& column = *columns_.submit;
  if (columns_.has_distant_origin) {
    const std::uint64_t tick = table_.whole(column.index, "the time");
    if (!first_tick_) first_tick_ = tick;
    const auto ticks = static_cast<std::int64_t>(tick - *first_tick_);
    if (const std::int64_t limit = std::chrono::years(100) / column.unit; ticks > limit || ticks < -limit) {
      table_.fail("the time is over a century from the first; correct or remove the line");
    }
    return ticks * column.unit;
  }
  const Duration submit = time(column, "the submission time");
  // A time of day starts again at midnight.
  const bool is_next_day = previous_ < 24h && previous_ - submit > 12h &&
                           table_.cell(column.index, "the time").find(':') != std::string_view::npos;
  if (is_next_day && midnights_ < std::chrono::years(1)) midnights_ += 24h;
  previous_ = submit;
  return submit + midnights_;
}

void IoTableReader::read_times(TableIo& io) {
  if (columns_.submit) io.submit = submission();
  if (const auto& column = columns_.response_time;
      column && !table_.cell(place(column->index), "the response time").empty()) {
    io.response_time = time(*column, "the response time");
  }
  if (columns_.completion) {
    const Duration completion = time(*columns_.completion, "the completion time");
    if (io.submit) {
      io.response_time = completion - (*io.submit - midnights_);
    } else {
      io.submit = completion - io.response_time.value_or(0s);
    }
  }
  if (io.response_time < 0s && io.response_time)
    table_.fail("the response time is negative; correct or remove the line");
  if (columns_.pause && !io.submit) {
    io.submit = paused_ += std::max(0ns, time(*columns_.pause, "the pause"));
    if (paused_ > std::chrono::years(100)) table_.fail("the pauses add up to over a century; correct them");
  }
}

std::optional<TableIo> IoTableReader::next() {
  if (!next_request_row()) return {};
  TableIo io{.operation = operation()};
  read_times(io);
  if (io.operation != Operation::kFlush) {
    if (columns_.size) io.size = bytes(*columns_.size, "the size");
    // A tracer shows a flush as an empty write, at any sector.
    if (columns_.free_text && io.size == 0) io.operation = Operation::kFlush;
    if (columns_.offset && io.operation != Operation::kFlush) io.offset = bytes(*columns_.offset, "the offset");
  }
  if (columns_.worker) io.worker = text::parse_whole(table_.cell(*columns_.worker, "the worker")).value_or(0);
  if (columns_.device) io.device = table_.cell(place(*columns_.device), "the device");
  if (columns_.host) io.device = device_.assign(table_.cell(*columns_.host, "the host")).append(":").append(io.device);
  if (columns_.simulated) io.simulated = equal_ignoring_case(table_.cell(*columns_.simulated, "simulated"), "true");
  return io;
}

}  // namespace flipwatt::formats
