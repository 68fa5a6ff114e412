#include "daq/instrument.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::daq {

std::vector<std::size_t> keep_channels(StreamInfo& info, const std::vector<std::string>& wanted) {
  std::vector<std::size_t> indices;
  for (const std::string& name : wanted) {
    if (name.empty()) continue;
    const std::size_t index = channel_index(info, name);
    if (std::ranges::find(indices, index) == indices.end()) indices.push_back(index);
  }
  if (wanted.empty() || wanted.front().empty()) {
    const auto analog = std::ranges::find_if(info.channels, [](const Channel& c) { return c.unit != Unit::kLogic; });
    if (analog == info.channels.end()) {
      throw InputError("{} has no analog channel, so it cannot measure power; use one that has", info.instrument);
    }
    const std::size_t index = analog - info.channels.begin();
    std::erase(indices, index);
    indices.insert(indices.begin(), index);
  }
  std::vector<Channel> kept;
  for (const std::size_t index : indices) kept.push_back(info.channels[index]);
  info.channels = std::move(kept);
  return indices;
}

std::vector<Setting> parse_settings(std::string_view text) {
  std::vector<Setting> settings;
  for (const std::string_view part : split(text, ':')) {
    if (trim(part).empty()) continue;
    const std::size_t equals = part.find('=');
    if (equals == std::string_view::npos) {
      throw InputError("the option '{}' has no value; write KEY=VALUE, with a colon between options", excerpt(part));
    }
    settings.push_back({std::string(trim(part.substr(0, equals))), std::string(trim(part.substr(equals + 1)))});
  }
  return settings;
}

std::pair<std::string_view, std::string_view> split_kind(std::string_view name) {
  const std::size_t colon = name.find(':');
  return {name.substr(0, colon), colon == std::string_view::npos ? "" : name.substr(colon + 1)};
}

}  // namespace flipwatt::daq
