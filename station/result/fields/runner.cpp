#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, Round& round) {
  field("from_s", round.from)("to_s", round.to)("io_count", round.io_count);
  field.derived("iops", round.iops())("power_w", round.power);
}

void transfer(Field field, SteadyState& steady) { field("reached", steady.reached)("rounds", steady.rounds); }

void transfer(Field field, PatternProfile& pattern) {
  field("startup", pattern.startup)("period", pattern.period);
  field("io_ignore", pattern.io_ignore)("io_count", pattern.io_count, "With the ignored IOs");
  field("response_time_s", pattern.response_time);
  field.if_present("duration_s", pattern.duration, "Runs last this long, in place of the count");
}

void transfer(Field field, Profile& profile) {
  field.derived("format_version", kProfileVersion)("target", profile.target).null_if_empty("model", profile.model);
  field("simulated", profile.simulated)("io_size_bytes", profile.io_size);
  field("precision", profile.precision, "The share of the mean that `io_count` holds its interval to");
  const Field patterns = field["patterns"];
  for (const Baseline baseline : kBaselines) {
    if (field.is_read() && patterns[name(baseline)].is_null()) continue;
    if (field.is_written() && !profile.patterns.contains(baseline)) continue;
    patterns[name(baseline)].may_be_absent().holds(profile.patterns[baseline]);
  }
  field("pause_s", profile.pause, "Between runs");
  field("slow_reads_s", profile.slow_reads, "A lower bound on the pause; null if not measured");
  field("power_tail_s", profile.power_tail, "The other lower bound");
}

}  // namespace flipwatt::station
