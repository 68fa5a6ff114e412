#include "core/json.h"
#include "station/result/fields.h"

namespace flipwatt::station {

/// For the types whose own library stores them too, and so has their JSON.
template <class T>
void transfer_own_json(Field field, T& value) {
  if (field.is_read()) {
    value = field.json().get<T>();
  } else {
    field.written() = value;
  }
}

void transfer(Field field, StreamInfo& instrument) { transfer_own_json(field, instrument); }
void transfer(Field field, calibration::Circuit& circuit) { transfer_own_json(field, circuit); }

void transfer(Field field, HostDescription& host) {
  field("name", host.name)("kernel", host.kernel)("machine", host.machine)("cpu", host.cpu)("cores", host.cores);
}

void transfer(Field field, TargetKind& kind) {
  transfer_name(field, kind, {"block_device", "file", "null", "simulated"});
}

void transfer(Field field, TargetDescription& target) {
  field("name", target.name)("kind", target.kind)("size_bytes", target.size)("sector_bytes", target.sector_size);
  field("model", target.model)("serial", target.serial)("write_cache", target.write_cache);
  field("scheduler", target.scheduler);
  field("medium", target.medium, "What `--resume` knows this storage by, whatever its name");
  transfer(field, target.drive);
}

void transfer(Field field, PreparedState& state) {
  field("name", state.name)("offset_bytes", state.offset)("size_bytes", state.size)("seed", state.seed);
  field("steps_done", state.steps_done)("prepared_utc", state.prepared_utc);
  field("written_since_bytes", state.written_since);
}

void transfer(Field field, PlanSummary& plan) {
  field("runs", plan.runs)("resets", plan.resets)("pause_s", plan.pause)("digest", plan.digest);
}

void transfer(Field field, LaterAnalysis& analysis) {
  field("from", analysis.from)("utc", analysis.utc)("command_line", analysis.command_line);
}

void transfer_setup(Field field, ResultSetup& setup) {
  field.null_if_empty("version", setup.version).null_if_empty("started_utc", setup.started_utc);
  field("started_host_s", setup.started_host, "When it began, on the IO log's clock")("host", setup.host);
  field("command_line", setup.command_line);
  field("target", setup.target);
  field("instrument", setup.instrument,
        "The drive's instrument: its model, driver, rate and channels, and what it `covers`");
  field("circuit", setup.circuit, "The wiring, with its tolerances and calibration");
  field("sync", setup.sync, "The method that was asked for");
  field.null_if_empty("power_formula", setup.power_formula,
                      "For an imported recording: which columns gave the power, and how");
  field.null_if_empty("marker_channel", setup.marker_channel)("seed", setup.seed);
  field("meters", setup.meters)("programs", setup.programs, "The whole command of each `pipe:` program");
  field("state", setup.state, "The state that the device was put in")("plan", setup.plan);
  field.if_present("analyzed_again", setup.analyzed_again, "Only in a result that `analyze` made from another");
}

}  // namespace flipwatt::station
