#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, MeterSetup& meter) {
  field("name", meter.name)("daq", meter.daq)("instrument", meter.instrument)("circuit", meter.circuit);
  field("in_total", meter.in_total, "Its power adds to the drive's");
}

void transfer(Field field, MeterObservation& meter) {
  field("setup", meter.setup)("failure", meter.failure)("flipwatt_cores", meter.flipwatt_cores);
}

void transfer(Field field, MeterFigures& meter) {
  field("name", meter.name)("power_w", meter.power)("energy_j", meter.energy);
  field("energy_per_io_j", meter.energy_per_io)("net_energy_per_io_j", meter.net_energy_per_io);
  field("idle_power_w", meter.idle_power)("coverage", meter.coverage);
  field("sync_u95_s", meter.sync_u95, "How well its clock is tied to the host's");
  field("self_reported", meter.self_reported, "A device's own estimate")("in_total", meter.in_total);
  field("flipwatt_cores", meter.flipwatt_cores, "For RAPL: the processor time of flipwatt itself, over the duration");
}

}  // namespace flipwatt::station
