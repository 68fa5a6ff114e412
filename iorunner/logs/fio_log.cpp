#include "iorunner/logs/fio_log.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;

enum Column : std::size_t { kCompletion, kLatency, kDirection, kSize, kOffset };

constexpr std::uint64_t kTrim = 2;

/// Logs of bandwidth, IOPS and submission latency have the same columns; only the name tells.
void refuse_other_logs(const Path& path) {
  const std::string name = lower_case(path.filename().string());
  for (const std::string_view kind : {"_bw.", "_iops.", "_slat.", "_clat_hist."}) {
    if (name.find(kind) == std::string::npos) continue;
    throw InputError(
        "{} is, by its name, not fio's log of whole latencies; give the NAME_lat.N.log that "
        "--write_lat_log=NAME writes",
        path.string());
  }
}

/// The fifth of five columns is the offset in logs from before fio had priorities, and the priority since.
bool has_offsets(const text::TableShape& shape) {
  return std::ranges::any_of(shape.first_rows, [](const text::Row& row) {
    return row.size() > kOffset && (text::parse_whole(row[kOffset]) > 1U || (row.size() > 5 && !row[5].empty()));
  });
}

/// fio 2 logged microseconds, and had no priority column. No drive of its day answered in under 10 µs.
bool is_in_microseconds(const text::TableShape& shape) {
  const std::size_t columns = has_offsets(shape) ? 5 : 4;
  const auto is_old_and_short = [&](const text::Row& row) {
    return row.size() == columns && text::parse_whole(row[kLatency]) < 10'000U;
  };
  return static_cast<std::size_t>(std::ranges::count_if(shape.first_rows, is_old_and_short)) * 2 >
         shape.first_rows.size();
}

}  // namespace

bool is_fio_log(const text::TableReader& table) {
  const text::TableShape& shape = table.shape();
  if (shape.first_rows.empty() || shape.first_rows[0].size() <= kSize) return false;
  const auto is_whole = [](const std::string& cell) { return text::parse_whole(cell).has_value(); };
  return std::ranges::all_of(std::span(shape.first_rows[0]).first(kSize + 1), is_whole);
}

ImportedLog read_fio_log(text::TableReader& table) {
  refuse_other_logs(table.lines().path());
  table.refuse_damaged_first_row();
  const std::string origin = table.lines().path().string();
  const bool with_offsets = has_offsets(table.shape());
  const Duration unit = is_in_microseconds(table.shape()) ? Duration(1us) : 1ns;
  ImportedLog result{.format = "fio"};
  IoLog job;
  std::uint16_t worker = 0;
  std::size_t trims = 0;
  const auto finish_job = [&] {
    result.resolution = std::max(result.resolution, refine_millisecond_times(job));
    // Trims keep their place until now, since their latencies also tell when the others ended.
    trims += std::erase_if(job, [](const IoRecord& io) { return io.size == 0; });
    result.log.insert(result.log.end(), job.begin(), job.end());
    job.clear();
    ++worker;
  };
  while (table.next_row()) {
    if (table.is_cut_off()) {
      result.warnings.push_back(
          {"file_cut_off", fmt::format("The last line of {} is cut off and was left out.", origin)});
      break;
    }
    const HostTime completion(table.time(kCompletion, 1ms, "the time"));
    const Duration latency = table.time(kLatency, unit, "the latency");
    const std::uint64_t direction = table.whole(kDirection, "the direction"),
                        size = table.whole(kSize, "the block size");
    if (size == 0 || (direction > kTrim && size <= kTrim)) {
      table.fail("this is a log of window averages, not of single IOs; run fio again with --log_avg_msec=0");
    }
    if (direction > kTrim || size >> 32 != 0 || latency < 0ns || latency > 24h || completion < HostTime()) {
      table.fail("this is not a line of fio's latency log: time, latency, direction (0, 1 or 2), block size");
    }
    // With per_job_logs=0 the jobs follow one another in one file.
    if (!job.empty() && completion < job.back().completion()) finish_job();
    job.push_back({.submit = completion - latency,
                   .response_time = latency,
                   .offset = with_offsets ? table.whole(kOffset, "the offset") : 0,
                   .size = direction == kTrim ? 0 : static_cast<std::uint32_t>(size),
                   .worker = worker,
                   .mode = direction == 0 ? Mode::kRead : Mode::kWrite});
  }
  finish_job();
  if (trims > 0) result.warnings.push_back(left_out_warning(origin, trims, "trims"));
  if (unit != 1ns) {
    result.warnings.push_back({"unit_assumed", fmt::format("The latencies of {} were read as microseconds, as fio 2 "
                                                           "wrote them. Use fio 3 for nanoseconds.",
                                                           origin)});
  }
  return result;
}

}  // namespace flipwatt::iorunner
