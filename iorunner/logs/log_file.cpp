#include "iorunner/logs/log_file.h"

#include <algorithm>
#include <map>
#include <set>

#include "core/error.h"
#include "core/strings.h"
#include "iorunner/logs/blkparse.h"
#include "iorunner/logs/fio_log.h"
#include "iorunner/logs/io_table.h"

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;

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

/// The power of ten, up to a millisecond, to which all the submissions are rounded.
Duration rounding_of(const IoLog& log) {
  Duration unit = 1ms;
  for (const IoRecord& io : log) {
    while (io.submit.time_since_epoch() % unit != 0ns) unit /= 10;
  }
  return unit;
}

ImportedLog read_table(IoTableReader reader, const LogOptions& options) {
  const text::LineReader& lines = reader.table().lines();
  const std::string origin = lines.path().string();
  DeviceFilter filter(options.device, lines);
  ImportedLog result{.format = "csv"};
  std::size_t others = 0;
  while (const auto io = reader.next()) {
    if (!io->submit || !io->response_time) {
      throw InputError("{} has no '{}' column; its header should be submit_s,response_time_s,mode,offset,size", origin,
                       io->submit ? "response_time_s" : "submit_s");
    }
    if (!filter.passes(io->device, lines.line_number())) continue;
    if (*io->response_time > 24h) lines.fail("the response time is over a day; check the column's unit");
    result.simulated |= io->simulated;
    const auto mode = mode_of(io->operation);
    others += !mode;
    if (!mode) continue;
    result.log.push_back({HostTime(*io->submit), *io->response_time, io->offset,
                          checked_size(io->size, lines, lines.line_number()), static_cast<std::uint16_t>(io->worker),
                          *mode});
  }
  result.resolution = rounding_of(result.log) / 2;
  if (others > 0) result.warnings.push_back(left_out_warning(origin, others, "flushes and discards"));
  if (reader.was_cut_off()) {
    result.warnings.push_back(
        {"file_cut_off", fmt::format("The last line of {} is cut off and was left out.", origin)});
  }
  return result;
}

/// An IO lasts from its D event to its C event. Devices without a request queue have only Q and C.
ImportedLog read_blkparse(BlkparseReader reader, const LogOptions& options) {
  const std::string origin = reader.lines().path().string();
  DeviceFilter filter(options.device, reader.lines());
  ImportedLog result{.format = "blkparse"};
  std::multimap<std::pair<std::uint64_t, Mode>, Duration> in_flight;
  char start_action = 'Q';
  std::size_t others = 0, unpaired = 0;
  while (const auto event = reader.next()) {
    if (!filter.passes(event->device, event->line)) continue;
    const auto mode = mode_of(event->operation);
    others += event->action == 'C' && !mode && event->operation != Operation::kOther;
    if (!mode) continue;
    if (event->action == 'D' && std::exchange(start_action, 'D') == 'Q') in_flight.clear();
    const std::pair key(event->offset, *mode);
    if (event->action == start_action) in_flight.emplace(key, event->time);
    if (event->action != 'C' && event->action != 'R') continue;
    // The newest start, since one whose end was lost would otherwise shift every later pair at its offset.
    auto start = in_flight.upper_bound(key);
    if (start != in_flight.begin()) --start;
    const bool is_paired = start != in_flight.end() && start->first == key && start->second <= event->time;
    unpaired += event->action == 'C' && (!is_paired || event->failed);
    if (!is_paired) continue;
    if (event->action == 'C' && !event->failed) {
      result.log.push_back({HostTime(start->second), event->time - start->second, event->offset,
                            checked_size(event->size, reader.lines(), event->line), 0, *mode});
    }
    in_flight.erase(start);
  }
  unpaired += in_flight.size();
  if (result.log.empty() && unpaired > 0) {
    throw InputError("{} has no IO with both its D and its C event; record with blktrace -a issue -a complete", origin);
  }
  if (others > 0) result.warnings.push_back(left_out_warning(origin, others, "flushes and discards"));
  if (unpaired > 0)
    result.warnings.push_back(left_out_warning(origin, unpaired, "IOs that failed or lack a start or an end"));
  return result;
}

ImportedLog read_one(const Path& path, const LogOptions& options) {
  text::LineReader lines(path);
  const std::vector<std::string_view> start = lines.peek(300);
  if (is_blkparse(start)) return read_blkparse(BlkparseReader(std::move(lines)), options);
  if (!start.empty() && (start[0].starts_with("fio version") || start[0].starts_with('{'))) {
    throw InputError("{} has no response times of single IOs; give the log that fio's --write_lat_log writes",
                     path.string());
  }
  text::TableReader table(std::move(lines), {.decimal_mark = options.decimal_mark});
  if (table.shape().first_rows.empty()) return {};
  if (is_fio_log(table) && !table.find_column({"submit", "responsetime"})) return read_fio_log(table);
  return read_table(IoTableReader(std::move(table)), options);
}

void refuse_repeats(std::span<const Path> paths) {
  std::set<std::string> seen;
  for (const Path& path : paths) {
    std::error_code ignored;
    std::string name = std::filesystem::absolute(path, ignored).lexically_normal().string();
    if (const auto at = name.rfind("_clat."); at != std::string::npos) name.erase(at + 1, 1);
    if (!seen.insert(name).second) {
      throw InputError("the IOs of {} would count twice; give one log a job, NAME_lat.N.log for fio", path.string());
    }
  }
}

}  // namespace

Warning left_out_warning(const std::string& origin, std::size_t count, std::string_view kind) {
  return {"ios_left_out", fmt::format("{} has {} ({}), which are not counted as IOs. Energy that they took in the "
                                      "running phase lands on the others.",
                                      origin, kind, count)};
}

ImportedLog read_io_logs(std::span<const Path> paths, const LogOptions& options) {
  refuse_repeats(paths);
  ImportedLog merged;
  unsigned workers = 0;
  for (const Path& path : paths) {
    ImportedLog part = read_one(path, options);
    if (part.log.empty()) {
      throw InputError("{} holds no reads or writes{}; give a CSV of IOs, a latency log of fio or blkparse's output",
                       path.string(), options.device.empty() ? "" : " of --device " + excerpt(options.device));
    }
    if (!merged.format.empty() && part.format != merged.format) {
      throw InputError("{} ({}) and {} ({}) are on different clocks; give logs of one kind", paths[0].string(),
                       merged.format, path.string(), part.format);
    }
    for (IoRecord& io : part.log) io.worker = static_cast<std::uint16_t>(io.worker + workers);
    workers = std::ranges::max(part.log, {}, &IoRecord::worker).worker + 1U;
    if (merged.log.empty()) {
      merged.log = std::move(part.log);
    } else {
      merged.log.insert(merged.log.end(), part.log.begin(), part.log.end());
    }
    merged.format = part.format;
    merged.resolution = std::max(merged.resolution, part.resolution);
    merged.simulated |= part.simulated;
    append(merged.warnings, part.warnings);
  }
  if (merged.log.empty()) return merged;
  if (!std::ranges::is_sorted(merged.log, {}, &IoRecord::submit))
    std::ranges::stable_sort(merged.log, {}, &IoRecord::submit);
  if (merged.log.back().submit - merged.log.front().submit > 366 * 24h) {
    throw InputError(
        "the IOs of {} span more than a year; check that all times are on one clock and in the stated unit",
        paths[0].string());
  }
  if (merged.format == "fio" && workers > 1) {
    // Each job's clock starts on its own, and fio rounds that start to a millisecond too.
    merged.resolution += 500us;
    if (merged.log.front().submit < HostTime(24h)) {
      merged.warnings.push_back({"job_clocks",
                                 "Each of fio's jobs counts time from its own start, and they were taken "
                                 "to have started together. Run fio with --log_unix_epoch=1."});
    }
  }
  return merged;
}

}  // namespace flipwatt::iorunner
