#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, analysis::Segment& segment) {
  field("from_s", segment.from)("to_s", segment.to)("label", segment.label);
  field("power_w", segment.power)("energy_j", segment.energy);
}

void transfer(Field field, analysis::PowerPercentiles& watts) {
  field("p1", watts.p1)("p5", watts.p5)("p25", watts.p25)("p50", watts.p50);
  field("p75", watts.p75)("p95", watts.p95)("p99", watts.p99);
}

void transfer(Field field, RecordingFigures& recording) {
  field("duration_s", recording.duration)("energy_j", recording.energy)("power_w", recording.power);
  field("coverage", recording.coverage)("uncertainty", recording.budgets)("from_s", recording.from);
  field("peak_power_1s_w", recording.peak_1s)("peak_power_10s_w", recording.peak_10s);
  field("power_percentiles_w", recording.percentiles)("rails", recording.rails)("segments", recording.segments);
}

}  // namespace flipwatt::station
