#include "daq/instrument.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/instruments.h"

namespace flipwatt::daq {
namespace {

struct InstrumentKind {
  std::string_view name, usage;
  decltype(&open_sigrok) open;
  decltype(&survey_sigrok) survey;  ///< Null for a kind that cannot be looked for.
};

constexpr InstrumentKind kInstrumentKinds[] = {
    {"sigrok", "sigrok:DRIVER", open_sigrok, survey_sigrok},
    {"powersensor3", "powersensor3:PORT", open_powersensor3, survey_powersensor3},
    {"ppk2", "ppk2:PORT", open_ppk2, survey_ppk2},
    {"hwmon", "hwmon:SENSOR", open_hwmon, survey_hwmon},
    {"rapl", "rapl:", open_rapl, survey_rapl},
    {"pipe", "pipe:PROGRAM", open_pipe, nullptr},
};

const InstrumentKind& kind_of(std::string_view source) {
  std::vector<std::string> usages;
  for (const InstrumentKind& kind : kInstrumentKinds) {
    if (equal_ignoring_case(kind.name, split_kind(source).first)) return kind;
    usages.emplace_back(kind.usage);
  }
  if (equal_ignoring_case(split_kind(source).first, "nvme")) {
    throw InputError("a drive's own meter cannot be looked for; try 'flipwatt meter --daq nvme:/dev/nvme0n1'");
  }
  throw InputError("'{}' is not an instrument; write {} or nvme: ('flipwatt devices' lists those that are plugged in)",
                   excerpt(source), join(usages));
}

std::vector<std::string> default_channels(const StreamInfo& info, RailsAdd rails) {
  std::vector<std::string> names;
  if (rails == RailsAdd::kYes) {
    for (const BuiltInRail& rail : info.rails) names.push_back(rail.channel);
    return names;
  }
  for (const Unit unit : {Unit::kWatt, Unit::kAmpere, Unit::kVolt}) {
    const auto found = std::ranges::find(info.channels, unit, &Channel::unit);
    if (found == info.channels.end()) continue;
    names.push_back(found->name);
    if (unit == Unit::kAmpere && std::ranges::count(info.channels, Unit::kVolt, &Channel::unit) == 1) {
      names.push_back(std::ranges::find(info.channels, Unit::kVolt, &Channel::unit)->name);
    }
    return names;
  }
  throw InputError("{} has no analog channel, so it cannot measure power; use one that has", info.instrument);
}

}  // namespace

std::unique_ptr<Instrument> open_instrument(const SourceRequest& request, const Deadline& deadline) {
  return kind_of(request.name).open(split_kind(request.name).second, request, deadline);
}

Survey find_instruments(const SurveyRequest& request, const Deadline& deadline) {
  Survey all;
  for (const InstrumentKind& kind : kInstrumentKinds) {
    if (kind.survey == nullptr) continue;
    const Survey part = kind.survey("", request, deadline);
    all.instruments.insert(all.instruments.end(), part.instruments.begin(), part.instruments.end());
    append(all.warnings, part.warnings);
  }
  for (const std::string& source : request.named) {
    const InstrumentKind& kind = kind_of(source);
    if (kind.survey == nullptr) throw InputError("cannot look for '{}'; try it with 'flipwatt meter'", excerpt(source));
    const Survey part = kind.survey(split_kind(source).second, request, deadline);
    for (const FoundInstrument& found : part.instruments) {
      // A named port was opened, so more is known of it than its USB identity.
      if (std::erase_if(all.instruments, [&](const auto& listed) { return listed.source == found.source; }) == 0) {
        append(all.warnings, part.warnings);
      }
      all.instruments.push_back(found);
    }
  }
  return all;
}

std::vector<std::size_t> keep_channels(StreamInfo& info, const SourceRequest& request, RailsAdd rails) {
  std::vector<std::size_t> indices;
  const auto keep = [&](const std::string& name) {
    const std::size_t index = channel_index(info, name);
    if (std::ranges::find(indices, index) == indices.end()) indices.push_back(index);
  };
  const auto is_kept = [&](const std::string& name) {
    return std::ranges::any_of(indices, [&](std::size_t index) { return info.channels[index].name == name; });
  };
  std::ranges::for_each(request.channels.empty() ? default_channels(info, rails) : request.channels, keep);
  for (const BuiltInRail& rail : info.rails) {
    if (is_kept(rail.channel) && !rail.voltage_channel.empty()) keep(rail.voltage_channel);
  }
  if (!request.marker_channel.empty()) {
    if (request.channels.empty() && info.channels[channel_index(info, request.marker_channel)].unit != Unit::kLogic) {
      throw InputError("with a marker on an analog channel, name the shunt's channel too, as in --channel CH1");
    }
    keep(request.marker_channel);
  }
  std::erase_if(info.rails, [&](const auto& rail) { return !is_kept(rail.channel) && !is_kept(rail.voltage_channel); });
  std::vector<Channel> kept;
  for (const std::size_t index : indices) kept.push_back(info.channels[index]);
  info.channels = std::move(kept);
  return indices;
}

void check_fixed_rate(const StreamInfo& info, std::optional<double> wanted) {
  if (!wanted || std::abs(*wanted - info.rate) <= 1e-3 * info.rate) return;
  throw InputError("{} always samples at {}, not at {}; leave --rate out", info.instrument, format_si(info.rate, "S/s"),
                   format_si(*wanted, "S/s"));
}

Warning unconfirmed_driver(std::string_view driver) {
  return {warning::kDriverUnconfirmed,
          fmt::format("The units and timing of {} are unconfirmed. To confirm them, put a known resistor in the "
                      "drive's place: 'flipwatt meter' should show V²/R, and follow at once when you disconnect it.",
                      printable(driver))};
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
