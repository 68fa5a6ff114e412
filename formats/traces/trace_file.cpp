#include "formats/traces/trace_file.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/files.h"
#include "core/warnings/traces.h"
#include "formats/logs/block_events.h"
#include "formats/logs/io_table.h"
#include "formats/logs/log_file.h"
#include "formats/logs/log_warnings.h"
#include "formats/traces/event_requests.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kLinesPeeked = 2000;

void read_rows(IoTableReader reader, TraceBuilder& builder) {
  const IoColumns& columns = reader.columns();
  if (!columns.offset || !columns.size) {
    throw InputError("{} has no '{}' column, which a trace needs; add it, in bytes", reader.lines().path().string(),
                     columns.size ? "offset" : "size");
  }
  while (const auto io = reader.next()) {
    const Duration submit = io->submit.value_or(0s);
    builder.add(
        {io->device, submit, io->operation, io->offset, io->size, 0, io->submit ? io->response_time : std::nullopt},
        reader.lines());
    if (io->submit && io->response_time && mode_of(io->operation)) {
      builder.add_completion(io->device, submit, submit + *io->response_time);
    }
  }
  for (const Warning& warning : reader.warnings()) builder.warn(warning);
}

/// fio's latency log, where it has offsets. Returns false for any other table.
bool read_latency_log(const text::LineReader& lines, TraceBuilder& builder) {
  ImportedLog imported;
  try {
    if (is_io_record(lines.path())) imported = read_io_logs(std::vector{lines.path()});
  } catch (const InputError&) {
    return false;
  }
  if (std::ranges::all_of(imported.log, [](const IoRecord& io) { return io.offset == 0; })) return false;
  for (const IoRecord& io : imported.log) {
    const Duration submit = io.submit.time_since_epoch();
    const Operation operation = io.mode == Mode::kRead ? Operation::kRead : Operation::kWrite;
    builder.add({"", submit, operation, io.offset, io.size, 0, io.response_time}, lines);
    builder.add_completion("", submit, submit + io.response_time);
  }
  for (const Warning& warning : imported.warnings) builder.warn(warning);
  return true;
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
      if (lines.ended_mid_line()) return builder.warn(cut_off_warning(lines.path()));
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
    builder.warn(
        {warning::kJobClocks, fmt::format("{} holds {} runs or jobs of fio, which were taken to follow one another. "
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
  if (const auto syntax = find_event_syntax(first_lines)) {
    read_event_requests(BlockEventReader(std::move(lines), *syntax), builder);
    return std::string(name(*syntax));
  }
  OpenedTable opened = open_io_table(std::move(lines));
  if (!opened.columns && opened.table.shape().first_rows.empty()) {
    throw InputError("{} has no rows with numbers; check that it is a block trace, and that it is whole",
                     path.string());
  }
  if (!opened.columns) {
    if (read_latency_log(opened.table.lines(), builder)) return "fio-lat";
    throw InputError(
        "{} is in no known trace format (blkparse, ftrace, biosnoop, iosnoop, fio iolog 2 or 3, fio's latency log with "
        "--log_offset=1, MSR Cambridge, SPC, "
        "Alibaba, Tencent, SYSTOR, DiskSim, MQSim, DiskMon); any other can be given as CSV with the header "
        "submit_s,mode,offset,size",
        path.string());
  }
  std::string format(opened.columns->format);
  read_rows(IoTableReader(std::move(opened)), builder);
  return format;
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

}  // namespace flipwatt::formats
