#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, PowerState& state) {
  field("max_power_w", state.max_power)("operational", state.is_operational);
  field("entry_latency_s", state.entry_latency, "As declared, like the other latency and the powers");
  field("exit_latency_s", state.exit_latency);
  field("entered_after_s", state.entered_after, "The time without IO after which APST takes the drive there");
  field("idle_power_w", state.idle_power, "NVMe's typical IDLP");
  field("active_power_w", state.active_power, "NVMe's typical ACTP");
}

void transfer(Field field, DriveDescription& drive) {
  field("firmware", drive.firmware).null_if_empty("power_states", drive.power_states, "Every state, in order");
  field("power_state", drive.power_state, "The working state that it was found in");
  field("apst", drive.apst, "Whether it goes to sleep by itself");
  field("link_power", drive.link_power, "In the words of `--link-power`");
  field("aspm_policy", drive.aspm_policy, "The kernel's policy for all PCIe links");
  field("warning_temperature_k", drive.warning_temperature_k, "Above this it considers itself too hot");
  field("missing", drive.missing, "A sentence on what could not be read, and why")("link", drive.link);
}

void transfer(Field field, Temperatures& temperatures) {
  field("start", temperatures.start)("end", temperatures.end)("max", temperatures.max);
}

void transfer(Field field, Throttling& throttling) { field("count", throttling.count)("time_s", throttling.time); }

void transfer(Field field, IdleLevelFigures& level) {
  field("name", level.name)("from_s", level.from, "After the last IO")("power_w", level.power);
  field("below_floor", level.below_floor, "The set-up cannot tell its power from zero");
  field.derived("energy_per_year_j", energy_per_year(level.power), "If the drive stayed at this level");
  field("wake_ups", level.wake_ups, "The reads that found the drive at this level");
  field("first_io_response_time_s", level.first_io_response_time);
  field("first_io_energy_j", level.first_io_energy);
  field("wake_time_s", level.wake_time, "How much longer that IO takes than from awake");
  field("wake_energy_j", level.wake_energy, "The same for its energy");
  field("break_even_s", level.break_even, "The time asleep from which sleep saves energy");
  field("uncertainty", level.budgets);
}

void transfer(Field field, IdleCurvePoint& point) {
  transfer(field, point.since);
  field("power_w", point.power)("noise_u95_w", point.noise_u95, "The interval of noise alone");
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
  field("levels", states.levels, "In order of time");
  field("curve", states.curve, "Power against the time since the last IO");
  field("wake_ups", states.wake_ups, "One for each read");
  field("declared", states.declared,
        "Each declared sleep state. What was measured is null for one that APST does not use or that no pause reached");
}

void transfer(Field field, PowerStateFigures& state) {
  field("power_state", state.power_state)("max_power_w", state.max_power);
  field("runs", state.runs, "The figures are means over this many");
  field("iops", state.iops)("bytes_per_s", state.bytes_per_s)("power_w", state.power)("tail_s", state.tail_length);
  field("full_energy_per_io_j", state.full_energy_per_io);
  field("full_net_energy_per_io_j", state.full_net_energy_per_io, "The same without idle power");
  field("tail_cut_off", state.tail_is_cut_off, "The energies are then lower bounds");
}

void transfer(Field field, PowerStateSweep& sweep) {
  field("work", sweep.work, "The pattern and its parameters, in words")("states", sweep.states);
  field("least_energy_state", sweep.least_energy_state, "By `full_energy_per_io_j`; null when that cannot be told");
  field("tied_states", sweep.tied_states, "The others that cannot be told from it at 95% confidence");
  field("verdict", sweep.verdict);
}

}  // namespace flipwatt::station
