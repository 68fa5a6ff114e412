#include "station/cli/plan_text.h"

#include <algorithm>

#include "core/error.h"
#include "core/values.h"
#include "station/cli/terminal.h"
#include "station/result/json.h"

namespace flipwatt::cli {
namespace {

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe_time(const station::PlanCost& cost, const station::PlanSetting& setting) {
  const std::string time = format_duration(cost.time);
  if (setting.target.kind == iorunner::TargetKind::kNull) return "about " + time;
  const std::string basis =
      setting.profile
          ? "by the profile"
          : fmt::format("if an IO takes {} and its transfer at {}/s", format_duration(station::kAssumedLatency),
                        format_size(static_cast<std::uint64_t>(station::kAssumedBytesPerSecond)));
  return fmt::format("about {}{} {}{}", time,
                     setting.target.kind == iorunner::TargetKind::kSimulated ? " of simulated time" : "", basis,
                     cost.waits > Seconds{} ? fmt::format(", of which {} is pauses", format_duration(cost.waits)) : "");
}

std::string seconds_of(Duration time) {
  return time == Duration{} ? "0" : fmt::format("{}.{:09}", time.count() / 1'000'000'000, time.count() % 1'000'000'000);
}

/// The workers take turns, as they roughly will. For a replay the pause is the time since the last IO was due.
void print_ios(const iorunner::Workload& workload, const std::string& suffix, const Context& context) {
  std::vector<Duration> due(workload.workers.size());
  for (std::uint64_t turn = 0, left = workload.count(); left > 0 && !context.stop.stop_requested(); ++turn) {
    for (std::size_t worker = 0; worker < workload.workers.size(); ++worker) {
      if (turn >= workload.workers[worker]->count()) continue;
      const iorunner::Request io = workload.workers[worker]->next();
      const Duration pause = std::max(io.pause, io.due - std::exchange(due[worker], io.due));
      fmt::print("{},{},{},{},{}{}\n", worker, name(io.mode), io.offset, io.size, seconds_of(pause), suffix);
      --left;
    }
  }
}

}  // namespace

void announce_plan(const station::Plan& plan, std::size_t first, const station::PlanSetting& setting, bool sampled) {
  // Listing the IOs of one run on null takes about as long as the run.
  if (setting.target.kind == iorunner::TargetKind::kNull && plan.runs.size() == 1) return;
  const station::PlanCost cost = cost_of(plan, first, setting, sampled);
  const std::uint64_t written = cost.written_bytes + cost.state_bytes;
  std::string writes = written > 0 ? "writes " + format_size(written) : "writes nothing";
  if (cost.state_bytes > 0)
    writes += fmt::format(" ({} of it to enforce the {} state)", format_size(cost.state_bytes), name(*plan.state));
  print_note(fmt::format(
      "{}{}, {}: {} and takes {}.", first > 0 ? fmt::format("Resuming after {}. ", counted(first, "run")) : "",
      counted(plan.runs.size() - first, "run"), counted(cost.ios, "IO"), writes, describe_time(cost, setting)));
}

void print_plan(const station::Plan& plan, const station::PlanSetting& setting, bool sampled, const Context& context) {
  if (context.json) {
    const station::PlanCost cost = cost_of(plan, 0, setting, sampled);
    Json runs = Json::array();
    for (const station::PlannedRun& run : plan.runs) {
      runs.push_back(json_of(run_heading(run)));
      runs.back().update({{"io_ignore", run.io_ignore}, {"resets_state", run.resets.has_value()}});
    }
    return print_json({{"format_version", 1},
                       {"plan", json_of(summarise(plan))},
                       {"estimate",
                        {{"ios", cost.ios},
                         {"read_bytes", cost.read_bytes},
                         {"written_bytes", cost.written_bytes},
                         {"state_bytes", cost.state_bytes},
                         {"waits_s", cost.waits},
                         {"time_s", cost.time}}},
                       {"warnings", plan.notes},
                       {"runs", runs}});
  }
  const bool has_several = plan.runs.size() > 1;
  fmt::print("worker,mode,offset,size,pause_s{}\n", has_several ? ",run" : "");
  for (std::size_t i = 0; i < plan.runs.size(); ++i) {
    print_ios(plan.runs[i].workload(), has_several ? fmt::format(",{}", i + 1) : "", context);
  }
}

}  // namespace flipwatt::cli
