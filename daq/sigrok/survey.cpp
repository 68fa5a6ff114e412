#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/instruments.h"
#include "daq/sigrok/device.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq {
namespace {

using sigrok::Config, sigrok::Device, sigrok::Library, sigrok::Reach;

void add(Survey& survey, const Device& device, const std::string& options, const std::optional<std::string>& target) {
  FoundInstrument& found = survey.instruments.emplace_back(device.describe());
  if (!options.empty()) found.source += ":" + options;
  append(survey.warnings, usb::check_link(device.usb_port(), found.name, target));
}

std::string connection_of(const Device& device) {
  if (const auto address = Config(device.get()).text(SR_CONF_CONN)) return "conn=" + *address;
  const char* id = sr_dev_inst_connid_get(device.get());
  return id != nullptr ? fmt::format("conn={}", id) : "";
}

Survey survey_usb(const std::optional<std::string>& target, const Deadline& deadline) {
  Survey survey{.warnings = usb::check_access("")};
  const bool has_usbtmc = usb::has_usbtmc_device();
  Library library;
  for (const sigrok::DriverTraits& traits : sigrok::known_drivers()) {
    if (!traits.fault.empty()) continue;
    if (traits.reach != Reach::kUsb && !(traits.reach == Reach::kScpi && has_usbtmc)) continue;
    deadline(std::chrono::seconds(20),
             fmt::format("libsigrok's driver {} hangs; unplug the instruments and plug them in again", traits.name));
    std::vector<Setting> settings;
    const std::vector<sr_dev_inst*> found = library.scan(library.driver(traits.name), settings);
    for (sr_dev_inst* instance : found) {
      try {
        const Device device(library, instance);
        add(survey, device, found.size() > 1 ? connection_of(device) : "", target);
      } catch (const InputError& error) {
        if (!usb::check_access(traits.name).empty()) continue;  // The cause is among the warnings.
        survey.warnings.push_back({warning::kInstrumentUnusable, fmt::format("The scan {}.", error.what())});
      }
    }
  }
  return survey;
}

}  // namespace

Survey survey_sigrok(std::string_view name, const SurveyRequest& request, const Deadline& deadline) {
  if (name.empty()) return survey_usb(request.target, deadline);
  Library library;
  std::vector<Setting> settings;
  const std::unique_ptr<Device> device = open_named(library, name, settings, deadline);
  Survey survey;
  add(survey, *device, std::string(split_kind(name).second), request.target);
  return survey;
}

}  // namespace flipwatt::daq
