#include "formats/logs/fio_records.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "formats/logs/log_warnings.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

/// fio cuts its times to the millisecond, and a job's last IO may end as long before its runtime does.
constexpr Duration kFioTick = 1ms;
/// A log and the JSON's totals that differ by more than this are not of one job, or the log lacks lines.
constexpr double kMostDisagreement = 0.02;

MeanSizes mean_sizes(const IoStep& bytes, const IoStep& counts) {
  // Two logs of a job may differ by a line, so rates are compared.
  const double times = Seconds(counts.time.length()) / bytes.time.length();
  return {counts.reads > 0 ? bytes.read_bytes / counts.reads * times : 0,
          counts.writes > 0 ? bytes.write_bytes / counts.writes * times : 0};
}

void shift(CountedRun& run, Duration time) {
  for (IoStep& step : run.steps) step.time = {step.time.from + time, step.time.to + time};
}

/// The jobs of each turn as one run.
std::vector<CountedRun> runs_by_turn(std::vector<FioJob> jobs) {
  std::map<std::size_t, std::vector<CountedRun>> turns;
  for (FioJob& job : jobs) {
    if (!job.counts.steps.empty()) turns[job.turn].push_back(std::move(job.counts));
  }
  std::vector<CountedRun> runs;
  // Within a turn, a startdelay can still make a job wait until the others are done.
  for (auto& [turn, together] : turns)
    std::ranges::move(runs_by_overlap(std::move(together)), std::back_inserter(runs));
  return runs;
}

/// Gives a summary's job the course that its logs show. Returns by what share the two disagree.
double follow_logs(CountedRun& job, std::vector<CountedRun> logs) {
  const IoStep total = job.total();
  for (CountedRun& log : logs) log.complete_with(mean_sizes(total, total));
  CountedRun logged = run_of_jobs(std::move(logs));
  const IoStep counted = logged.total();
  if (!logged.has_ios || !logged.has_bytes) return 1;
  const bool counts_from_start = !is_since_1970(counted.time.from) && counted.time.from == HostTime();
  if (counts_from_start) shift(logged, total.time.from.time_since_epoch());
  job.steps = std::move(logged.steps);
  // The time that the logs lack may have had no IO, or twice the usual.
  const Seconds unlogged = std::max<Duration>(0s, total.time.length() - counted.time.length());
  const double lacking = total.bytes() - counted.bytes(),
               room = 2 * counted.bytes() * (unlogged / counted.time.length());
  if (counts_from_start && unlogged > 0s && lacking > 0 && lacking <= room) {
    const auto rest = [](double all, double part) { return std::max(0.0, all - part); };
    job.steps.push_back({{job.time().to, total.time.to},
                         rest(total.reads, counted.reads),
                         rest(total.writes, counted.writes),
                         rest(total.read_bytes, counted.read_bytes),
                         rest(total.write_bytes, counted.write_bytes)});
  } else {
    job.unlogged_ends = std::min(logged.unlogged_ends * 2, from_seconds(unlogged.count()));
  }
  if (lacking < 0) job.scale(total.bytes() / counted.bytes());
  return std::max(-lacking, lacking - room) / total.bytes();
}

}  // namespace

void FioRecords::add_summary(std::string_view text, const Path& path, const std::string& device) {
  if (empty()) first_path_ = path;
  summaries_.push_back(parse_fio_summary(text, path, device, result_.warnings));
}

void FioRecords::add_log(text::TableReader& table, FioLogKind kind) {
  const Path& path = table.lines().path();
  if (empty()) first_path_ = path;
  std::optional<Duration> window;
  if (summaries_.size() == 1) {
    const std::vector<FioJob>& jobs = summaries_[0].jobs;
    const auto has_same = [&](const FioJob& job) { return job.log_window == jobs[0].log_window; };
    if (std::ranges::all_of(jobs, has_same)) window = jobs[0].log_window;
  }
  const FioLogName name = parse_fio_log_name(path);
  JobLogs& logs = logs_[name.job];
  logs.number = name.number;
  std::vector<CountedRun>& jobs = kind == FioLogKind::kBandwidth ? logs.bandwidth : logs.iops;
  if (!jobs.empty()) throw InputError("the IOs of {} would count twice; give each log once", path.string());
  jobs = read_fio_rate_log(table, kind, window, result_.warnings);
  if (result_.format != "fio-bw") result_.format = kind == FioLogKind::kBandwidth ? "fio-bw" : "fio-iops";
}

/// In the order of their numbers.
std::vector<CountedRun> FioRecords::logged_jobs() {
  std::vector<JobLogs> ordered;
  for (auto& [name, logs] : logs_) ordered.push_back(std::move(logs));
  std::ranges::stable_sort(ordered, {}, &JobLogs::number);
  std::vector<CountedRun> jobs;
  for (JobLogs& logs : ordered) {
    if (logs.bandwidth.size() == logs.iops.size()) {
      for (std::size_t i = 0; i < logs.iops.size(); ++i) {
        logs.bandwidth[i].complete_with(mean_sizes(logs.bandwidth[i].total(), logs.iops[i].total()));
      }
    }
    std::ranges::move(logs.bandwidth.empty() ? logs.iops : logs.bandwidth, std::back_inserter(jobs));
  }
  return jobs;
}

std::vector<CountedRun> FioRecords::runs_of_summaries() {
  std::ranges::stable_sort(summaries_, {}, [](const FioSummary& summary) { return summary.time.to; });
  std::vector<CountedRun> runs;
  if (std::ranges::all_of(summaries_, &FioSummary::has_starts)) {
    for (FioSummary& summary : summaries_) {
      for (FioJob& job : summary.jobs) {
        if (!job.counts.steps.empty()) runs.push_back(std::move(job.counts));
      }
    }
    return runs_by_overlap(std::move(runs));
  }
  for (std::size_t i = 0; i < summaries_.size(); ++i) {
    // The time that fio ran is rounded up to a second.
    if (i > 0 && summaries_[i].time.from + 2s < summaries_[i - 1].time.to) {
      throw InputError(
          "{} and the other JSON outputs are of fio processes that ran at the same time, and do not tell when their "
          "jobs started; run the jobs in one fio, or give their bandwidth logs, written with --log_unix_epoch=1",
          first_path_.string());
    }
    std::ranges::move(runs_by_turn(std::move(summaries_[i].jobs)), std::back_inserter(runs));
  }
  return runs;
}

std::vector<CountedRun> FioRecords::runs_of_summary_with_logs(std::vector<CountedRun> logged) {
  std::vector<FioJob>& jobs = summaries_[0].jobs;
  std::erase_if(jobs, [](const FioJob& job) { return job.counts.steps.empty(); });
  // With group_reporting, an entry may also stand for jobs of other names.
  if (jobs.size() == 1) jobs[0].copies = logged.size();
  std::size_t expected = 0;
  for (const FioJob& job : jobs) expected += job.copies;
  if (summaries_.size() > 1 || expected != logged.size()) {
    throw InputError(
        "the logs hold {} jobs and {} has {}; give one JSON output with a log for each of its jobs, or either alone",
        logged.size(), first_path_.string(), expected);
  }
  auto next = std::make_move_iterator(logged.begin());
  for (FioJob& job : jobs) {
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(job.copies));
    CountedRun followed = job.counts;
    const double disagreement = follow_logs(followed, {first, next});
    if (disagreement <= kMostDisagreement) {
      job.counts = std::move(followed);
      continue;
    }
    result_.warnings.push_back(
        {warning::kLogDisagrees,
         fmt::format("The logs of job '{}' differ by {} from its total in {}, so only that total was used. Check that "
                     "the files are of one run of fio.",
                     excerpt(job.counts.name), format_share(disagreement), first_path_.string())});
  }
  // Jobs that ran together must be on one clock.
  const auto is_dated = [](const FioJob& job) { return is_since_1970(job.counts.time().from); };
  if (!std::ranges::all_of(jobs, is_dated)) {
    for (FioJob& job : jobs) {
      if (is_dated(job)) shift(job.counts, -job.counts.time().from.time_since_epoch());
    }
  }
  return runs_of_summaries();
}

ImportedLog FioRecords::finish(std::optional<std::uint64_t> io_size) {
  std::vector<CountedRun> logged = logged_jobs();
  const auto is_dated = [](const CountedRun& job) { return is_since_1970(job.time().from); };
  for (const FioSummary& summary : summaries_) {
    const auto group = std::ranges::find_if(
        summary.jobs, [](const FioJob& job) { return job.starts_apart && !job.counts.steps.empty(); });
    if (group == summary.jobs.end() || (!logged.empty() && std::ranges::all_of(logged, is_dated))) continue;
    throw InputError(
        "{} sums up several jobs as '{}', and does not say how long they took together, since startdelay or wait_for "
        "seems "
        "to have started them apart; run fio without group_reporting, or add their logs, written with "
        "--log_unix_epoch=1",
        first_path_.string(), excerpt(group->counts.name));
  }
  if (!summaries_.empty()) {
    result_.format = "fio-json";
    result_.runs = logged.empty() ? runs_of_summaries() : runs_of_summary_with_logs(std::move(logged));
  } else if (!logged.empty()) {
    const auto size = static_cast<double>(io_size.value_or(0));
    for (CountedRun& job : logged) job.complete_with({size, size});
    const auto dated = static_cast<std::size_t>(std::ranges::count_if(logged, is_dated));
    if (dated != 0 && dated != logged.size()) {
      throw InputError("{} and the other logs are on different clocks; give the logs of one run of fio",
                       first_path_.string());
    }
    if (dated == 0 && logged.size() > 1) result_.warnings.push_back(job_clocks_warning());
    result_.runs = runs_by_overlap(std::move(logged));
  }
  if (result_.runs.empty()) {
    throw InputError("{} holds no reads or writes; check that fio ran without an error", first_path_.string());
  }
  result_.resolution = kFioTick;
  return std::move(result_);
}

}  // namespace flipwatt::formats
