#include "station/session/result_room.h"

#include <algorithm>

#include "core/error.h"
#include "core/values.h"
#include "core/warnings/results.h"

namespace flipwatt::station {
namespace {

/// Bytes on disk. Both files are compressed, so their sizes depend on what is measured.
struct StoredSize {
  double least = 0, usual = 0;
};

constexpr StoredSize kStoredIo{7, 12};
constexpr StoredSize kStoredCode{0.25, 1};   // a sample of an 8-bit converter; the least is a quiet signal's
constexpr StoredSize kStoredValue{0.25, 4};  // a finer one, whose few values may pass for codes if it is quiet
constexpr double kMostCodes = 256;
/// The usual size rests on a guess at the drive's speed, so a plan should leave this much room beside it.
constexpr double kRoomToSpare = 2;

StoredSize bytes_per_second(const StreamInfo& instrument) {
  StoredSize sum;
  for (const Channel& channel : instrument.channels) {
    if (channel.unit == Unit::kLogic) continue;  // it seldom changes
    const bool has_codes =
        channel.range && channel.step && channel.range->high - channel.range->low <= kMostCodes * *channel.step;
    const StoredSize sample = has_codes ? kStoredCode : kStoredValue;
    // Frames have an unknown time between them, and readings that are held repeat themselves.
    if (instrument.delivery == Delivery::kStream) sum.least += sample.least * instrument.rate;
    if (instrument.delivery != Delivery::kFrames) sum.usual += sample.usual * instrument.rate;
  }
  return sum;
}

std::string size_text(double bytes) { return format_size(static_cast<std::uint64_t>(std::min(bytes, 0x1p63))); }

}  // namespace

std::optional<std::uint64_t> free_bytes(const Path& path) {
  std::error_code error;
  Path existing = std::filesystem::absolute(path, error);
  while (existing.has_relative_path() && !std::filesystem::exists(existing, error)) existing = existing.parent_path();
  const std::filesystem::space_info space = std::filesystem::space(existing, error);
  if (error || space.capacity == 0) return {};
  return space.available;
}

Warnings check_room(const PlanCost& cost, const StreamInfo* instrument, std::optional<Keep> keep, std::uint64_t room,
                    const Path& folder) {
  StoredSize needed;
  if (!keep || keep->ios) {
    needed = {kStoredIo.least * static_cast<double>(cost.least_ios), kStoredIo.usual * static_cast<double>(cost.ios)};
  }
  if (instrument != nullptr) {
    const StoredSize rate = bytes_per_second(*instrument);
    needed.least += rate.least * to_seconds(cost.least_run_time);
    needed.usual += rate.usual * to_seconds(cost.time);
  }
  const std::string_view remedy = keep && (keep->ios || keep->samples)
                                      ? "add --keep timeline, shorten the runs, or put --out on another disk"
                                      : "shorten the runs, or put --out on another disk";
  if (needed.least > static_cast<double>(room)) {
    throw InputError("the result would take at least {}, and the disk of {} has {} free; {}", size_text(needed.least),
                     folder.string(), format_size(room), remedy);
  }
  if (kRoomToSpare * needed.usual <= static_cast<double>(room)) return {};
  return {{warning::kDiskNearlyFull,
           fmt::format("The result will take about {}, or more on a fast drive, and its disk has {} "
                       "free. If that fills, the run ends early. To be safe, {}.",
                       size_text(needed.usual), format_size(room), remedy)}};
}

}  // namespace flipwatt::station
