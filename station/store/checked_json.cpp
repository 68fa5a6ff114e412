#include "station/store/checked_json.h"

#include <xxhash.h>

#include "core/json.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kLargestJson = 64 << 20;
constexpr std::string_view kChecksumKey = "\"checksum\"";

/// Carriage returns are left out, since Git and file transfers add them on Windows.
std::string json_checksum(std::string text) {
  std::erase(text, '\r');
  return fmt::format("{:016x}", XXH3_64bits(text.data(), text.size()));
}

}  // namespace

std::string checked_json_text(const Json& object) {
  std::string text = to_text(object, 1);
  text.erase(text.rfind('\n'));
  text += ",\n ";
  return fmt::format("{}{}: \"{}\"\n}}\n", text, kChecksumKey, json_checksum(text));
}

Json read_checked_json(const Path& path) {
  const std::string text = read_file(path, kLargestJson);
  Json json = parse_json(text, path.string());
  const auto version = number_at(json, "format_version");
  if (!version) throw InputError("{} is damaged: it has no format_version", path.string());
  // The checksum comes first, since the version is as open to damage as any other number.
  if (json.contains("checksum")) {
    const Json& checksum = json.at("checksum");
    if (!checksum.is_null() && checksum != json_checksum(text.substr(0, text.rfind(kChecksumKey))))
      throw InputError("{} has changed since it was written: it does not match its checksum", path.string());
    json.erase("checksum");
  } else if (*version > 1 && *version <= layout::kFormatVersion) {
    throw InputError("{} is damaged: its checksum is gone", path.string());
  }
  if (*version > layout::kFormatVersion) throw NewerFormatError(path, *version);
  return json;
}

}  // namespace flipwatt::station
