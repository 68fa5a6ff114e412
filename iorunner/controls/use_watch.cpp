#include "iorunner/controls/use_watch.h"

#include <algorithm>
#include <cstdlib>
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

constexpr std::size_t kMostPrograms = 3;

/// The number after "KEY:" at the start of a line of such a file in /proc, or 0.
std::uint64_t number_after(const std::string& text, std::string_view key) {
  const std::size_t at = text.find(fmt::format("\n{}:", key));
  return at == std::string::npos ? 0 : std::strtoull(&text[at + key.size() + 2], nullptr, 10);
}

std::uint64_t storage_bytes_of(const Path& process) {
  const std::string counts = read_attribute(process / "io").value_or("");
  return number_after(counts, "read_bytes") + number_after(counts, "write_bytes");
}

std::string program_name(const Path& process) { return printable(read_attribute(process / "comm").value_or("?")); }

/// The system would hang without systemd, and the user's terminal without a process that this one descends from.
bool may_be_paused(const Path& process) {
  if (program_name(process).starts_with("systemd") || process.filename() == "1") return false;
  for (Path own = process.parent_path() / "self"; own != process;) {
    const std::uint64_t parent = number_after(read_attribute(own / "status").value_or(""), "PPid");
    if (parent == 0) return true;
    own = process.parent_path() / std::to_string(parent);
  }
  return false;
}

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
  std::multimap<std::uint64_t, Path, std::greater<>> users;
  for (const auto& [process, before] : storage_bytes_) {
    const std::uint64_t bytes = storage_bytes_of(process);
    if (bytes > before && has_file_on(process, drive)) users.emplace(bytes - before, process);
  }
  std::vector<std::string> programs;
  for (const auto& user : users) {
    if (programs.size() == kMostPrograms) break;
    programs.push_back(fmt::format("{} (process {})", program_name(user.second), user.second.filename().string()));
  }
  WakeCause cause{
      "io", fmt::format("It did {} reads and {} writes in {}", counts.reads, counts.writes, format_duration(watched))};
  cause.message += users.empty() ? ", for the kernel, a program that has ended, or one that only root can see."
                                 : fmt::format(". It was used most by {}.", join(programs));
  if (!users.empty() && may_be_paused(users.begin()->second)) {
    const std::string id = users.begin()->second.filename();
    cause.message += fmt::format(" The test pauses {}.", program_name(users.begin()->second));
    cause.test_flags = command_pair_flags("kill -CONT " + id, "kill -STOP " + id);
  }
  return cause;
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
