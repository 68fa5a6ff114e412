#include <algorithm>

#include "core/error.h"
#include "core/warnings/files.h"
#include "formats/logs/fio_log.h"
#include "formats/logs/log_warnings.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

enum LatencyColumn : std::size_t { kCompletion, kLatency, kDirection, kSize, kOffset };

constexpr std::uint64_t kTrimDirection = 2;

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

/// Refines one job's times a piece at a time. Pieces overlap, since times are least sure at a piece's ends.
class JobTimes {
 public:
  explicit JobTimes(const std::function<void(const IoRecord&)>& consume) : consume_(consume) {}

  /// A trim has size 0. It keeps its place until now, since its latency also tells when the others ended.
  void add(const IoRecord& io) {
    // With per_job_logs=0 the jobs follow one another in one file.
    if (!logged_.empty() && io.completion() < logged_.back().completion()) finish_job();
    logged_.push_back(io);
    if (logged_.size() < kPiece) return;
    give_until(kPiece - kOverlap);
    logged_.erase(logged_.begin(), logged_.end() - 2 * kOverlap);
    given_ = kOverlap;
  }

  void finish_job() {
    give_until(logged_.size());
    logged_.clear();
    given_ = 0;
    ++worker_;
  }

  Duration resolution{};
  std::size_t trims = 0;

 private:
  static constexpr std::size_t kPiece = 1 << 18;
  /// More IOs than a job completes in a millisecond.
  static constexpr std::ptrdiff_t kOverlap = 1 << 12;

  void give_until(std::size_t end) {
    refined_ = logged_;
    resolution = std::max(resolution, refine_millisecond_times(refined_));
    for (IoRecord& io : std::span(refined_).subspan(given_, end - given_)) {
      io.worker = worker_;
      trims += io.size == 0;
      if (io.size > 0) consume_(io);
    }
  }

  const std::function<void(const IoRecord&)>& consume_;
  IoLog logged_, refined_;
  std::size_t given_ = 0;
  std::uint16_t worker_ = 0;
};

}  // namespace

Duration read_fio_latency_log(text::TableReader& table, const std::function<void(const IoRecord&)>& consume,
                              Warnings& warnings) {
  table.refuse_damaged_first_row();
  const Path& path = table.lines().path();
  const bool with_offsets = has_offsets(table.shape());
  const Duration unit = is_in_microseconds(table.shape()) ? Duration(1us) : 1ns;
  JobTimes times(consume);
  while (table.next_row()) {
    if (table.is_cut_off()) {
      warnings.push_back(cut_off_warning(path));
      break;
    }
    const HostTime completion(table.time(kCompletion, 1ms, "the time"));
    const Duration latency = table.time(kLatency, unit, "the latency");
    const std::uint64_t direction = table.whole(kDirection, "the direction"),
                        size = table.whole(kSize, "the block size");
    if (size == 0 || (direction > kTrimDirection && size <= kTrimDirection)) {
      table.fail(
          "this is a log of window averages, and averaged latencies hold no count of IOs; give the job's NAME_bw.N.log "
          "or NAME_iops.N.log under that name, or fio's JSON output, or run fio again with --log_avg_msec=0");
    }
    if (direction > kTrimDirection || size >> 32 != 0 || latency < 0ns || latency > 24h || completion < HostTime()) {
      table.fail("this is not a line of fio's latency log: time, latency, direction (0, 1 or 2), block size");
    }
    times.add({.submit = completion - latency,
               .response_time = latency,
               .offset = with_offsets ? table.whole(kOffset, "the offset") : 0,
               .size = direction == kTrimDirection ? 0 : static_cast<std::uint32_t>(size),
               .mode = direction == 0 ? Mode::kRead : Mode::kWrite});
  }
  times.finish_job();
  if (times.trims > 0) warnings.push_back(left_out_warning(path, times.trims, "trims"));
  if (unit != 1ns) {
    warnings.push_back(
        {warning::kUnitAssumed, fmt::format("The latencies of {} were read as microseconds, as fio 2 wrote "
                                            "them. Use fio 3 for nanoseconds.",
                                            path.string())});
  }
  return times.resolution;
}

}  // namespace flipwatt::formats
