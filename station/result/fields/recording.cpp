#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, RecordingFigures& recording) {
  field("duration_s", recording.duration)("energy_j", recording.energy)("power_w", recording.power);
  field("coverage", recording.coverage)("uncertainty", recording.budgets);
}

}  // namespace flipwatt::station
