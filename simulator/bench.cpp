#include "simulator/bench.h"

#include "core/error.h"
#include "core/values.h"
#include "simulator/nvme_admin.h"
#include "simulator/simulation.h"

namespace flipwatt::simulator {
namespace {

constexpr std::uint64_t kDriftStream = 100;

class SimulatedTarget : public iorunner::Target {
 public:
  SimulatedTarget(std::shared_ptr<Simulation> simulation, const std::string& name)
      : simulation_(std::move(simulation)) {
    const DriveSpec& spec = simulation_->drive().spec();
    info_ = {.name = name,
             .kind = TargetKind::kSimulated,
             .size = spec.capacity,
             .sector_size = spec.sector_size,
             .model = spec.model};
    if (std::holds_alternative<PageMapSpec>(spec.controller)) info_.write_cache = "write back";
  }

  const TargetInfo& info() const override { return info_; }
  Clock& clock() override { return *simulation_; }
  iorunner::RunOutcome run(Workload workload, iorunner::RunControl& control) override {
    return simulation_->run(std::move(workload), control);
  }
  void discard(std::uint64_t offset, std::uint64_t size) override {
    if (offset > info_.size || size > info_.size - offset) {
      throw InputError("{}: cannot discard past its end at {}", info_.name, format_size(info_.size));
    }
    simulation_->drive().discard(offset, size);
  }

 private:
  std::shared_ptr<Simulation> simulation_;
  TargetInfo info_;
};

class SimulatedSource : public daq::Source {
 public:
  SimulatedSource(std::shared_ptr<Simulation> simulation, const std::vector<std::string>& channels)
      : simulation_(std::move(simulation)), info_(simulation_->instrument().info(channels)) {}
  ~SimulatedSource() override {
    if (is_started_) simulation_->instrument().abandon();
  }

  const StreamInfo& info() const override { return info_; }
  void start(SampleSink& sink) override {
    simulation_->catch_up();
    simulation_->instrument().start(info_, sink, simulation_->now());
    is_started_ = true;
  }
  std::optional<std::string> failure() const override { return simulation_->instrument().failure(); }
  void stop() override {
    if (std::exchange(is_started_, false)) simulation_->instrument().stop(simulation_->now());
  }

 private:
  std::shared_ptr<Simulation> simulation_;
  StreamInfo info_;
  bool is_started_ = false;
};

class SimulatedMarker : public daq::Marker {
 public:
  SimulatedMarker(std::shared_ptr<Simulation> simulation, const Reality& reality)
      : simulation_(std::move(simulation)),
        is_inverted_(reality.marker_is_inverted),
        is_loose_(reality.marker_is_loose) {
    simulation_->instrument().set_line(simulation_->now(), is_inverted_);
  }

  void set(bool level) override {
    constexpr Duration kHalfOfCall = std::chrono::microseconds(2);
    simulation_->sleep_for(kHalfOfCall);
    if (!is_loose_) simulation_->instrument().set_line(simulation_->now(), level != is_inverted_);
    simulation_->sleep_for(kHalfOfCall);
  }

 private:
  std::shared_ptr<Simulation> simulation_;
  bool is_inverted_, is_loose_;
};

calibration::Circuit circuit_for(const DriveSpec& drive) {
  calibration::Rail rail;
  rail.name = format_si(drive.supply.value, "V", 2);
  rail.channel = "A0";
  rail.shunt = drive.shunt;
  rail.gain = drive.gain;
  rail.supply = drive.supply;
  rail.shunt_tolerance = {0.005, false};
  rail.gain_tolerance = {0.002, false};
  rail.supply_tolerance = {0.005, false};
  rail.offset_tolerance = {0.0005, false};
  calibration::Circuit circuit;
  circuit.rails.push_back(rail);
  return circuit;
}

/// The smallest of a scope's ranges that holds the peak. It reaches below zero, so that noise in sleep is not clipped.
Range range_for(double peak_volts, bool is_reversed) {
  constexpr double kHeadroom = 1.1, kShareBelowZero = 0.04;
  const double decade = std::pow(10, std::floor(std::log10(std::max(peak_volts * kHeadroom, 1e-6))));
  double span = 10 * decade;
  for (const double multiple : {5.0, 2.5, 2.0}) {
    if (multiple * decade >= peak_volts * kHeadroom) span = multiple * decade;
  }
  if (is_reversed) return {-span, span};
  return {-kShareBelowZero * span, (1 - kShareBelowZero) * span};
}

InstrumentSpec instrument_for(const DriveSpec& drive, const calibration::Circuit& circuit,
                              const BenchRequest& request) {
  if (circuit.rails.size() != 1 || !circuit.rails[0].shunt || !circuit.rails[0].supply) {
    throw InputError(
        "a simulated drive has one rail, with a shunt and a supply voltage; leave the circuit out to get "
        "one that suits it");
  }
  const calibration::Rail& rail = circuit.rails[0];
  const double supply = rail.supply->value, most_watts = supply * supply / (4 * rail.shunt->value);
  const double peak = drive.peak_power().value, rate = request.rate.value_or(drive.rate);
  if (peak > most_watts) {
    throw InputError("a shunt of {} passes at most {} from {}, and sim:{} draws up to {}; use a smaller shunt",
                     format_si(rail.shunt->value, "Ω"), format_si(most_watts, "W"), format_si(supply, "V"),
                     request.drive, format_si(peak, "W"));
  }
  if (!(rate >= kLowestRate && rate <= kHighestRate)) {
    throw InputError("the simulated instrument cannot sample at {}; its rates are {} to {}", format_si(rate, "S/s"),
                     format_si(kLowestRate, "S/s"), format_si(kHighestRate, "S/s"));
  }
  const double peak_volts = std::abs(rail.gain) * supply * (1 - std::sqrt(1 - peak / most_watts)) / 2;
  const Reality& reality = request.reality;
  return {.idle_power = drive.idle_power,
          .low_pass = reality.low_pass.value_or(drive.low_pass),
          .supply = reality.supply.value_or(*rail.supply),
          .offset = reality.offset,
          .shunt = reality.shunt.value_or(*rail.shunt),
          .gain = reality.gain.value_or(rail.gain),
          .rate = rate,
          .drift_ppm = reality.drift_ppm.value_or(Random(request.seed, kDriftStream).uniform(-50, 50)),
          .range = reality.range.value_or(range_for(peak_volts, reality.gain.value_or(rail.gain) < 0)),
          .noise_steps = reality.noise_steps,
          .losses = reality.losses,
          .fails_after = reality.fails_after};
}

}  // namespace

Truth::Truth(std::shared_ptr<Simulation> simulation) : simulation_(std::move(simulation)) {
  simulation_->draw().keep_history();
}

Joules Truth::energy(HostInterval interval) const {
  return idle_power() * interval.length() + simulation_->draw().energy(interval);
}

Watts Truth::idle_power() const { return simulation_->drive().spec().idle_power; }

double Truth::instrument_seconds(HostTime time) const { return simulation_->instrument().seconds_at(time); }

double Truth::drift_ppm() const { return simulation_->instrument().spec().drift_ppm; }

Bench::Bench(const BenchRequest& request) : name_("sim:" + request.drive), reality_(request.reality) {
  DriveSpec drive = load_drive(request.drive);
  if (reality_.housekeeping) drive.housekeeping = reality_.housekeeping;
  circuit_ = request.circuit ? *request.circuit : circuit_for(drive);
  simulation_ =
      std::make_shared<Simulation>(drive, instrument_for(drive, circuit_, request), request.seed, request.real_time);
  simulation_->fail_write(reality_.failing_write);
}

std::unique_ptr<iorunner::Target> Bench::target() { return std::make_unique<SimulatedTarget>(simulation_, name_); }

std::unique_ptr<daq::Source> Bench::source(const std::vector<std::string>& channels) {
  return std::make_unique<SimulatedSource>(simulation_, channels);
}

std::unique_ptr<daq::Marker> Bench::marker() { return std::make_unique<SimulatedMarker>(simulation_, reality_); }

iorunner::DriveAccess Bench::drive_access() {
  iorunner::DriveAccess access{.name = name_};
  if (simulation_->drive().spec().working_states.empty()) return access;
  access.controller = make_nvme_admin(simulation_);
  access.identity = access.controller->identity();
  return access;
}

}  // namespace flipwatt::simulator
