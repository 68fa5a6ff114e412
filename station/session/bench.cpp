#include "station/session/bench.h"

#include "core/error.h"
#include "simulator/bench.h"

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
  if (power.sync == sync::Method::kMarker && power.marker.empty()) {
    throw InputError("--sync marker needs a wire: add --marker and --marker-channel, or use --sync signature");
  }
}

Bench open_simulated_bench(const BenchSettings& settings) {
  const PowerSettings& power = settings.power;
  if (!power.daq.empty() && power.daq != "sim" && power.daq != "none") {
    throw InputError("{} cannot measure the simulated drive {}; leave out --daq, or name a real target", power.daq,
                     settings.target.name);
  }
  simulator::Bench simulation(simulation_of(settings));
  Bench bench{.target = simulation.target(), .sync = power.sync, .seed = settings.seed};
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
  return target->info().kind == iorunner::TargetKind::kSimulated || (source && source->info().simulated);
}

iorunner::TargetInfo check_target(const BenchSettings& settings) {
  if (is_simulated(settings)) return simulator::Bench(simulation_of(settings)).target()->info();
  return iorunner::check_target(settings.target);
}

Bench open_bench(const BenchSettings& settings) {
  if (is_simulated(settings)) return open_simulated_bench(settings);
  const PowerSettings& power = settings.power;
  iorunner::check_target(settings.target);
  Bench bench{.sync = power.sync, .seed = settings.seed};
  if (power.daq != "none") {
    check_marker_settings(power);
    Instrument instrument = open_instrument(power, settings.target.name);
    bench.source = std::move(instrument.source);
    bench.circuit = std::move(instrument.circuit);
    bench.warnings = bench.source->warnings();
    if (!power.marker.empty()) bench.marker = daq::open_marker(power.marker);
    bench.marker_channel = power.marker_channel;
  }
  bench.target = iorunner::open_target(settings.target);
  return bench;
}

ResultSetup describe(const Bench& bench) {
  return {.target = describe_target(bench.target->info()),
          .instrument = bench.source ? std::optional(bench.source->info()) : std::nullopt,
          .circuit = bench.circuit,
          .sync = bench.sync,
          .marker_channel = bench.marker_channel,
          .seed = bench.seed};
}

}  // namespace flipwatt::station
