#include "iorunner/controls/settings_journal.h"

#include <fcntl.h>
#include <sys/file.h>
#include <xxhash.h>

#include <cerrno>
#include <cstdlib>

#include "core/error.h"
#include "core/json.h"
#include "core/settings_file.h"
#include "core/strings.h"
#include "core/user_state.h"
#include "iorunner/controls/link_power.h"

namespace flipwatt::iorunner {
namespace {

constexpr int kJournalVersion = 1;
constexpr std::uint64_t kHighestPowerState = 31;

}  // namespace

std::string describe(const SettingValues& values) {
  std::vector<std::string> parts;
  if (values.power_state) parts.push_back(fmt::format("power state {}", *values.power_state));
  std::optional<bool> apst = values.apst;
  if (!apst && values.attributes.contains(kApstTolerance)) apst = values.attributes.at(kApstTolerance) != "0";
  if (apst) parts.emplace_back(*apst ? "APST on" : "APST off");
  if (const auto policy = link_power_of(values.attributes)) parts.push_back("link power " + printable(*policy));
  return join(parts);
}

Path default_journal_folder() { return user_state_path("settings"); }

SettingsJournal::SettingsJournal(const Path& folder, std::string drive, const SystemRoots& roots)
    : drive_(std::move(drive)), boot_(read_attribute(roots.proc / "sys/kernel/random/boot_id").value_or("")) {
  if (!folder.empty()) file_ = folder / fmt::format("{:016x}.json", XXH3_64bits(drive_.data(), drive_.size()));
}

bool SettingsJournal::exists() const {
  std::error_code ignored;
  return std::filesystem::exists(file_, ignored);
}

bool SettingsJournal::lock() {
  if (lock_) return true;
  constexpr const char* kRemedy = "set XDG_STATE_HOME to a folder that you can write to";
  if (file_.empty()) throw InputError("there is no home in which to write down the drive's old settings; {}", kRemedy);
  std::error_code ignored;
  std::filesystem::create_directories(file_.parent_path(), ignored);
  const Path lock_file = Path(file_).replace_extension("lock");
  FileDescriptor descriptor(::open(lock_file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0644));
  if (!descriptor) {
    throw InputError("cannot write down the drive's old settings in {}: {}; {}", file_.parent_path().string(),
                     error_text(errno), kRemedy);
  }
  if (::flock(descriptor.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) return false;
  lock_ = std::move(descriptor);
  return true;
}

SettingValues SettingsJournal::read() const {
  SettingValues found;
  if (!exists()) return found;
  const Setting file = Setting::load(file_);
  file.format_version(kJournalVersion);
  if (file.at("boot").text() != boot_) return found;
  if (const auto state = file.find("power_state")) {
    if (state->count() > kHighestPowerState) state->fail("is not an NVMe power state");
    found.power_state = static_cast<unsigned>(state->count());
  }
  if (const auto apst = file.find("apst")) found.apst = apst->boolean();
  for (const Setting& attribute : file.at("attributes").items()) {
    found.attributes[attribute.at("name").text()] = attribute.at("value").text();
  }
  if (const auto table = file.find("apst_table")) {
    for (const Setting& entry : table->items()) {
      std::optional<Apst::Transition>& transition = found.apst_table.emplace_back();
      if (!entry.find("to")) continue;
      if (entry.at("to").count() > kHighestPowerState) entry.fail("is not an NVMe power state");
      transition = {std::chrono::milliseconds(entry.at("after_ms").count()),
                    static_cast<unsigned>(entry.at("to").count())};
    }
  }
  return found;
}

void SettingsJournal::write(const SettingValues& found) const {
  Json attributes = Json::array();
  for (const auto& attribute : found.attributes) {
    attributes.push_back({{"name", attribute.first}, {"value", attribute.second}});
  }
  Json table = Json::array();
  for (const std::optional<Apst::Transition>& transition : found.apst_table) {
    table.push_back(transition
                        ? Json{{"after_ms", transition->after / std::chrono::milliseconds(1)}, {"to", transition->to}}
                        : Json::object());
  }
  const Json json = {{"format_version", kJournalVersion},
                     {"drive", drive_},
                     {"boot", boot_},
                     {"power_state", found.power_state},
                     {"apst", found.apst},
                     {"attributes", attributes},
                     {"apst_table", table}};
  replace_file(file_, to_text(json), Durability::kCrash);  // a power cut resets the drive too
}

void SettingsJournal::remove() const {
  std::error_code ignored;
  std::filesystem::remove(file_, ignored);
}

}  // namespace flipwatt::iorunner
