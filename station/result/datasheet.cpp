#include "station/result/datasheet.h"

#include <algorithm>

#include "station/result/fields.h"

namespace flipwatt::station {

const SheetCell* Datasheet::find_cell(std::string_view name) const {
  const auto found =
      std::ranges::find_if(cells, [&](const SheetCell& cell) { return cell.name == name && !cell.power_state; });
  return found == cells.end() ? nullptr : &*found;
}

void transfer(Field field, SheetDrive& drive) {
  field("model", drive.model)("firmware", drive.firmware)("capacity_bytes", drive.capacity)("link", drive.link);
  field("write_cache", drive.write_cache)("power_state", drive.power_state)("apst", drive.apst);
  field("link_power", drive.link_power);
  field("start_temperature_k", drive.start_temperature_k)("max_temperature_k", drive.max_temperature_k);
}

void transfer(Field field, SheetMethod& method) {
  field("date", method.date)("version", method.version)("instrument", method.instrument);
  field("rate_hz", method.rate_hz, "Independent readings a second");
  field("basis", method.basis, "`rails`, `usb_port`, `machine`, `processor` or `self_reported`");
  field("simulated", method.simulated);
}

void transfer(Field field, SheetIdle& idle) {
  field("awake_power_w", idle.awake_power)("asleep_power_w", idle.asleep_power, "Of the deepest level");
  field("wake_time_s", idle.wake_time, "From that level")("levels", idle.levels, "The sleep ladder");
  field("longest_pause_s", idle.longest_pause, "A later sleep state was not seen");
}

void transfer(Field field, SheetCell& cell) {
  field("name", cell.name)("power_state", cell.power_state, "Null for the state as found");
  field("run", cell.run, "The `number` of its last run");
  field("rounds", cell.rounds, "Of several, the figures are the means of the last five");
  field("sequential", cell.is_sequential)("paced", cell.is_paced, "Its rate was set, and is not the drive's limit");
  field("read_share", cell.read_share)("io_size_bytes", cell.io_size)("queue_depth", cell.queue_depth);
  field("io_count", cell.io_count)("duration_s", cell.duration);
  field("iops", cell.iops)("iops_u95", cell.iops_u95)("bytes_per_s", cell.bytes_per_s);
  field("mean_response_time_s", cell.mean_response_time)("p99_response_time_s", cell.p99_response_time);
  field("power_w", cell.power)("ios_per_j", cell.ios_per_j, "The same as IO/s per watt");
  field("bytes_per_j", cell.bytes_per_j, "The same as bytes a second per watt");
  field("peak_power_1s_w", cell.peak_1s)("peak_power_100us_w", cell.peak_100us);
  field("full_energy_per_io_j", cell.full_energy_per_io, "With idle power and the tail");
  field("full_net_energy_per_io_j", cell.full_net_energy_per_io, "With the tail, above idle");
  field("tail_share", cell.tail_share)("tail_s", cell.tail_length);
  field("marks", cell.marks,
        "Why its figures need care: `throttled`, `slow_instrument`, `clipped`, `samples_lost`, `no_sync`, "
        "`tail_cut_off`, `host_limited`, `state_changed`, `fell_behind` or `not_steady`");
}

void transfer(Field field, DeclaredFigure& figure) {
  field("name", figure.name)("power_state", figure.power_state, "The state that is tested");
  field("unit", figure.unit, "`W` or `s`")("declared", figure.declared)("measured", figure.measured);
}

void transfer(Field field, SheetClaim& claim) {
  transfer(field, static_cast<DeclaredFigure&>(claim));
  field("limit", claim.limit, "The declared value with its allowance");
  transfer_name(field["verdict"], claim.verdict, {"cannot_tell", "pass", "fail"});
  field("reason", claim.reason);
}

void transfer(Field field, Datasheet& sheet) {
  SheetProcedure& procedure = sheet.procedure;
  field("procedure", procedure.name)("procedure_version", procedure.version);
  field("shortened", procedure.shortened, "Its cells were shorter than the procedure's own");
  field("cell_s", procedure.cell_time)("range_bytes", procedure.range, "The size of the space that the cells work in");
  field("power_limit_w", procedure.power_limit, "From `--power-limit`");
  field("procedure_claims", procedure.claims, "Those that the procedure adds to the usual ones");
  field("notes", procedure.notes)("complete", sheet.complete)("summary", sheet.summary);
  field("drive", sheet.drive)("method", sheet.method)("idle", sheet.idle)("cells", sheet.cells);
  field("claims", sheet.claims)("typical", sheet.typical, "NVMe's typical idle and active power, without a verdict");
}

}  // namespace flipwatt::station
