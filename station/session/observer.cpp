#include "station/session/observer.h"

namespace flipwatt::station {
namespace {

class AllObservers : public Observer {
 public:
  explicit AllObservers(std::vector<Observer*> observers) : observers_(std::move(observers)) {
    std::erase(observers_, nullptr);
  }

  void on_plan(std::size_t done, std::size_t total) override { tell(&Observer::on_plan, done, total); }
  void on_run(const RunHeading& heading, std::uint64_t io_count,
              const std::shared_ptr<const iorunner::RunControl>& control) override {
    tell(&Observer::on_run, heading, io_count, control);
  }
  void on_phase(Phase phase, HostTime time) override { tell(&Observer::on_phase, phase, time); }
  void on_preparing(double share) override { tell(&Observer::on_preparing, share); }
  void on_power(std::span<const PowerPoint> points) override { tell(&Observer::on_power, points); }
  void on_meter_power(const std::string& name, std::span<const PowerPoint> points) override {
    tell(&Observer::on_meter_power, name, points);
  }
  void on_idle_power(Watts power) override { tell(&Observer::on_idle_power, power); }
  void on_run_stored(std::size_t index, const RunResult& figures) override {
    tell(&Observer::on_run_stored, index, figures);
  }

 private:
  void tell(auto event, const auto&... arguments) {
    for (Observer* observer : observers_) (observer->*event)(arguments...);
  }

  std::vector<Observer*> observers_;
};

}  // namespace

std::string_view name(Phase phase) {
  constexpr std::string_view kNames[] = {"resting", "preparing", "syncing", "idle", "running", "tail", "analysing"};
  return kNames[static_cast<int>(phase)];
}

std::unique_ptr<Observer> tell_all(std::vector<Observer*> observers) {
  return std::make_unique<AllObservers>(std::move(observers));
}

}  // namespace flipwatt::station
