#include "station/bench/instrument.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/instruments.h"
#include "daq/combined_source.h"
#include "daq/polled_source.h"
#include "iorunner/controls/drive_access.h"

namespace flipwatt::station {
namespace {

constexpr std::string_view kNvmePrefix = "nvme:";
constexpr Duration kNvmeMeanOver = std::chrono::seconds(1);

/// "nvme:" is the drive under test, and "nvme:PATH" another. daq/ cannot see a drive, so this kind is made here.
std::unique_ptr<daq::Source> open_drive_meter(const daq::SourceRequest& request, MeasuredDrive drive) {
  if (request.name.size() > kNvmePrefix.size()) drive = {request.name.substr(kNvmePrefix.size())};
  if (!drive.path) throw InputError("say whose reading to take, as in nvme:/dev/nvme0n1");
  if (request.rate) throw InputError("an NVMe drive renews its reading once a second; leave --rate out");
  const StreamInfo info{.instrument = "the NVMe drive's own meter",
                        .driver = "nvme",
                        .channels = {{"power", Unit::kWatt}},
                        .self_reported = true};
  for (const std::string& channel : request.channels) channel_index(info, channel);
  if (!request.marker_channel.empty())
    throw InputError("an NVMe drive's own meter has no channel for a marker; leave --marker out");
  const std::function<Watts()> read = iorunner::drive_power_reader(*drive.path, drive.controller);
  return daq::make_polled_source(
      info, kNvmeMeanOver, [read] { return read().value; },
      {{warning::kSelfReported,
        "The watts of nvme: are the drive's own estimate, a mean over a second whose error is not in the intervals. "
        "Asking for it may keep the drive awake, so measure idle power with an instrument."}});
}

std::unique_ptr<daq::Source> open_one(const daq::SourceRequest& request, const PowerSettings& power,
                                      const MeasuredDrive& drive) {
  if (request.name == "sim") {
    throw InputError(
        "--daq sim only watches a simulated drive, since its figures for a real one would be invented; "
        "use --target sim:sata, a real instrument, or --daq none");
  }
  const std::string lower = lower_case(request.name);
  if (lower == "nvme" || lower.starts_with(kNvmePrefix)) return open_drive_meter(request, drive);
  if (const auto command = daq::program_of(request.name); command && power.approve_program)
    power.approve_program(*command);
  return daq::open_source(request);
}

/// One for `daq` and one for each rail instrument, with the channels that the circuit takes from it.
std::vector<daq::SourceRequest> source_requests(const PowerSettings& power, const MeasuredDrive& drive) {
  std::vector<daq::SourceRequest> requests{{.name = power.daq,
                                            .rate = power.rate,
                                            .target = drive.path,
                                            .marker_channel = power.marker_channel,
                                            .layout = power.layout,
                                            .stop = power.stop}};
  for (const RailInstrument& other : power.rail_instruments)
    requests.push_back({.name = other.daq, .rate = other.rate, .target = drive.path, .stop = power.stop});
  const auto place_of = [&](const std::string& channel) {
    std::size_t place = requests.size() - 1;
    while (!channel.starts_with(channel_prefix(place))) --place;
    return place;
  };
  const calibration::Circuit circuit = power.circuit.value_or(calibration::Circuit{});
  for (const calibration::Rail& rail : circuit.rails) requests[place_of(rail.channel)].supply = rail.supply;
  for (const std::string& channel : calibration::channel_names(circuit)) {
    const std::size_t place = place_of(channel);
    if (!channel.empty()) requests[place].channels.push_back(channel.substr(channel_prefix(place).size()));
  }
  return requests;
}

}  // namespace

std::vector<std::string> programs_of(const PowerSettings& power) {
  std::vector<std::string> commands;
  const auto add = [&](const std::string& source) {
    if (const auto command = daq::program_of(source)) commands.push_back(*command);
  };
  add(power.daq);
  for (const RailInstrument& other : power.rail_instruments) add(other.daq);
  for (const MeterSettings& meter : power.meters) add(meter.daq);
  return commands;
}

std::unique_ptr<daq::Source> open_source(const PowerSettings& power, const MeasuredDrive& drive,
                                         bool wants_own_marker) {
  if (power.daq.empty()) {
    throw InputError(
        "name the instrument with --daq, such as --daq sigrok:fx2lafw ('flipwatt devices' lists them), "
        "or measure time alone with --daq none");
  }
  std::vector<daq::SourceRequest> requests = source_requests(power, drive);
  requests.front().wants_own_marker = wants_own_marker;
  std::vector<std::unique_ptr<daq::Source>> sources;
  for (const daq::SourceRequest& request : requests) sources.push_back(open_one(request, power, drive));
  return daq::combine_sources(std::move(sources));
}

Instrument open_instrument(const PowerSettings& power, const MeasuredDrive& drive, bool wants_own_marker) {
  Instrument instrument{open_source(power, drive, wants_own_marker)};
  const StreamInfo& info = instrument.source->info();
  instrument.circuit = fit_circuit(power.circuit.value_or(calibration::Circuit{}), info);
  instrument.warnings = instrument.source->warnings();
  append(instrument.warnings, circuit_warnings(instrument.circuit, info));
  return instrument;
}

}  // namespace flipwatt::station
