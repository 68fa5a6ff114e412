#include "formats/logs/drive_names.h"

#include <algorithm>
#include <vector>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/files.h"

namespace flipwatt::formats {
namespace {

bool has_drive_letter(std::string_view path) {
  return path.size() >= 2 && path[1] == ':' && lower_case(path)[0] >= 'a' && lower_case(path)[0] <= 'z';
}

std::string list_drives(const std::set<std::string>& drives) {
  constexpr std::size_t kMostListed = 12;
  std::vector<std::string> names;
  for (const std::string& drive : drives) names.push_back(names.size() < kMostListed ? excerpt(drive) : "…");
  names.resize(std::min(names.size(), kMostListed + 1));
  return join(names);
}

}  // namespace

std::string drive_of_device(std::string_view name) {
  for (const std::string_view prefix : {"/dev/", R"(\\.\)", R"(\\?\)"}) {
    if (name.starts_with(prefix)) name.remove_prefix(prefix.size());
  }
  const std::string lowered = lower_case(name);
  if (has_drive_letter(name)) return {static_cast<char>(lowered[0] - 'a' + 'A'), ':'};
  if (constexpr std::string_view kWindows = "physicaldrive"; lowered.starts_with(kWindows))
    return '#' + lowered.substr(kWindows.size());
  const std::string_view stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
  if (stem.size() == name.size()) return std::string(name);
  if (stem.ends_with("-part")) return std::string(stem.substr(0, stem.size() - 5));
  if (stem.ends_with('p') && (name.starts_with("nvme") || name.starts_with("mmcblk")))
    return std::string(stem.substr(0, stem.size() - 1));
  const bool counts_partitions =
      name.starts_with("sd") || name.starts_with("vd") || name.starts_with("hd") || name.starts_with("xvd");
  return std::string(counts_partitions ? stem : name);
}

std::string drive_of_target(std::string_view path) {
  const bool is_device = (path.starts_with("/dev/") && !path.starts_with("/dev/shm/")) || path.starts_with(R"(\\.\)") ||
                         path.starts_with('#');
  return is_device || has_drive_letter(path) ? drive_of_device(path) : "";
}

Warnings several_drives_warnings(const Path& path, const std::set<std::string>& drives) {
  if (drives.size() < 2) return {};
  return {
      {warning::kSeveralDrives,
       fmt::format("{} has IOs of several drives, {}, and all were counted. Unless the recording is of all of them, "
                   "name the measured one, as in --device {}.",
                   path.string(), list_drives(drives), excerpt(*drives.begin()))}};
}

void refuse_device(const Path& path, const std::string& device, const std::set<std::string>& drives) {
  throw InputError("{} does not count the IOs of --device {} apart; {}", path.string(), excerpt(device),
                   drives.empty() ? "leave the flag out" : "it has those of " + list_drives(drives));
}

}  // namespace flipwatt::formats
