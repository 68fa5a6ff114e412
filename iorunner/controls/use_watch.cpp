#include "iorunner/controls/use_watch.h"

#include <algorithm>
#include <set>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "iorunner/controls/sys_folder.h"

namespace flipwatt::iorunner {
namespace {

/// Their commands wake a drive, and do not show in its counts.
struct Poller {
  std::string_view program, service;
};
constexpr Poller kPollers[] = {{"smartd", "smartd"}, {"udisksd", "udisks2"}, {"hddtemp", "hddtemp"}};

/// The lines of /proc/PID/io that count what reached storage, as text: they only need to be compared.
std::string storage_bytes_of(const Path& process) {
  const std::string counts = read_attribute(process / "io").value_or("");
  return counts.substr(std::min(counts.find("read_bytes"), counts.size()));
}

std::string program_name(const Path& process) { return printable(read_attribute(process / "comm").value_or("?")); }

}  // namespace

UseWatch::UseWatch(const std::vector<Drive>& drives, SystemRoots roots) : roots_(std::move(roots)) {
  for (const Drive& drive : drives) {
    if (const auto counts = counts_of(drive.path)) counts_[drive.path] = *counts;
  }
  for (const Path& process : numbered_entries(roots_.proc, "")) storage_bytes_[process] = storage_bytes_of(process);
}

std::optional<DiskCounts> UseWatch::counts_of(const Path& drive) const {
  try {
    const std::optional<DiskCounters> counters = DiskCounters::find(drive, roots_);
    return counters ? std::optional(counters->read()) : std::nullopt;
  } catch (const Error&) {  // It was unplugged meanwhile.
    return {};
  }
}

bool UseWatch::has_file_on(const Path& process, const Path& drive) const {
  const std::optional<Drive> watched = drive_under(drive, roots_);
  return std::ranges::any_of(folder_entries(process / "fd"), [&](const Path& file) {
    std::error_code ignored;
    const std::filesystem::file_status status = std::filesystem::status(file, ignored);
    if (!watched || (!is_regular_file(status) && !is_block_file(status))) return false;
    const std::optional<Drive> under = drive_under(file, roots_);
    return under && under->sys_path == watched->sys_path;
  });
}

std::optional<WakeCause> UseWatch::io_cause(const Path& drive, Duration watched) const {
  const std::optional<DiskCounts> now = counts_of(drive);
  if (!now || !counts_.contains(drive)) return {};
  const DiskCounts counts = *now - counts_.at(drive);
  if (counts.reads + counts.writes == 0) return {};
  std::vector<std::string> programs, ids;
  for (const auto& [process, bytes] : storage_bytes_) {
    if (storage_bytes_of(process) == bytes || !has_file_on(process, drive)) continue;
    const std::string name = program_name(process), id = process.filename();
    programs.push_back(fmt::format("{} (process {})", name, id));
    if (!name.starts_with("systemd") && id != "1") ids.push_back(id);  // The system would hang without those.
  }
  return WakeCause{
      "io",
      fmt::format("It did {} reads and {} writes in {}, {}.", counts.reads, counts.writes, format_duration(watched),
                  programs.empty() ? "for the kernel, a program that has ended, or one that only root can see"
                                   : "while it was used by " + join(programs)),
      ids.empty() ? "" : command_pair_flags("kill -CONT " + join(ids, " "), "kill -STOP " + join(ids, " "))};
}

std::vector<WakeCause> UseWatch::causes(const DriveAccess& drive, Duration watched) const {
  std::vector<WakeCause> found;
  if (const auto cause = io_cause(drive.name, watched)) found.push_back(*cause);
  if (!drive.attributes.is_nvme() && !drive.attributes.is_sata()) return found;
  std::set<std::string, std::less<>> running;
  for (const auto& process : storage_bytes_) running.insert(program_name(process.first));
  for (const Poller& poller : kPollers) {
    if (!running.contains(poller.program)) continue;
    found.push_back({"poller",
                     fmt::format("{} is running. It asks drives for their health every so often, which can wake them.",
                                 poller.program),
                     command_pair_flags(fmt::format("systemctl start {}", poller.service),
                                        fmt::format("systemctl stop {}", poller.service))});
  }
  return found;
}

}  // namespace flipwatt::iorunner
