#include "iorunner/controls/sys_folder.h"

#include <algorithm>

namespace flipwatt::iorunner {

std::vector<Path> folder_entries(const Path& folder) {
  std::vector<Path> entries;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    entries.push_back(entry->path());
  }
  std::ranges::sort(entries);
  return entries;
}

bool is_numbered(const Path& path, std::string_view prefix) {
  const std::string name = path.filename();
  return name.size() > prefix.size() && name.starts_with(prefix) &&
         name.find_first_not_of("0123456789", prefix.size()) == std::string::npos;
}

std::vector<Path> numbered_entries(const Path& folder, std::string_view prefix) {
  std::vector<Path> entries = folder_entries(folder);
  std::erase_if(entries, [&](const Path& entry) { return !is_numbered(entry, prefix); });
  return entries;
}

std::optional<std::string> selected_choice(std::optional<std::string> choices) {
  if (!choices || choices->find('[') == std::string::npos) return choices;
  const std::size_t start = choices->find('[') + 1;
  return choices->substr(start, choices->find(']') - start);
}

}  // namespace flipwatt::iorunner
