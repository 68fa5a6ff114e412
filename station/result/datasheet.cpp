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
  field("date", method.date)("version", method.version)("instrument", method.instrument)("rate_hz", method.rate_hz);
  field("basis", method.basis)("simulated", method.simulated);
}

void transfer(Field field, SheetIdle& idle) {
  field("awake_power_w", idle.awake_power)("asleep_power_w", idle.asleep_power)("wake_time_s", idle.wake_time);
  field("levels", idle.levels)("longest_pause_s", idle.longest_pause);
}

void transfer(Field field, SheetCell& cell) {
  field("name", cell.name)("power_state", cell.power_state)("run", cell.run)("rounds", cell.rounds);
  field("sequential", cell.is_sequential)("paced", cell.is_paced)("read_share", cell.read_share);
  field("io_size_bytes", cell.io_size)("queue_depth", cell.queue_depth);
  field("io_count", cell.io_count)("duration_s", cell.duration);
  field("iops", cell.iops)("iops_u95", cell.iops_u95)("bytes_per_s", cell.bytes_per_s);
  field("mean_response_time_s", cell.mean_response_time)("p99_response_time_s", cell.p99_response_time);
  field("power_w", cell.power)("ios_per_j", cell.ios_per_j)("bytes_per_j", cell.bytes_per_j);
  field("peak_power_1s_w", cell.peak_1s)("peak_power_100us_w", cell.peak_100us);
  field("full_energy_per_io_j", cell.full_energy_per_io)("full_net_energy_per_io_j", cell.full_net_energy_per_io);
  field("tail_share", cell.tail_share)("tail_s", cell.tail_length)("marks", cell.marks);
}

void transfer(Field field, DeclaredFigure& figure) {
  field("name", figure.name)("power_state", figure.power_state)("unit", figure.unit);
  field("declared", figure.declared)("measured", figure.measured);
}

void transfer(Field field, SheetClaim& claim) {
  transfer(field, static_cast<DeclaredFigure&>(claim));
  field("limit", claim.limit);
  transfer_name(field["verdict"], claim.verdict, {"cannot_tell", "pass", "fail"});
  field("reason", claim.reason);
}

void transfer(Field field, Datasheet& sheet) {
  SheetProcedure& procedure = sheet.procedure;
  field("procedure", procedure.name)("procedure_version", procedure.version)("shortened", procedure.shortened);
  field("cell_s", procedure.cell_time)("range_bytes", procedure.range)("power_limit_w", procedure.power_limit);
  field("procedure_claims", procedure.claims)("notes", procedure.notes);
  field("complete", sheet.complete)("summary", sheet.summary)("drive", sheet.drive)("method", sheet.method);
  field("idle", sheet.idle)("cells", sheet.cells)("claims", sheet.claims)("typical", sheet.typical);
}

}  // namespace flipwatt::station
