#include "simulator/nvme_admin.h"

#include <cmath>

#include "core/error.h"
#include "simulator/simulation.h"

namespace flipwatt::simulator {
namespace {

/// As NVMe counts bytes: in units of 512,000, rounded up.
std::uint64_t in_data_units(std::uint64_t bytes) {
  constexpr std::uint64_t kUnit = 512'000;
  return (bytes + kUnit - 1) / kUnit * kUnit;
}

class NvmeAdmin : public iorunner::NvmeController {
 public:
  explicit NvmeAdmin(std::shared_ptr<Simulation> simulation)
      : simulation_(std::move(simulation)), drive_(simulation_->drive()), spec_(drive_.spec()) {}

  iorunner::NvmeIdentity identity() override {
    iorunner::NvmeIdentity identity{.model = spec_.model, .has_apst = !spec_.sleep_states.empty()};
    for (const WorkingState& state : spec_.working_states) identity.power_states.push_back({state.max_power});
    for (const SleepState& state : spec_.sleep_states) {
      identity.power_states.push_back(
          {.max_power = state.declared_power, .is_operational = false, .exit_latency = state.declared_wake_time});
    }
    if (spec_.heat && spec_.heat->throttle) identity.warning_temperature_k = std::ceil(spec_.heat->throttle->above_k);
    return identity;
  }

  unsigned power_state() override { return drive_.power_state(); }

  void set_power_state(unsigned state) override {
    if (state >= spec_.working_states.size())
      throw MeasurementError("the drive refused to enter power state {}", state);
    drive_.set_working_state(state);
  }

  iorunner::Apst apst() override {
    iorunner::Apst apst{.is_enabled = drive_.may_sleep()};
    auto state = static_cast<unsigned>(spec_.working_states.size());
    Duration before{};
    // Every working state leads to the first state of sleep, and each of those to the next.
    for (const SleepState& sleep : spec_.sleep_states) {
      apst.transitions.resize(state, iorunner::Apst::Transition{sleep.after - before, state});
      before = sleep.after;
      ++state;
    }
    return apst;
  }

  void set_apst(bool enabled) override { drive_.allow_sleep(enabled); }

  iorunner::HealthReading health() override {
    iorunner::HealthReading reading{.read_bytes = in_data_units(drive_.bytes_moved(Mode::kRead)),
                                    .written_bytes = in_data_units(drive_.bytes_moved(Mode::kWrite))};
    if (std::optional<Heat>& heat = drive_.heat()) {
      reading.temperature_k = std::round(heat->temperature_k());
      reading.highest_temperature_k = std::round(heat->take_highest_k());
      reading.throttling = {heat->throttle_count(), std::chrono::floor<std::chrono::seconds>(heat->throttled_time())};
    }
    return reading;
  }

  void wake() override { simulation_->sleep_until(drive_.submit({.size = spec_.sector_size}), {}); }

 private:
  std::shared_ptr<Simulation> simulation_;
  Drive& drive_;
  const DriveSpec& spec_;
};

}  // namespace

std::unique_ptr<iorunner::NvmeController> make_nvme_admin(std::shared_ptr<Simulation> simulation) {
  return std::make_unique<NvmeAdmin>(std::move(simulation));
}

}  // namespace flipwatt::simulator
