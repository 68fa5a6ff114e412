#include "station/cli/bench/bug_report.h"

#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "core/file.h"
#include "core/json.h"
#include "core/strings.h"
#include "station/result/version.h"

namespace flipwatt::cli {
namespace {

constexpr std::size_t kLongestList = 24;  // Longer ones are series over time, or further runs.

/// A key that is added later is left out until it is listed here, so that nothing private slips in.
constexpr std::string_view kPublicTexts[] = {"aspm_policy", "code",     "covers", "cpu",     "delivery",
                                             "driver",      "firmware", "kind",   "link",    "link_power",
                                             "method",      "machine",  "model",  "pattern", "rests_on",
                                             "scheduler",   "sync",     "unit",   "version", "write_cache"};

/// Null where nothing is left.
Json public_part(const Json& value, std::string_view key) {
  if (value.is_string()) return std::ranges::count(kPublicTexts, key) > 0 ? value : Json();
  if (!value.is_structured()) return value;
  Json kept;
  for (const auto& item : value.items()) {
    Json part = public_part(item.value(), value.is_array() ? key : item.key());
    if (part.is_null()) continue;
    if (value.is_object()) {
      kept[item.key()] = std::move(part);
    } else if (kept.size() < kLongestList) {
      kept.push_back(std::move(part));
    }
  }
  return kept;
}

/// The flags without their values, up to the user's own command.
Json flags_of(const Json& command_line) {
  Json flags = Json::array();
  for (const Json& word : command_line) {
    const std::string text = word.is_string() ? word.get<std::string>() : "";
    if (text == "--") break;
    const std::string flag = text.substr(0, text.find('='));
    if (flag.starts_with("--") && flag.find_first_not_of("abcdefghijklmnopqrstuvwxyz-") == std::string::npos) {
      flags.push_back(flag);
    }
  }
  return flags;
}

std::string distribution() {
  const std::string release = read_attribute("/etc/os-release").value_or("");
  for (const std::string_view line : split(release, '\n')) {
    if (!line.starts_with("PRETTY_NAME=")) continue;
    std::string name(line.substr(line.find('=') + 1));
    std::erase(name, '"');
    return name;
  }
  return "unknown";
}

Json host_facts() {
  utsname system{};
  ::uname(&system);
  // What follows the number can be the name of whoever built the kernel.
  const std::string release = system.release;
  return {{"distribution", distribution()},
          {"kernel", release.substr(0, release.find_first_not_of("0123456789."))},
          {"machine", system.machine},
          {"cores", std::thread::hardware_concurrency()},
          {"is_root", ::geteuid() == 0}};
}

}  // namespace

Json bug_report(const Json& devices, const Json& result) {
  Json report = {{"version", station::version()}, {"host", host_facts()}, {"instruments", Json::array()}};
  for (const Json& instrument : lookup(devices, "instruments")) {
    const std::string source = text_at(instrument, "daq");
    Json& entry = report["instruments"].emplace_back(public_part(instrument, ""));
    entry["driver"] = source.substr(0, source.find(':'));
    entry["model"] = text_at(instrument, "name");
  }
  report["drives"] = public_part(lookup(devices, "drives"), "");
  report["warnings"] = public_part(lookup(devices, "warnings"), "");
  if (!result.is_null()) {
    report["result"] = public_part(result, "");
    report["result"]["flags"] = flags_of(lookup(result, "setup/command_line"));
  }
  return report;
}

}  // namespace flipwatt::cli
