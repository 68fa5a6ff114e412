#include "iorunner/traces/trace_file.h"

#include <algorithm>
#include <array>

#include "core/error.h"
#include "core/strings.h"
#include "iorunner/logs/blkparse.h"
#include "iorunner/logs/io_table.h"
#include "iorunner/traces/trace_builder.h"

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kLinesPeeked = 200;

/// A format with its columns in fixed places, which is published without a header.
struct Layout {
  const char* format;
  const char* own_heading;  ///< Tells it from any table of IOs, when someone has added a header.
  std::size_t least_columns, most_columns, time, device, operation, offset, size;
  Duration tick;
  std::uint64_t offset_unit = 1, size_unit = 1;
  bool has_host = false;  ///< In the column before the device.
};

constexpr std::array<Layout, 4> kLayouts{{
    // format, heading, columns; then the places of time, device, operation, offset and size; then their units
    {"msr", "hostname", 7, 7, 0, 2, 3, 4, 5, 100ns, 1, 1, true},
    {"spc", "asu", 5, text::kMaxColumns, 4, 0, 3, 1, 2, 1s, kTraceSector},
    {"alibaba", "opcode", 5, 5, 4, 0, 1, 2, 3, 1us},
    {"diskmon", "sector", 7, 7, 1, 3, 4, 5, 6, 1s, kTraceSector, kTraceSector},
}};

/// One sound row decides, so that a bad one is reported with its line and not as an unknown format.
bool fits(const Layout& layout, const text::TableReader& table) {
  if (is_io_table(table) && !table.find_column({layout.own_heading})) return false;
  const char decimal_mark = table.shape().dialect.decimal_mark;
  return std::ranges::any_of(table.shape().first_rows, [&](text::Row row) {
    while (!row.empty() && row.back().empty()) row.pop_back();
    return row.size() >= layout.least_columns && row.size() <= layout.most_columns &&
           parse_operation(row[layout.operation]) && text::parse_whole(row[layout.offset], decimal_mark) &&
           (layout.has_host || text::parse_whole(row[layout.device], decimal_mark));
  });
}

std::uint64_t bytes_in(const text::TableReader& table, std::size_t column, std::uint64_t unit, std::string_view what) {
  // What would overflow is past the limits anyway, which the builder then says.
  return std::min(table.whole(column, what), UINT64_MAX / unit) * unit;
}

void read_layout(const Layout& layout, text::TableReader& table, TraceBuilder& builder) {
  table.refuse_damaged_first_row();
  std::optional<std::uint64_t> first_tick;
  Duration previous{}, midnights{};
  const auto time_of_row = [&]() -> Duration {
    if (layout.tick == 1s) {
      const Duration time = table.time(layout.time, 1s, "the time");
      // DiskMon can log the time of day, which starts again at midnight.
      const bool is_next_day = previous < 24h && previous - time > 12h &&
                               table.cell(layout.time, "the time").find(':') != std::string_view::npos;
      if (is_next_day && midnights < std::chrono::years(1)) midnights += 24h;
      previous = time;
      return time + midnights;
    }
    // Ticks since 1601 do not fit as nanoseconds, but their differences do.
    const std::uint64_t tick = table.whole(layout.time, "the time");
    const auto ticks = static_cast<std::int64_t>(tick - first_tick.value_or(tick));
    if (!first_tick) first_tick = tick;
    if (const std::int64_t limit = std::chrono::years(100) / layout.tick; ticks > limit || ticks < -limit) {
      table.fail("the time is over a century from the first; correct or remove the line");
    }
    return ticks * layout.tick;
  };
  std::string device;
  while (table.next_row()) {
    // SPC rows may have further fields, so a shorter row can be whole.
    if (table.is_cut_off() && table.cells().size() < layout.least_columns) return builder.note_cut_off(table.lines());
    const std::string_view word = table.cell(layout.operation, "the kind of request");
    const auto operation = parse_operation(word);
    if (!operation)
      table.fail(fmt::format("'{}' is neither a read nor a write; correct or remove the line", excerpt(word)));
    device.clear();
    if (layout.has_host) device.append(table.cell(layout.device - 1, "the host")).append(":");
    device.append(table.cell(layout.device, "the device"));
    builder.add({device, time_of_row(), *operation, bytes_in(table, layout.offset, layout.offset_unit, "the offset"),
                 bytes_in(table, layout.size, layout.size_unit, "the size")},
                table.lines());
  }
}

void read_own_table(text::TableReader table, TraceBuilder& builder) {
  if (!table.find_column({"offset", "offsetbytes", "address"})) {
    throw InputError("{} has no 'offset' column, which a trace needs; add it, in bytes", table.lines().path().string());
  }
  const auto pause = table.find_column({"pause"});
  IoTableReader reader(std::move(table));
  Duration paused{};
  while (const auto io = reader.next()) {
    if (pause) paused += std::max(0ns, reader.table().time(*pause, 1s, "the pause"));
    if (paused > std::chrono::years(100)) reader.table().fail("the pauses add up to over a century; correct them");
    builder.add({io->device, io->submit.value_or(paused), io->operation, io->offset, io->size}, reader.table().lines());
  }
  if (reader.was_cut_off()) builder.note_cut_off(reader.table().lines());
}

void read_blkparse(BlkparseReader reader, TraceBuilder& builder) {
  constexpr std::size_t kMostRequeued = 10'000;  // more than a device has in flight
  std::vector<std::pair<std::string_view, std::uint64_t>> requeued;
  bool has_queued = false;
  while (const auto event = reader.next()) {
    const std::pair place(event->device, event->offset);
    if (event->action == 'R' && requeued.size() < kMostRequeued) requeued.push_back(place);
    if (event->action != reader.io_action()) continue;
    // A request that the driver put back is sent again, and is still one IO.
    if (event->action == 'D' && std::erase(requeued, place) > 0) continue;
    has_queued |= event->action == 'Q';
    builder.add({event->device, event->time, event->operation, event->offset, event->size, event->line},
                reader.lines());
  }
  if (has_queued) {
    builder.warn({"queued_requests",
                  fmt::format("{} has only Q events, which the kernel may have merged or split before the drive saw "
                              "them. Record with blktrace -a issue.",
                              reader.lines().path().string())});
  }
}

/// 2 or 3, from the line that an iolog starts with.
std::optional<int> iolog_version(std::string_view line) {
  std::vector<std::string_view> words;
  const std::string lowered = lower_case(line);
  text::split_cells(lowered, ' ', words);
  if (words.size() != 4 || words[0] != "fio" || words[3] != "iolog") return {};
  return words[2] == "2" ? 2 : words[2] == "3" ? std::optional(3) : std::nullopt;
}

/// Lines are "[µs] FILE ACTION [OFFSET SIZE]". They are read from the right, since a file's name may have spaces.
void read_iolog(text::LineReader& lines, int version, TraceBuilder& builder) {
  const std::size_t name_column = version == 3 ? 1 : 0;
  std::vector<std::string_view> words;
  Duration time{}, run_start{};
  std::size_t runs = 0;
  while (const auto line = lines.next()) {
    if (text::is_filler(*line)) continue;
    text::split_cells(*line, ' ', words);
    const std::string last = lower_case(words.back());
    if (last == "iolog" && iolog_version(*line)) {
      // fio appends to an iolog that exists, and counts time from 0 again.
      if (time < std::chrono::years(10)) run_start = time;
      ++runs;
      continue;
    }
    if (runs == 0 || last == "add" || last == "open" || last == "close") continue;
    const bool is_whole = words.size() >= name_column + 4;
    const auto offset = is_whole ? text::parse_whole(words.end()[-2]) : std::nullopt;
    const auto size = text::parse_whole(words.back());
    const bool waits = is_whole && equal_ignoring_case(words.end()[-3], "wait");
    const auto operation = is_whole ? parse_operation(words.end()[-3]) : std::nullopt;
    const auto stated = version == 3 || waits ? text::parse_time(waits ? words.end()[-2] : words[0], 1us) : 0ns;
    if (!offset || !size || !stated || !(operation || waits) || (waits && time > std::chrono::years(100))) {
      if (lines.ended_mid_line()) return builder.note_cut_off(lines);
      const bool is_shared = runs > 1 || last == "iolog";
      lines.fail(fmt::format("'{}' is not a line of a fio iolog; {}", excerpt(*line),
                             is_shared
                                 ? "jobs that share one cut into each other's lines, so give each its own --write_iolog"
                                 : "correct or remove it"));
    }
    time = version == 3 && !waits ? run_start + *stated : time + *stated;
    const std::string_view file(words[name_column].begin(), words.end()[-4].end());
    if (operation) builder.add({file, time, *operation, *offset, *size}, lines);
  }
  if (runs > 1) {
    builder.warn({"job_clocks", fmt::format("{} holds {} runs or jobs of fio, which were taken to follow one another. "
                                            "Give each a new file with --write_iolog.",
                                            lines.path().string(), runs)});
  }
}

/// Returns the name of the format.
std::string read_any_format(const Path& path, TraceBuilder& builder) {
  text::LineReader lines(path);
  const auto first_lines = lines.peek(kLinesPeeked);
  for (const std::string_view line : first_lines) {
    if (const auto version = iolog_version(line)) {
      read_iolog(lines, *version, builder);
      return fmt::format("fio-iolog-v{}", *version);
    }
  }
  if (is_blkparse(first_lines)) {
    read_blkparse(BlkparseReader(std::move(lines)), builder);
    return "blkparse";
  }
  text::TableReader table(std::move(lines));
  for (const Layout& layout : kLayouts) {
    if (!fits(layout, table)) continue;
    read_layout(layout, table, builder);
    return layout.format;
  }
  if (!is_io_table(table)) {
    throw InputError(
        "{} is in no known trace format (blkparse text, fio iolog 2 or 3, MSR Cambridge, SPC, Alibaba, "
        "DiskMon); any other can be given as CSV with the header submit_s,mode,offset,size",
        path.string());
  }
  read_own_table(std::move(table), builder);
  return "csv";
}

}  // namespace

Trace trace_file(const Path& path, const std::optional<std::string>& device) {
  const auto read = [path, device](const TraceConsumer& consume) {
    TraceBuilder builder(device, consume);
    std::string format = read_any_format(path, builder);
    return builder.finish(std::move(format), path);
  };
  return {path.string(), device, read};
}

}  // namespace flipwatt::iorunner
