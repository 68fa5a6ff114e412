#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, PowerState& state) {
  field("max_power_w", state.max_power)("operational", state.is_operational);
  field("entry_latency_s", state.entry_latency)("exit_latency_s", state.exit_latency);
  field("entered_after_s", state.entered_after);
  field("idle_power_w", state.idle_power)("active_power_w", state.active_power);
}

void transfer(Field field, DriveDescription& drive) {
  field("firmware", drive.firmware).null_if_empty("power_states", drive.power_states);
  field("power_state", drive.power_state)("apst", drive.apst)("link_power", drive.link_power);
  field("aspm_policy", drive.aspm_policy)("warning_temperature_k", drive.warning_temperature_k);
  field("missing", drive.missing)("link", drive.link);
}

void transfer(Field field, Temperatures& temperatures) {
  field("start", temperatures.start)("end", temperatures.end)("max", temperatures.max);
}

void transfer(Field field, Throttling& throttling) { field("count", throttling.count)("time_s", throttling.time); }

void transfer(Field field, IdleLevelFigures& level) {
  field("name", level.name)("from_s", level.from)("power_w", level.power)("below_floor", level.below_floor);
  field.derived("energy_per_year_j", energy_per_year(level.power), "If the drive stayed at this level");
  field("wake_ups", level.wake_ups)("first_io_response_time_s", level.first_io_response_time);
  field("first_io_energy_j", level.first_io_energy)("wake_time_s", level.wake_time);
  field("wake_energy_j", level.wake_energy)("break_even_s", level.break_even)("uncertainty", level.budgets);
}

void transfer(Field field, IdleCurvePoint& point) {
  transfer(field, point.since);
  field("power_w", point.power)("noise_u95_w", point.noise_u95);
}

void transfer(Field field, WakeUpTime& wake_up) {
  field("pause_s", wake_up.pause)("response_time_s", wake_up.response_time);
}

void transfer(Field field, DeclaredSleepState& state) {
  field("power_state", state.power_state)("declared_power_w", state.declared_power);
  field("entered_after_s", state.entered_after)("declared_wake_time_s", state.declared_wake_time);
  field("power_w", state.power)("wake_time_s", state.wake_time);
}

void transfer(Field field, IdleStates& states) {
  field("levels", states.levels)("curve", states.curve)("wake_ups", states.wake_ups)("declared", states.declared);
}

void transfer(Field field, PowerStateFigures& state) {
  field("power_state", state.power_state)("max_power_w", state.max_power)("runs", state.runs);
  field("iops", state.iops)("bytes_per_s", state.bytes_per_s)("power_w", state.power)("tail_s", state.tail_length);
  field("full_energy_per_io_j", state.full_energy_per_io)("full_net_energy_per_io_j", state.full_net_energy_per_io);
  field("tail_cut_off", state.tail_is_cut_off);
}

void transfer(Field field, PowerStateSweep& sweep) {
  field("work", sweep.work)("states", sweep.states)("least_energy_state", sweep.least_energy_state);
  field("tied_states", sweep.tied_states)("verdict", sweep.verdict);
}

}  // namespace flipwatt::station
