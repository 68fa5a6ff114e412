#include "station/bench/bench.h"

#include <algorithm>

#include "core/error.h"
#include "iorunner/identity.h"
#include "simulator/bench.h"
#include "station/bench/target_supply.h"

namespace flipwatt::station {
namespace {

constexpr std::string_view kSimulatedPrefix = "sim:";
constexpr const char* kSimulatedMarkerChannel = "D0";

bool is_simulated(const BenchSettings& settings) { return settings.target.name.starts_with(kSimulatedPrefix); }

simulator::BenchRequest simulation_of(const BenchSettings& settings) {
  return {.drive = settings.target.name.substr(kSimulatedPrefix.size()),
          .seed = settings.seed,
          .rate = settings.power.rate,
          .circuit = settings.power.circuit,
          .real_time = settings.real_time};
}

void check_marker_settings(const PowerSettings& power) {
  if (power.marker.empty() != power.marker_channel.empty()) {
    throw InputError(
        "--marker and --marker-channel go together: the line that the host drives, and the channel "
        "that samples it, as in --marker serial:/dev/ttyUSB0 --marker-channel D0");
  }
}

PowerSettings power_of(const BenchSettings& settings) {
  PowerSettings power = settings.power;
  if (!power.stop.stop_possible()) power.stop = settings.target.stop;
  return power;
}

MeasuredDrive drive_of(const BenchSettings& settings) {
  return {settings.controls.place.value_or(settings.target.name), settings.controls.controller};
}

bool uses_marker(const PowerSettings& power) {
  return power.sync == sync::Method::kAuto || power.sync == sync::Method::kMarker;
}

void switch_target_on(const BenchSettings& settings) {
  if (*settings.target_supply || !daq::powers_load(settings.power.daq) || drive_of(settings).path == "null") return;
  check_marker_settings(settings.power);
  *settings.target_supply = open_target_supply(power_of(settings), drive_of(settings), uses_marker(settings.power));
}

void open_drive_instrument(Bench& bench, const BenchSettings& settings) {
  const PowerSettings power = power_of(settings);
  check_marker_settings(power);
  Instrument instrument = *settings.target_supply ? *std::exchange(*settings.target_supply, std::nullopt)
                                                  : open_instrument(power, drive_of(settings), uses_marker(power));
  bench.source = std::move(instrument.source);
  bench.circuit = std::move(instrument.circuit);
  append(bench.warnings, instrument.warnings);
  const daq::OwnMarker marker = bench.source->own_marker().value_or(daq::OwnMarker{power.marker, power.marker_channel});
  if (power.sync == sync::Method::kMarker && marker.name.empty()) {
    throw InputError("--sync marker needs a wire: add --marker and --marker-channel, or use --sync signature");
  }
  if (!marker.name.empty()) bench.marker = daq::open_marker(marker.name);
  bench.marker_channel = marker.channel;
}

void open_further_meter(Bench& bench, const MeterSettings& meter, const PowerSettings& power,
                        const MeasuredDrive& drive) {
  try {
    Instrument instrument = open_instrument({.daq = meter.daq,
                                             .rate = meter.rate,
                                             .circuit = meter.circuit,
                                             .approve_program = power.approve_program,
                                             .stop = power.stop},
                                            drive);
    bench.meters.push_back({{meter.name, meter.daq, instrument.source->info(), instrument.circuit, meter.in_total},
                            std::move(instrument.source)});
    for (Warning& warning : instrument.warnings)
      warning.message = fmt::format("The meter {}: {}", meter.name, warning.message);
    append(bench.warnings, instrument.warnings);
  } catch (const InputError& error) {
    const bool suggests_flags = std::string_view(error.what()).find(" --") != std::string_view::npos;
    throw InputError("the meter {}: {}{}", meter.name, error.what(),
                     suggests_flags ? " (for a further meter, such values go into its entry in a station file)" : "");
  }
}

void check_total(const Bench& bench) {
  std::vector<Covers> parts;
  for (const FurtherMeter& meter : bench.meters) {
    if (meter.setup.in_total) parts.push_back(meter.setup.instrument.covers);
  }
  if (parts.empty()) return;
  if (bench.source) parts.push_back(bench.source->info().covers);
  if (parts.size() < 2 || std::ranges::count(parts, Covers::kMachine) == 0) return;
  throw InputError(
      "--total would count the same watts twice, since a plug or a battery measures the whole machine; leave it out");
}

Bench open_simulated_bench(const BenchSettings& settings) {
  const PowerSettings& power = settings.power;
  if (!power.daq.empty() && power.daq != "sim" && power.daq != "none") {
    throw InputError("{} cannot measure the simulated drive {}; leave out --daq, or name a real target", power.daq,
                     settings.target.name);
  }
  if (!power.meters.empty()) {
    throw InputError(
        "the meter {} cannot run beside the simulated drive {}, whose time is not the host's; leave it out, or name a "
        "real target",
        power.meters.front().name, settings.target.name);
  }
  simulator::Bench simulation(simulation_of(settings));
  Bench bench{.target = simulation.target(), .sync = power.sync, .seed = settings.seed};
  bench.controls = std::make_unique<iorunner::DriveControls>(simulation.drive_access(), settings.controls);
  bench.controls->apply();
  if (power.daq == "none") return bench;
  bench.circuit = simulation.circuit();
  std::vector<std::string> channels = calibration::channel_names(*bench.circuit);
  if (power.sync == sync::Method::kMarker || !power.marker.empty()) {
    bench.marker = simulation.marker();
    bench.marker_channel = channels.emplace_back(kSimulatedMarkerChannel);
  }
  bench.source = simulation.source(channels);
  bench.circuit = fit_circuit(*bench.circuit, bench.source->info());
  return bench;
}

}  // namespace

bool Bench::simulated() const {
  return target->info().kind == TargetKind::kSimulated || (source && source->info().simulated) ||
         std::ranges::any_of(meters, [](const FurtherMeter& meter) { return meter.setup.instrument.simulated; });
}

TargetInfo check_target(const BenchSettings& settings) {
  if (is_simulated(settings)) return simulator::Bench(simulation_of(settings)).target()->info();
  if (settings.target.reads || settings.target.writes) switch_target_on(settings);  // A dry run does neither.
  return iorunner::check_target(settings.target);
}

std::unique_ptr<iorunner::DriveControls> check_controls(const BenchSettings& settings) {
  if (!is_simulated(settings)) return iorunner::open_controls(settings.target.name, settings.controls);
  return std::make_unique<iorunner::DriveControls>(simulator::Bench(simulation_of(settings)).drive_access(),
                                                   settings.controls);
}

Bench open_bench(const BenchSettings& settings) {
  if (is_simulated(settings)) return open_simulated_bench(settings);
  const PowerSettings power = power_of(settings);
  switch_target_on(settings);
  iorunner::check_target(settings.target);
  Bench bench{
      .sync = power.sync, .seed = settings.seed, .programs = programs_of(power), .controls = check_controls(settings)};
  if (power.daq != "none") open_drive_instrument(bench, settings);
  for (const MeterSettings& meter : power.meters) open_further_meter(bench, meter, power, drive_of(settings));
  check_total(bench);
  bench.target = iorunner::open_target(settings.target);
  append(bench.warnings, bench.controls->apply());
  return bench;
}

TargetDescription describe_target(const TargetInfo& target) {
  return {.name = target.name,
          .kind = target.kind,
          .size = target.size,
          .sector_size = target.sector_size,
          .model = target.model,
          .serial = target.serial,
          .write_cache = target.write_cache,
          .scheduler = target.scheduler,
          .medium = iorunner::medium_of(target)};
}

ResultSetup describe(const Bench& bench) {
  ResultSetup setup{.target = describe_target(bench.target->info()),
                    .instrument = bench.source ? std::optional(bench.source->info()) : std::nullopt,
                    .circuit = bench.circuit,
                    .sync = bench.sync,
                    .marker_channel = bench.marker_channel,
                    .seed = bench.seed,
                    .programs = bench.programs};
  setup.target->drive = bench.controls->description();
  for (const FurtherMeter& meter : bench.meters) setup.meters.push_back(meter.setup);
  return setup;
}

}  // namespace flipwatt::station
