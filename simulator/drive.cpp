#include "simulator/drive.h"

namespace flipwatt::simulator {

Drive::Drive(DriveSpec spec, Random random, HostTime start, PowerDraw& draw)
    : spec_(std::move(spec)), random_(random), draw_(draw), now_(start), awake_at_(start) {
  controller_ =
      std::visit([&](const auto& kind) { return make_controller(kind, spec_.capacity, draw); }, spec_.controller);
}

void Drive::advance(HostTime time) {
  controller_->advance(time);
  const HostTime quiet = quiet_since();
  Watts level = spec_.idle_power;
  for (const SleepState& state : spec_.sleep_states) {
    if (quiet + state.after >= time) break;
    draw_.add(std::max(now_, quiet + state.after), time, state.power - level);
    level = state.power;
    sleep_ = &state;
  }
  now_ = time;
}

HostTime Drive::submit(const iorunner::Request& request) {
  if (sleep_) {
    awake_at_ = now_ + sleep_->wake.time;
    draw_.add(now_, awake_at_, sleep_->wake.power);
    sleep_ = nullptr;
  }
  return controller_->submit(request, std::max(now_, awake_at_), random_.uniform(1 - spec_.jitter, 1 + spec_.jitter));
}

}  // namespace flipwatt::simulator
