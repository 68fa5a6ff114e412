#include "simulator/drive.h"

#include <algorithm>

namespace flipwatt::simulator {
namespace {

/// Far below any drive's thermal time constant, and far above the time of an IO.
constexpr Duration kHeatStep = std::chrono::milliseconds(20);
/// The share by which the time between bursts varies, so that they keep step with no run.
constexpr double kBurstJitter = 0.1;

}  // namespace

Drive::Drive(DriveSpec spec, Random random, HostTime start, PowerDraw& draw)
    : spec_(std::move(spec)), random_(random), draw_(draw), now_(start), awake_at_(start), heated_until_(start) {
  controller_ =
      std::visit([&](const auto& kind) { return make_controller(kind, spec_.capacity, draw); }, spec_.controller);
  if (spec_.housekeeping) next_burst_ = start + scaled(spec_.housekeeping->every, random_.uniform(0, 1));
  if (spec_.heat) {
    heat_.emplace(*spec_.heat, spec_.sleep_states.empty() ? spec_.idle_power : spec_.sleep_states.back().power);
  }
  update_effort();
}

void Drive::advance(HostTime time) {
  controller_->advance(time);
  while (now_ < time) {
    if (now_ < next_burst_) {
      rest_until(std::min(time, next_burst_));
    } else {
      keep_house_until(time);
    }
  }
  if (heat_ && now_ - heated_until_ >= kHeatStep) update_heat();
}

void Drive::rest_until(HostTime time) {
  const HostTime quiet = quiet_since();
  Watts level = spec_.idle_power;
  for (const SleepState& state : spec_.sleep_states) {
    if (!may_sleep_ || quiet + state.after >= time) break;
    draw_.add(std::max(now_, quiet + state.after), time, state.power - level);
    level = state.power;
    sleep_ = &state;
  }
  now_ = time;
}

/// Up to the end of the present burst at most. Afterwards the drive goes straight back to the sleep that it was in.
void Drive::keep_house_until(HostTime time) {
  const Housekeeping& housekeeping = *spec_.housekeeping;
  const HostTime end = next_burst_ + housekeeping.burst.time;
  draw_.add(now_, std::min(time, end), housekeeping.burst.power);
  sleep_ = nullptr;
  now_ = std::min(time, end);
  if (now_ == end) next_burst_ += scaled(housekeeping.every, random_.uniform(1 - kBurstJitter, 1 + kBurstJitter));
}

void Drive::update_heat() {
  const Duration time = now_ - heated_until_;
  const bool was_throttled = heat_->is_throttled();
  heat_->advance(time, spec_.idle_power + (draw_.total() - heated_by_) / time);
  heated_until_ = now_;
  heated_by_ = draw_.total();
  if (heat_->is_throttled() != was_throttled) update_effort();
}

void Drive::update_effort() {
  const WorkingState state = spec_.working_states.empty() ? WorkingState{} : spec_.working_states.at(working_state_);
  const Effort throttle = heat_ ? heat_->effort() : Effort{};
  controller_->set_effort(state.effort * throttle, state.folding * throttle);
}

void Drive::wake() {
  if (sleep_ == nullptr) return;
  awake_at_ = now_ + sleep_->wake.time;
  draw_.add(now_, awake_at_, sleep_->wake.power);
  sleep_ = nullptr;
}

HostTime Drive::submit(const Request& request) {
  wake();
  if (is_io(request.mode)) (request.mode == Mode::kRead ? read_bytes_ : written_bytes_) += request.size;
  return controller_->submit(request, std::max(now_, awake_at_), random_.uniform(1 - spec_.jitter, 1 + spec_.jitter));
}

unsigned Drive::power_state() const {
  if (sleep_ == nullptr) return working_state_;
  return static_cast<unsigned>(std::ssize(spec_.working_states) + (sleep_ - spec_.sleep_states.data()));
}

void Drive::set_working_state(unsigned state) {
  wake();
  working_state_ = state;
  update_effort();
}

void Drive::allow_sleep(bool allowed) {
  wake();
  may_sleep_ = allowed;
  awake_at_ = std::max(awake_at_, now_);
}

}  // namespace flipwatt::simulator
