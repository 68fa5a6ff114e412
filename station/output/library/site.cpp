#include "station/output/library/site.h"

#include <zlib.h>

#include <algorithm>
#include <map>

#include "core/embedded_file.h"
#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "station/output/report/page.h"

namespace flipwatt::station {

std::span<const EmbeddedFile> published_files();

namespace {

constexpr const char* kSitePage = "index.html";

void gather_inputs(const Path& folder, std::vector<Path>& inputs) {
  namespace fs = std::filesystem;
  std::error_code error, ignored;
  for (fs::directory_iterator item(folder, error); !error && item != fs::directory_iterator(); item.increment(error)) {
    const Path& path = item->path();
    if (path.filename().string().starts_with('.')) continue;
    if (!item->is_directory(ignored)) {
      // A broken link is taken, so that it is reported. A pipe is not, since reading it would wait for ever.
      if (equal_ignoring_case(path.extension().string(), ".json") && !item->is_other(ignored)) inputs.push_back(path);
    } else if (holds_result(path)) {
      inputs.push_back(path);
    } else if (!item->is_symlink(ignored)) {  // a link may lead in a circle
      gather_inputs(path, inputs);
    }
  }
  if (error) throw InputError("cannot list {}: {}", folder.string(), error.message());
}

/// Lower-case ASCII letters and digits, with a hyphen for anything between them.
std::string address_name(const Entry& entry) {
  constexpr std::size_t kLongest = 60;
  std::string name;
  for (const char letter : lower_case(entry.label + ' ' + entry.state)) {
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) {
      name += letter;
    } else if (!name.empty() && name.back() != '-') {
      name += '-';
    }
  }
  name.resize(std::min(name.size(), kLongest));
  if (name.ends_with('-')) name.pop_back();
  return name.empty() ? "drive" : name;
}

std::string checksum_text(std::string_view text) {
  return fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size()));
}

}  // namespace

std::vector<Entry> published_entries() {
  std::vector<Entry> entries;
  for (const EmbeddedFile& file : published_files()) {
    entries.push_back(read_entry(Setting::parse(file.content, std::string(file.name))));
  }
  return entries;
}

std::vector<Path> library_inputs(std::span<const Path> paths) {
  std::vector<Path> inputs;
  for (const Path& path : paths) {
    std::error_code absent;
    if (!std::filesystem::exists(path, absent)) {
      throw InputError("there is no {}; name result folders, entries, or folders of them", path.string());
    }
    if (std::filesystem::is_directory(path, absent) && !holds_result(path)) {
      gather_inputs(path, inputs);
    } else {
      inputs.push_back(path);
    }
  }
  std::ranges::sort(inputs);
  inputs.erase(std::ranges::unique(inputs).begin(), inputs.end());
  return inputs;
}

void LibrarySite::add(const Entry& entry) {
  Json json = entry_json(entry);
  std::string packed = pack(json);
  for (const char* key : {"characteristics", "curves", "first_ios"}) json.erase(key);
  for (const char* key : {"claims", "typical", "notes", "summary"}) json["datasheet"].erase(key);
  Drive drive{address_name(entry), to_text(json, -1), std::move(packed)};
  const std::lock_guard lock(adding_);
  drives_.insert(std::move(drive));
}

Path LibrarySite::save(const Path& folder) const {
  std::map<std::string, std::size_t> uses;
  for (const Drive& drive : drives_) ++uses[drive.name];
  Page page{.title = "Drive library · flipwatt", .script = "library.js", .generator = kLibraryGenerator};
  std::vector<std::string> listed;
  for (const Drive& drive : drives_) {
    // An address comes from the entry alone where it can, so that it survives a rebuild with other entries.
    const std::string id = uses[drive.name] == 1 ? drive.name : drive.name + "." + checksum_text(drive.packed);
    listed.push_back(fmt::format(R"({{"id":"{}","entry":{}}})", id, drive.summary));
    page.blocks.push_back({"entry-" + id, drive.packed});
  }
  page.blocks.push_back({"data", pack_text("[" + join(listed, ",") + "]")});
  const std::string html = page_html(page);

  check_site_folder(folder);
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) throw InputError("cannot create {}: {}", folder.string(), error.message());
  replace_file(folder / kSitePage, html, Durability::kCrash);
  return folder / kSitePage;
}

void check_site_folder(const Path& folder) {
  namespace fs = std::filesystem;
  std::error_code absent;
  const bool names_a_page = equal_ignoring_case(folder.extension().string(), ".html");
  if (!fs::is_directory(folder, absent) && (fs::exists(folder, absent) || names_a_page || folder.empty())) {
    throw InputError("'{}' is not a folder; name one, such as site, and the page will be {} in it", folder.string(),
                     kSitePage);
  }
  const Path page = folder / kSitePage;
  if (fs::exists(fs::symlink_status(page, absent)) && !is_page_by(kLibraryGenerator, page)) {
    throw InputError("{} exists and is not a flipwatt library, so it stays; choose another folder or remove it",
                     page.string());
  }
}

}  // namespace flipwatt::station
