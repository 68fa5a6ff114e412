#include "station/result/fields.h"

namespace flipwatt::station {

template <class Cost>
void transfer_costs(Field field, CharacteristicCosts<Cost>& costs, const std::string& suffix) {
  field("sr" + suffix, costs.sr)("rr" + suffix, costs.rr)("sw" + suffix, costs.sw)("rw" + suffix, costs.rw);
  field("rw_pause" + suffix, costs.rw_pause);
  field("locality_factor", costs.locality_factor)("partitions_factor", costs.partitions_factor);
  field("reverse_factor", costs.reverse_factor)("in_place_factor", costs.in_place_factor);
  field("large_incr_factor", costs.large_incr_factor);
}

void transfer(Field field, CharacteristicCosts<Joules>& costs) { transfer_costs(field, costs, "_j"); }

void transfer(Field field, Characteristics& characteristics) {
  field("io_size_bytes", characteristics.io_size);
  field("locality_bytes", characteristics.locality)("partitions", characteristics.partitions);
  transfer_costs(field, characteristics.time, "_s");
  field("energy", characteristics.energy);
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
