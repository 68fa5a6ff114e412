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
  field("duration_s", recording.duration, "Of the part that was analysed");
  field("energy_j", recording.energy, "Gaps add no energy")("power_w", recording.power);
  field.derived("energy_per_year_j", energy_per_year(power_for_a_year(recording)),
                "At its mean power; null for a recording under a minute");
  field("coverage", recording.coverage, "The share of the time that samples cover")("uncertainty", recording.budgets);
  field("from_s", recording.from, "From the recording's first sample, as are all times here");
  field("peak_power_1s_w", recording.peak_1s, "The highest mean over such a time");
  field("peak_power_10s_w", recording.peak_10s);
  field("power_percentiles_w", recording.percentiles, "Of single samples")("rails", recording.rails);
  field("segments", recording.segments, "Stretches at one level of power, or under one label");
}

}  // namespace flipwatt::station
