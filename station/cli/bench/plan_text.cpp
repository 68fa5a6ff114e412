#include "station/cli/bench/plan_text.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/terminal.h"
#include "station/result/json.h"

namespace flipwatt::cli {
namespace {

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// A timed run has no last IO, so --dry-run lists this many.
constexpr std::uint64_t kListedOfTimedRun = 1024;

std::string basis_of(const station::PlanSetting& setting) {
  if (setting.target.kind == TargetKind::kNull) return "";
  if (setting.profile) return " by the profile";
  return fmt::format(" if an IO takes {} and its transfer at {}/s", format_duration(station::kAssumedLatency),
                     format_size(static_cast<std::uint64_t>(station::kAssumedBytesPerSecond)));
}

std::string describe_time(const station::PlanCost& cost, const station::PlanSetting& setting, std::size_t runs) {
  const bool rests_on_speed =
      cost.timed_runs < runs || cost.state_bytes > 0 || cost.most_written_bytes > cost.written_bytes;
  const bool shows_waits = cost.waits > Seconds{} && setting.target.kind != TargetKind::kNull;
  return fmt::format("{} {}{}{}{}", cost.runs_until_steady > 0 ? "up to" : "about", format_duration(cost.time),
                     setting.target.kind == TargetKind::kSimulated ? " of simulated time" : "",
                     rests_on_speed ? basis_of(setting) : "",
                     shows_waits ? fmt::format(", of which {} is pauses", format_duration(cost.waits)) : "");
}

std::string describe_writes(const station::PlanEstimate& estimate, const station::PlanJob& job) {
  const station::PlanCost& cost = estimate.cost;
  const std::uint64_t besides = cost.state_bytes + estimate.fill_bytes;
  if (cost.most_written_bytes + besides == 0) return "writes nothing";
  std::vector<std::string> parts;
  if (estimate.fill_bytes > 0)
    parts.push_back(format_size(estimate.fill_bytes) + " of it to fill the new scratch file");
  if (cost.state_bytes > 0) {
    std::vector<std::string> states;
    for (const station::PlanStep& step : job.plan().steps) {
      const auto* prepare = std::get_if<station::Prepare>(&step);
      if (prepare != nullptr && std::ranges::count(states, name(prepare->state)) == 0)
        states.emplace_back(name(prepare->state));
    }
    parts.push_back(
        fmt::format("{} of it to enforce the {} state", format_size(cost.state_bytes), join(states, " and ")));
  }
  const std::string amount =
      format_size(cost.written_bytes + besides) + (parts.empty() ? "" : fmt::format(" ({})", join(parts)));
  if (cost.most_written_bytes == cost.written_bytes) return "writes " + amount;
  return fmt::format("writes about {}, but may write up to {} on the fastest drives,", amount,
                     format_size(cost.most_written_bytes + besides));
}

/// A discard destroys data as a write does, so a plan that has one never just "writes nothing".
std::string describe_changes(const station::PlanEstimate& estimate, const station::PlanJob& job) {
  const station::PlanCost& cost = estimate.cost;
  if (cost.discarded_bytes == 0) return describe_writes(estimate, job);
  const bool refills = job.setting().target.kind == TargetKind::kFile;
  const bool writes = cost.most_written_bytes + cost.state_bytes + estimate.fill_bytes > 0;
  return fmt::format("discards {}{}{}", format_size(cost.discarded_bytes), refills ? " (and fills that again)" : "",
                     writes ? ", " + describe_writes(estimate, job) : "");
}

std::string seconds_of(Duration time) {
  return time == Duration{} ? "0" : fmt::format("{}.{:09}", time.count() / 1'000'000'000, time.count() % 1'000'000'000);
}

/// The workers take turns, as they roughly will. With due times, the pause is the time since the last one.
void print_ios(const Workload& workload, const std::string& suffix, const Context& context) {
  std::vector<Duration> due(workload.workers.size());
  std::vector<RequestReader> readers;
  for (const auto& worker : workload.workers) readers.emplace_back(*worker);
  std::uint64_t left = workload.duration ? kListedOfTimedRun : RequestStream::kEndless;
  while (left > 0 && !context.stop.stop_requested() && std::ranges::any_of(readers, &RequestReader::has_more)) {
    for (std::size_t worker = 0; worker < readers.size() && left > 0; ++worker) {
      if (!readers[worker].has_more()) continue;
      const Request io = readers[worker].next();
      const Duration pause = std::max(io.pause, io.due - std::exchange(due[worker], std::max(io.due, due[worker])));
      fmt::print("{},{},{},{},{}{}\n", worker, name(io.mode), io.offset, io.size, seconds_of(pause), suffix);
      if (is_io(io.mode)) --left;
    }
  }
}

}  // namespace

void announce_plan(const station::PlanJob& job, std::size_t first) {
  const station::PlanEstimate estimate = job.estimate(first);
  const station::PlanCost& cost = estimate.cost;
  const std::size_t all = job.plan().runs().size(), runs = all - std::min(all, first);
  if (all == 0 || (job.setting().target.kind == TargetKind::kNull && all == 1)) return;
  const bool is_open_ended = std::ranges::any_of(job.plan().steps, [](const station::PlanStep& step) {
    const auto* follow_up = std::get_if<station::FollowUp>(&step);
    return follow_up != nullptr && follow_up->is_open_ended;
  });
  const std::string resuming = first > 0 ? fmt::format("Resuming after {}. ", counted(first, "run")) : "";
  if (is_open_ended) {
    return print_note(fmt::format(
        "{}How long this takes{} depends on what the first runs show.", resuming,
        job.estimate().cost.most_written_bytes + estimate.fill_bytes > 0 ? ", and how much it writes," : ""));
  }
  print_note(fmt::format("{}{}{}: {} and takes {}.", resuming, counted(runs, "run"),
                         cost.timed_runs > 0 ? "" : ", " + counted(cost.ios, "IO"), describe_changes(estimate, job),
                         describe_time(cost, job.setting(), runs)));
}

void print_plan(const station::PlanJob& job, const Context& context) {
  const station::Plan& plan = job.plan();
  const std::vector<const station::PlannedRun*> planned = plan.runs();
  const auto [cost, fill_bytes] = job.estimate();
  if (context.json) {
    Json runs = Json::array();
    for (const station::PlannedRun* run : planned) {
      runs.push_back(json_of(run_heading(*run)));
      runs.back().update({{"io_ignore", run->io_ignore}, {"resets_state", run->follows_reset}});
    }
    return print_json({{"format_version", 1},
                       {"plan", json_of(summarise(plan))},
                       {"estimate",
                        {{"ios", cost.ios},
                         {"read_bytes", cost.read_bytes},
                         {"written_bytes", cost.most_written_bytes},
                         {"state_bytes", cost.state_bytes},
                         {"waits_s", cost.waits},
                         {"time_s", cost.time},
                         {"likely_written_bytes", cost.written_bytes},
                         {"fill_bytes", fill_bytes}}},
                       {"warnings", plan.notes},
                       {"runs", runs}});
  }
  if (cost.timed_runs > 0) print_note(fmt::format("Of a timed run, these are the first {} IOs.", kListedOfTimedRun));
  const bool has_several = planned.size() > 1;
  fmt::print("worker,mode,offset,size,pause_s{}\n", has_several ? ",run" : "");
  for (std::size_t i = 0; i < planned.size(); ++i) {
    print_ios(planned[i]->workload(), has_several ? fmt::format(",{}", i + 1) : "", context);
  }
}

}  // namespace flipwatt::cli
