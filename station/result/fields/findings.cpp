#include "station/result/fields.h"

namespace flipwatt::station {

template <class Cost>
void transfer_costs(Field field, CharacteristicCosts<Cost>& costs, const std::string& suffix) {
  field("sr" + suffix, costs.sr, "The mean cost of an IO in each baseline pattern");
  field("rr" + suffix, costs.rr)("sw" + suffix, costs.sw)("rw" + suffix, costs.rw);
  field("rw_pause" + suffix, costs.rw_pause,
        "In seconds, the pause between IOs at which RW costs what SW does. In joules, a write with that pause");
  field("locality_factor", costs.locality_factor, "RW's highest cost within that size, against SW");
  field("partitions_factor", costs.partitions_factor, "SW's highest cost with that many, against SW");
  field("reverse_factor", costs.reverse_factor, "SW with Incr −1, against SW");
  field("in_place_factor", costs.in_place_factor, "SW with Incr 0, against SW");
  field("large_incr_factor", costs.large_incr_factor, "The mean over gaps of 1 to 8 MiB, against RW");
}

void transfer(Field field, CharacteristicCosts<Joules>& costs) { transfer_costs(field, costs, "_j"); }

void transfer(Field field, Characteristics& characteristics) {
  field("io_size_bytes", characteristics.io_size);
  field("locality_bytes", characteristics.locality,
        "The target size up to which RW is cheap. Null, here and below, means no such effect");
  field("partitions", characteristics.partitions, "The same for the partitions of SW");
  transfer_costs(field, characteristics.time, "_s");
  field("energy", characteristics.energy, "The same in joules per IO; null without power");
}

void transfer(Field field, Verdict& verdict) { field("holds", verdict.holds)("evidence", verdict.evidence); }

void transfer(Field field, Hint& hint) {
  field("number", hint.number)("hint", hint.text)("time", hint.time)("energy", hint.energy);
}

void transfer(Field field, TourCaption& caption) {
  field("steps", caption.steps)("step", caption.step)("title", caption.caption.title)("text", caption.caption.text);
  field("table", caption.caption.table)("run", caption.caption.run)("is_finding", caption.is_finding);
}

void transfer(Field field, TourRemark& remark) { field("runs_before", remark.runs_before)("caption", remark.caption); }

}  // namespace flipwatt::station
