#include "core/error.h"
#include "station/result/fields.h"

namespace flipwatt::station {

void transfer(Field field, sync::Method& method) {
  std::string text(name(method));
  transfer(field, text);
  if (!field.is_read()) return;
  try {
    method = sync::parse_method(text);
  } catch (const InputError&) {
    method = sync::Method::kAuto;  // one of a later version
  }
}

void transfer(Field field, Window& window) { field("from_s", window.from)("to_s", window.to); }

void transfer(Field field, Lateness& late) {
  field("mean", late.mean)("p50", late.p50)("p99", late.p99)("max", late.max);
  field.if_present("p90", late.p90).if_present("last", late.last);
}

void transfer(Field field, RequestTotals& totals) {
  field("count", totals.count)("bytes", totals.bytes)("time_s", totals.time)("longest_s", totals.longest);
}

void transfer(Field field, RunMargins& margins) {
  field("before_first_io_s", margins.before_first_io)("after_last_io_s", margins.after_last_io);
}

void transfer(Field field, KernelRequests& requests) { field("reads", requests.reads)("writes", requests.writes); }

void transfer(Field field, ReplayFigures& replay) {
  field("rounded", replay.rounded, "Requests that were fitted to the target's sectors");
  field("folded", replay.folded, "Those that were folded into its size")("flushes", replay.flushes);
  field("discards", replay.discards);
  field("zero_length", replay.zero_length)("out_of_order", replay.out_of_order);
  field("lateness_s", replay.lateness, "How long after their due times the IOs were submitted");
  field.if_present("most_in_flight", replay.most_in_flight);
}

void transfer(Field field, CommandFigures& command) {
  field("exit_status", command.exit_status, "128 + N after signal N")("duration_s", command.duration);
  field("flush_s", command.flush_time, "How long the page cache took to be written afterwards");
  field("reads", command.reads, "Requests that the drive completed, as are the next")("writes", command.writes);
  field("flushes", command.flushes);
  field("read_bytes", command.read_bytes)("write_bytes", command.write_bytes);
}

void transfer(Field field, ResponseTimes& times) {
  field("min", times.min)("max", times.max)("mean", times.mean)("stddev", times.stddev);
  field("p50", times.p50)("p99", times.p99)("mean_u95", times.mean_u95, "The mean's interval, from batch means");
}

void transfer(Field field, CrossCheck& check) {
  field("method", check.method)("difference_s", check.difference)("u95_s", check.u95);
}

void transfer(Field field, SyncFigures& sync) {
  field("method", sync.method, "`marker`, `signature`, `timestamp`, or `given` for `--io-start`");
  field("start_s", sync.start,
        "Where the first submission falls, in the instrument's seconds from the start of its first sample");
  field("end_s", sync.end, "The same for the last completion")("u95_s", sync.u95, "The bound on their error");
  field("drift_ppm", sync.drift_ppm, "How much faster the instrument's clock runs than the host's");
  field("drift_u95_ppm", sync.drift_u95_ppm);
  field("cross_checks", sync.cross_checks, "Where the other methods put the start");
  field.null_if_empty("rests_on", sync.rests_on, "The kinds of evidence behind the placement");
}

void transfer(Field field, ChannelFigures& channel) {
  field("name", channel.name)("unit", channel.unit)("min", channel.min)("mean", channel.mean)("max", channel.max);
}

}  // namespace flipwatt::station
