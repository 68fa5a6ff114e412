#include "daq/instrument.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::daq {
namespace {

std::vector<std::size_t> default_channels(const StreamInfo& info) {
  for (const Unit unit : {Unit::kWatt, Unit::kAmpere, Unit::kVolt}) {
    const auto found = std::ranges::find(info.channels, unit, &Channel::unit);
    if (found == info.channels.end()) continue;
    std::vector<std::size_t> indices{static_cast<std::size_t>(found - info.channels.begin())};
    if (unit == Unit::kAmpere && std::ranges::count(info.channels, Unit::kVolt, &Channel::unit) == 1) {
      indices.push_back(std::ranges::find(info.channels, Unit::kVolt, &Channel::unit) - info.channels.begin());
    }
    return indices;
  }
  throw InputError("{} has no analog channel, so it cannot measure power; use one that has", info.instrument);
}

}  // namespace

std::unique_ptr<Instrument> open_instrument(const SourceRequest& request, const Deadline& deadline) {
  const auto [kind, name] = split_kind(request.name);
  if (equal_ignoring_case(kind, "sigrok")) return open_sigrok(name, request, deadline);
  if (equal_ignoring_case(kind, "hwmon")) return open_hwmon(name, request, deadline);
  if (equal_ignoring_case(kind, "pipe")) return open_pipe(name, request, deadline);
  throw InputError(
      "'{}' is not an instrument; write sigrok:DRIVER, hwmon:SENSOR or pipe:PROGRAM ('flipwatt devices' lists those "
      "that are plugged in)",
      excerpt(request.name));
}

std::vector<std::size_t> keep_channels(StreamInfo& info, const std::vector<std::string>& wanted) {
  std::vector<std::size_t> indices;
  if (wanted.empty()) indices = default_channels(info);
  for (const std::string& name : wanted) {
    const std::size_t index = channel_index(info, name);
    if (std::ranges::find(indices, index) == indices.end()) indices.push_back(index);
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
