#include "formats/logs/log_file.h"

#include <algorithm>
#include <array>
#include <set>

#include "core/encoding.h"
#include "core/error.h"
#include "core/strings.h"
#include "formats/logs/block_events.h"
#include "formats/logs/fio_records.h"
#include "formats/logs/io_sorter.h"
#include "formats/logs/io_table.h"
#include "formats/logs/log_warnings.h"
#include "formats/logs/reports.h"
#include "formats/text/unpacked_file.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kLinesThatTellFormat = 2000, kBytesThatTellReport = 256 << 10;
constexpr std::size_t kLargestReport = 64 << 20, kIosBetweenNotes = 1 << 16;
constexpr std::string_view kPlainHeader = "submit_s,response_time_s,mode,offset,size";

/// The recording is of one drive, so a log must be too.
class DeviceFilter {
 public:
  DeviceFilter(std::string wanted, const text::LineReader& lines) : wanted_(std::move(wanted)), lines_(lines) {}

  bool passes(std::string_view device, std::size_t line) {
    if (!wanted_.empty()) return device.empty() || device == wanted_;
    if (!first_) first_ = device;
    if (device == *first_) return true;
    fail_at_line(lines_, line,
                 fmt::format("the log has IOs of both {0} and {1}; name the measured drive, as in --device {0}",
                             excerpt(*first_), excerpt(device)));
  }

 private:
  std::string wanted_;
  const text::LineReader& lines_;
  std::optional<std::string> first_;
};

std::uint32_t checked_size(std::uint64_t size, const text::LineReader& lines, std::size_t line) {
  if (size == 0 || size >> 32 != 0) {
    fail_at_line(lines, line, "the size is not between 1 byte and 4 GiB; correct or remove the line");
  }
  return static_cast<std::uint32_t>(size);
}

/// A kind of record that is read whole. Its JSON may be all on one line, which is too long for a LineReader.
struct ReportFormat {
  std::string_view name;
  std::array<std::string_view, 2> signs;  ///< Both stand near its start.
  /// Null for fio's, which is read together with its logs.
  ImportedLog (*read)(std::string_view text, const Path& path, const LogOptions& options);
};

constexpr ReportFormat kReportFormats[] = {
    {"fio-json", {"\"fio version\"", ""}, nullptr},
    {"iostat", {"\"sysstat\"", "\"statistics\""}, read_iostat_json},
    {"iostat", {"Device", " r/s "}, read_iostat_text},
    {"iostat", {"Device", " tps "}, read_iostat_text},
    {"diskspd", {"<Results", "<TimeSpan"}, read_diskspd_xml},
    {"elbencho", {"RuntimeMS", "DoneBytes"}, read_elbencho_csv},
};

const ReportFormat* report_format(std::string_view start) {
  const auto is_there = [&](std::string_view sign) { return start.find(sign) != std::string_view::npos; };
  const auto* const found = std::ranges::find_if(
      kReportFormats, [&](const ReportFormat& format) { return std::ranges::all_of(format.signs, is_there); });
  return found != std::end(kReportFormats) ? found : nullptr;
}

/// A record of IOs, opened as far as it takes to tell its format. This is the one place that does so.
struct OpenedLog {
  Path path;
  const ReportFormat* report = nullptr;
  std::string text;                       ///< All of a report.
  std::optional<text::LineReader> lines;  ///< Of any other record.
  std::optional<EventSyntax> events;      ///< Of a tracer's. Without it, the lines are a table.
};

OpenedLog open_log(const Path& path) {
  OpenedLog log{path};
  const auto keep = [&](std::string_view bytes) {
    if (log.text.append(bytes).size() > kLargestReport)
      throw InputError("{} is over 64 MiB, the limit for {}; report less often, or for fewer devices", path.string(),
                       log.report->name);
  };
  if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored)) {
    text::UnpackedFile file{InputFile(path)};
    std::string piece(kBytesThatTellReport, 0);
    std::size_t count = file.read(piece);
    log.report = report_format(text::decode({piece.data(), count}));
    for (; log.report != nullptr && count > 0; count = file.read(piece)) keep({piece.data(), count});
    log.text = text::decode(log.text);
    if (log.report != nullptr) return log;
  }
  // A pipe can be read only once, so its lines tell.
  const std::vector<std::string_view> start = log.lines.emplace(path).peek(kLinesThatTellFormat);
  log.report = report_format(join(std::vector<std::string>(start.begin(), start.end()), "\n"));
  if (log.report == nullptr) log.events = find_event_syntax(start);
  while (const auto line = log.report != nullptr ? log.lines->next() : std::nullopt) keep(std::string(*line) + '\n');
  return log;
}

void refuse_other_output(std::span<const std::string_view> lines, const Path& path) {
  if (!lines.empty() && lines[0].starts_with("fio version")) {
    throw InputError("{} has no response times of single IOs; give the log that fio's --write_lat_log writes",
                     path.string());
  }
  const auto is_report = [](std::string_view line) {
    return line.find(": (groupid=") != std::string_view::npos || line.find(";fio-") == 1;
  };
  if (std::ranges::any_of(lines, is_report)) {
    throw InputError("{} is fio's report as text; run fio with --output-format=json, or give its logs", path.string());
  }
  if (std::ranges::any_of(lines, [](std::string_view line) {
        return line.starts_with("Command Line:") && line.find("diskspd") != std::string_view::npos;
      }))
    throw InputError("{} is diskspd's report as text; run diskspd with -Rxml", path.string());
  if (!lines.empty() && trim(lines[0]).starts_with('{')) {
    throw InputError("{} is JSON, but not fio's or iostat's; give what fio's --output-format=json writes",
                     path.string());
  }
}

/// Reads files one after another into one record.
class LogMerger {
 public:
  explicit LogMerger(const LogOptions& options) : options_(options), sorter_(options.spill_folder) {}

  void add(OpenedLog log) {
    const Path& path = log.path;
    if (log.report != nullptr) return add_report(*log.report, log.text, path);
    refuse_other_output(log.lines->peek(kLinesThatTellFormat), path);
    const std::size_t before = sorter_.size();
    if (log.events) {
      add_events(BlockEventReader(std::move(*log.lines), *log.events));
    } else if (!add_table(open_io_table(std::move(*log.lines), {.decimal_mark = options_.decimal_mark}))) {
      return;
    }
    if (sorter_.size() == before) refuse_as_empty(path);
    first_worker_ = workers_;
  }

  ImportedLog finish() {
    if (!counted_.empty()) return counted_.finish(options_.io_size);
    if (!result_.runs.empty()) return std::move(result_);
    result_.log = sorter_.finish();
    if (result_.log.empty()) refuse_as_empty(first_path_);
    if (result_.log.back().submit - result_.log.front().submit > 366 * 24h) {
      throw InputError(
          "the IOs of {} span more than a year; check that all times are on one clock and in the stated unit",
          first_path_.string());
    }
    if (result_.format == "fio" && workers_ > 1) {
      // Each job's clock starts on its own, and fio rounds that start to a millisecond too.
      result_.resolution += 500us;
      if (result_.log.front().submit < HostTime(24h)) result_.warnings.push_back(job_clocks_warning());
    }
    return std::move(result_);
  }

 private:
  static constexpr std::string_view kCounts = "fio's counts";

  [[noreturn]] void refuse_as_empty(const Path& path) const {
    throw InputError(
        "{} holds no reads or writes{}; give a CSV of IOs, or the output of fio, iostat, diskspd, elbencho or a tracer",
        path.string(), options_.device.empty() ? "" : " of --device " + excerpt(options_.device));
  }

  void note_format(std::string_view format, const Path& path) {
    if (result_.format.empty()) {
      result_.format = format;
      first_path_ = path;
    }
    if (result_.format == format) return;
    const bool has_counts = format == kCounts || result_.format == kCounts || !result_.runs.empty();
    throw InputError("{} ({}) and {} ({}) {}; give logs of one kind", first_path_.string(), result_.format,
                     path.string(), format, has_counts ? "cannot be added up" : "are on different clocks");
  }

  void add_report(const ReportFormat& format, std::string_view text, const Path& path) {
    note_format(format.read != nullptr ? format.name : kCounts, path);
    if (format.read == nullptr) return counted_.add_summary(text, path, options_.device);
    ImportedLog record = format.read(text, path, options_);
    if (record.runs.empty()) refuse_as_empty(path);
    const auto size = static_cast<double>(options_.io_size.value_or(0));
    for (CountedRun& run : record.runs) {
      run.complete_with({size, size});
      result_.runs.push_back(std::move(run));
    }
    result_.resolution = std::max(result_.resolution, record.resolution);
    append(result_.warnings, record.warnings);
  }

  void add_io(IoRecord io) {
    io.worker = static_cast<std::uint16_t>(io.worker + first_worker_);
    workers_ = std::max(workers_, io.worker + 1U);
    sorter_.add(io);
    if (sorter_.size() % kIosBetweenNotes == 0) options_.note_count(sorter_.size());
  }

  /// Returns whether the table should have held single IOs.
  bool add_table(OpenedTable opened) {
    text::TableReader& table = opened.table;
    const Path path = table.lines().path();
    if (opened.columns) {
      add_rows(IoTableReader(std::move(opened)));
    } else if (table.shape().first_rows.empty()) {
      // A job that ends within its first window leaves an empty log.
      const FioLogKind kind = parse_fio_log_name(path).kind;
      if (first_path_.empty()) first_path_ = path;
      return counted_.empty() || kind == FioLogKind::kLatency;
    } else if (!is_fio_log(table) || table.find_column({"submit", "responsetime"})) {
      throw InputError("{} has no 'mode' column; its header should be {}", path.string(), kPlainHeader);
    } else if (const FioLogKind kind = fio_log_kind(table); kind != FioLogKind::kLatency) {
      note_format(kCounts, path);
      counted_.add_log(table, kind);
      return false;
    } else {
      note_format("fio", path);
      const Duration resolution = read_fio_latency_log(
          table, [&](const IoRecord& io) { add_io(io); }, result_.warnings);
      result_.resolution = std::max(result_.resolution, resolution);
    }
    return true;
  }

  void check_columns(const IoColumns& columns, const Path& path) const {
    const int times = columns.submit.has_value() + columns.completion.has_value() + columns.response_time.has_value();
    if (times >= 2 && (columns.size || options_.io_size)) return;
    if (columns.format == "iosnoop") throw InputError("{} has no times; run iosnoop with -st", path.string());
    if (columns.format != "csv") {
      throw InputError(
          "{} is a trace ({}) without response times, so it does not tell when the drive worked; 'flipwatt trace' "
          "describes it, and 'flipwatt run --replay' measures it",
          path.string(), columns.format);
    }
    throw InputError("{} has no '{}' column; its header should be {}{}", path.string(),
                     times >= 2       ? "size"
                     : columns.submit ? "response_time_s"
                                      : "submit_s",
                     kPlainHeader, times >= 2 ? ", or give --io-size" : "");
  }

  void add_rows(IoTableReader reader) {
    const text::LineReader& lines = reader.lines();
    const IoColumns& columns = reader.columns();
    check_columns(columns, lines.path());
    if (columns.has_distant_origin && sorter_.size() > 0) {
      throw InputError("{} cannot be put on the clock of another log; give it alone", lines.path().string());
    }
    note_format(columns.format, lines.path());
    DeviceFilter filter(options_.device, lines);
    std::size_t others = 0, incomplete = 0;
    Duration rounding = 1ms;  // The power of ten to which all the submissions are rounded.
    while (const auto io = reader.next()) {
      if (!filter.passes(io->device, lines.line_number())) continue;
      result_.simulated |= io->simulated;
      const auto mode = mode_of(io->operation);
      if (!mode || !io->response_time) {
        ++(mode || io->operation == Operation::kNotStated ? incomplete : others);
        continue;
      }
      if (*io->response_time > 24h) lines.fail("the response time is over a day; check the column's unit");
      while (*io->submit % rounding != 0ns) rounding /= 10;
      add_io({HostTime(*io->submit), *io->response_time, io->offset,
              checked_size(columns.size ? io->size : *options_.io_size, lines, lines.line_number()),
              static_cast<std::uint16_t>(io->worker), *mode});
    }
    // Tracers print latencies to 10 µs.
    if (columns.free_text && columns.response_time) rounding = std::max<Duration>(rounding, 10us);
    result_.resolution = std::max(result_.resolution, rounding / 2);
    note_left_out(lines.path(), others, "flushes and discards");
    note_left_out(lines.path(), incomplete, "rows without a type or a response time");
    append(result_.warnings, reader.warnings());
  }

  void add_events(BlockEventReader reader) {
    const Path& path = reader.lines().path();
    note_format(name(reader.syntax()), path);
    DeviceFilter filter(options_.device, reader.lines());
    EventPairing pairing;
    const std::size_t before = sorter_.size();
    std::size_t others = 0;
    while (const auto event = reader.next()) {
      if (!filter.passes(event->device, event->line)) continue;
      others += event->action == 'C' && !mode_of(event->operation) && event->operation != Operation::kOther;
      if (const auto start = pairing.add(*event)) {
        add_io({HostTime(*start), event->time - *start, event->offset,
                checked_size(event->size, reader.lines(), event->line), 0, *mode_of(event->operation)});
      }
    }
    if (sorter_.size() == before && pairing.unpaired() > 0) {
      throw InputError("{} has no IO with both its start and its end; record with {}", path.string(),
                       reader.syntax() == EventSyntax::kBlkparse ? "blktrace -a issue -a complete"
                                                                 : "the events block_rq_issue and block_rq_complete");
    }
    note_left_out(path, others, "flushes and discards");
    note_left_out(path, pairing.unpaired(), "IOs that failed or lack a start or an end");
    append(result_.warnings, reader.warnings());
  }

  void note_left_out(const Path& path, std::size_t count, std::string_view kind) {
    if (count > 0) result_.warnings.push_back(left_out_warning(path, count, kind));
  }

  const LogOptions& options_;
  ImportedLog result_;
  Path first_path_;
  IoSorter sorter_;
  FioRecords counted_;
  unsigned first_worker_ = 0, workers_ = 0;
};

void refuse_repeats(std::span<const Path> paths) {
  std::set<std::pair<std::string, FioLogKind>> seen;
  for (const Path& path : paths) {
    const FioLogName name = parse_fio_log_name(path);
    if (!seen.emplace(name.job, name.kind).second) {
      throw InputError("the IOs of {} would count twice; give one log a job, NAME_lat.N.log for fio", path.string());
    }
  }
}

}  // namespace

ImportedLog read_io_logs(std::span<const Path> paths, const LogOptions& options) {
  if (paths.empty()) return {};
  refuse_repeats(paths);
  LogMerger merger(options);
  // fio's JSON comes first, since it says how to read the logs of its jobs. Only a file can be opened twice.
  std::vector<Path> others;
  for (const Path& path : paths) {
    std::error_code ignored;
    OpenedLog log = paths.size() > 1 && std::filesystem::is_regular_file(path, ignored) ? open_log(path) : OpenedLog{};
    if (log.report != nullptr) {
      merger.add(std::move(log));
    } else {
      others.push_back(path);
    }
  }
  for (const Path& path : others) merger.add(open_log(path));
  return merger.finish();
}

bool is_io_record(const Path& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  try {
    OpenedLog log = open_log(path);
    if (log.report != nullptr || log.events) return true;
    const OpenedTable opened = open_io_table(std::move(*log.lines));
    if (opened.columns) return opened.columns->size && (opened.columns->response_time || opened.columns->completion);
    // A logger may write four whole numbers a row too, so the name must be one of fio's.
    return is_fio_log(opened.table) && parse_fio_log_name(path).names_kind;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace flipwatt::formats
