#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, MeterFigures& meter) {
  field("name", meter.name)("power_w", meter.power)("energy_j", meter.energy);
  field("energy_per_io_j", meter.energy_per_io)("net_energy_per_io_j", meter.net_energy_per_io);
}

}  // namespace flipwatt::station
