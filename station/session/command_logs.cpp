#include "station/session/command_logs.h"

#include <glob.h>

#include <algorithm>

#include "core/error.h"
#include "core/warnings/traces.h"
#include "station/import/commit.h"
#include "station/import/imported_runs.h"
#include "station/store/data_files.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

/// fio rounds its times to a millisecond, and a date is turned into the host's time by two readings of the clocks.
constexpr Duration kLogClockError = std::chrono::milliseconds(2);

HostInterval logged_time(const Observation& job) {
  return job.counted ? job.counted->interval : HostInterval{job.log.front().submit, job.log.back().completion()};
}

/// When each job began, from the command's start. A log that is dated, or on the host's monotonic clock, says so.
/// Otherwise the jobs ran in turn while the command did, and each may be late by up to the time that they leave over.
std::vector<sync::SharedClock> starts_within(const std::vector<Observation>& jobs, HostInterval ran) {
  const Duration boot_since_1970 =
      std::chrono::system_clock::now().time_since_epoch() - host_clock().now().time_since_epoch();
  std::vector<sync::SharedClock> stated, in_turn;
  Duration busy{};
  for (const Observation& job : jobs) {
    const HostInterval time = logged_time(job);
    const Duration start = time.from - ran.from - (formats::is_since_1970(time.from) ? boot_since_1970 : Duration{});
    const Duration error = kLogClockError + job.evidence.log_resolution;
    if (start >= -error && start + time.length() <= ran.length() + error) stated.push_back({start, error});
    busy += job.evidence.ramp.value_or(Duration{});
    in_turn.push_back({busy, error});
    busy += time.length();
  }
  if (stated.size() == jobs.size()) return stated;
  const Duration half_of_rest = std::chrono::abs(ran.length() - busy) / 2;
  for (sync::SharedClock& each : in_turn) each = {each.start + half_of_rest, each.u95 + half_of_rest};
  return in_turn;
}

}  // namespace

CommandLogs::CommandLogs(std::vector<Path> patterns, std::optional<std::uint64_t> io_size)
    : patterns_(std::move(patterns)), io_size_(io_size) {
  for (const Path& pattern : patterns_) before_.merge(files_matching(pattern));
}

CommandLogs::Versions CommandLogs::files_matching(const Path& pattern) {
  std::error_code absent;
  std::vector<Path> paths{pattern};
  if (glob_t found{}; !std::filesystem::exists(pattern, absent) && ::glob(pattern.c_str(), 0, nullptr, &found) == 0) {
    paths.assign(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    ::globfree(&found);
  }
  Versions versions;
  for (const Path& path : paths) {
    if (!std::filesystem::is_regular_file(path, absent)) continue;
    versions[path] = {std::filesystem::last_write_time(path, absent), std::filesystem::file_size(path, absent)};
  }
  return versions;
}

std::vector<Path> CommandLogs::written_files() const {
  std::vector<Path> files;
  for (const Path& pattern : patterns_) {
    Versions written = files_matching(pattern);
    std::erase_if(written, [&](const auto& file) {
      return before_.contains(file.first) && before_.at(file.first) == file.second;
    });
    if (written.empty()) throw InputError("the command did not write {}; check that name", pattern.string());
    for (const auto& [path, version] : written) {
      if (std::ranges::count(files, path) == 0) files.push_back(path);
    }
  }
  return files;
}

void CommandLogs::add_runs(Session& session, const RunResult& whole, HostInterval ran) const {
  ResultWriter& result = session.result();
  std::vector<Observation> jobs;
  Warnings warnings;
  try {
    formats::ImportedLog record =
        formats::read_io_logs(written_files(), {.io_size = io_size_, .spill_folder = result.folder()});
    warnings = record.warnings;
    jobs = imported_runs(std::move(record), {}, {}, warnings);
  } catch (const InputError& error) {
    warnings = {
        {warning::kCommandLogUnused, fmt::format("There are no runs for the command's jobs: {}.", error.what())}};
  }
  result.add_warnings(warnings);

  const Path samples = layout::run_folder(result.folder(), result.run_count() - 1) / layout::kSamples;
  const std::vector<sync::SharedClock> starts = starts_within(jobs, ran);
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    Observation& job = jobs[i];
    job.heading.experiment.reset();
    job.heading.repetition = whole.repetition;
    job.heading.parameters.command = whole.parameters.command;
    job.heading.parameters.power_state = whole.parameters.power_state;
    job.complete = whole.complete;
    const Path folder = result.begin_run();
    if (whole.sync) {
      share_data_file(samples, folder / layout::kSamples);
      job.evidence.shared_clock = {whole.sync->start + starts[i].start, whole.sync->u95 + starts[i].u95};
      job.evidence.idle_window = whole.windows.idle;
    }
    const auto figures = analyze_and_commit(result, folder, job, whole.sync ? session.bench().circuit : std::nullopt,
                                            sync::Method::kAuto);
    session.observer().on_run_stored(result.run_count() - 1, figures.value());
  }
}

}  // namespace flipwatt::station
