#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, Hold& hold) {
  field("is_b", hold.is_b)("from_s", hold.window.from)("to_s", hold.window.to)("power_w", hold.power)("iops",
                                                                                                      hold.iops);
}

void transfer(Field field, Alternation& found) {
  field("power_w", found.power, "Setting B minus setting A, as are the next three");
  field.derived("energy_per_year_j", energy_per_year(found.power), "If that held for 8766 hours");
  field.derived("cost_per_year", found.cost_per_year(), "In the currency of `price`")("iops", found.iops);
  field("a", found.a, "The command or the flags of the setting")("b", found.b);
  field("a_power_w", found.power_a)("b_power_w", found.power_b);
  field.null_if_empty("work", found.work, "The pattern that ran; null at idle")("price", found.price, "Of a kWh");
  field("rounds", found.rounds, "Those that count, each with one hold of either setting");
  field("wanted_resolution_w", found.wanted_resolution);
  field("resolution_w", found.resolution, "The wanted one, or else half of the interval of `power_w`");
  field("rounds_for_resolution", found.rounds_for_resolution, "Null where the meter's own errors are larger");
  field("time_for_resolution_s", found.time_for_resolution);
  field("holds", found.holds, "Each time in one setting, after settling, on the recording's clock");
}

}  // namespace flipwatt::station
