#include "formats/logs/fio_summary.h"

#include <algorithm>
#include <array>
#include <map>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "core/warnings/host.h"
#include "formats/logs/drive_names.h"
#include "formats/logs/log_file.h"
#include "formats/logs/log_warnings.h"
#include "formats/text/cells.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view kVersionKey = "\"fio version\"";
constexpr double kLongestJobSeconds = 366 * 86400;

/// The last report in the text, up to its closing brace.
std::string_view last_report(std::string_view text, const Path& path) {
  constexpr int kDeepest = 32;
  // Without an indent, the report is the only one and may have its keys in any order.
  const std::size_t key = text.rfind(kVersionKey), line_start = text.rfind("\n{", key);
  const std::size_t start = line_start != std::string_view::npos ? line_start + 1 : text.find('{');
  int depth = 0;
  bool is_quoted = false;
  for (std::size_t at = start; at < text.size() && depth <= kDeepest; ++at) {
    if (text[at] == '\\') {
      ++at;
    } else if (text[at] == '"') {
      is_quoted = !is_quoted;
    } else if (!is_quoted) {
      depth += (text[at] == '{' || text[at] == '[') - (text[at] == '}' || text[at] == ']');
      if (depth == 0) return text.substr(start, at + 1 - start);
    }
  }
  throw InputError("fio's JSON in {} is cut off or damaged; run fio again with --output-format=json --output=FILE",
                   path.string());
}

/// One entry of a report, with the options that apply to it.
class JobEntry {
 public:
  JobEntry(const Json& report, const Json& job, const Path& path) : report_(report), job_(job), path_(path) {}

  std::string name() const { return text_at(job_, "jobname"); }

  std::optional<std::string> option(const std::string& key) const {
    for (const Json* options : {&lookup(job_, "job options"), &lookup(report_, "global options")}) {
      if (const Json& value = lookup(*options, key); value.is_string()) return value.get<std::string>();
    }
    return {};
  }

  bool is_set(const std::string& key) const { return option(key).value_or("0") != "0"; }

  std::optional<std::uint64_t> count_option(const std::string& key) const {
    return text::parse_whole(option(key).value_or(""));
  }

  /// fio's times are seconds unless they have a unit.
  Duration time_option(const std::string& key) const {
    std::string value = lower_case(option(key).value_or("0"));
    if (text::parse_number(value)) value += "s";
    if (value.ends_with("m")) value += "in";
    try {
      return std::clamp<Duration>(parse_duration(value), 0s, from_seconds(kLongestJobSeconds));
    } catch (const InputError&) {
      return {};  // A range, from which fio drew a time that it does not report.
    }
  }

  /// A count or a time, which a sound report has.
  double amount(const std::string& key, double limit = 1e19) const {
    const auto value = number_at(job_, key);
    if (value && *value >= 0 && *value <= limit) return *value;
    throw InputError("{}: job '{}' has no usable {}; give fio's JSON output as fio wrote it", path_.string(),
                     excerpt(name()), key);
  }

  /// The reads or the writes as a run from `start`. `key` is the report's name for them.
  std::optional<CountedRun> direction(const std::string& key, Mode mode, HostTime start) const {
    if (lookup(job_, key).is_null() || amount(key + "/io_bytes") == 0) return {};
    // Before it had io_kbytes, fio gave KiB under the name io_bytes.
    const double bytes = amount(key + "/io_bytes") * (number_at(job_, key + "/io_kbytes") ? 1 : 1024);
    const Duration length =
        std::max<Duration>(1ms, from_seconds(amount(key + "/runtime", kLongestJobSeconds * 1e3) / 1e3));
    const double ios = amount(key + "/total_ios");
    const HostInterval time{start, start + length};
    return CountedRun{.steps = {mode == Mode::kRead ? IoStep{time, ios, 0, bytes, 0} : IoStep{time, 0, ios, 0, bytes}},
                      .response_times = response_times(lookup(job_, key))};
  }

  CountedRun counts(HostTime start) const {
    const std::string pattern = option("rw").value_or(option("readwrite").value_or("read"));
    const bool only_writes = pattern.starts_with("write") || pattern.starts_with("randwrite");
    std::vector<CountedRun> parts;
    if (auto writes = direction("write", Mode::kWrite, start)) parts.push_back(std::move(*writes));
    // The reads of a job that only writes are those that verify, after the writes.
    const bool verifies_afterwards = only_writes && !parts.empty() && !is_set("verify_backlog");
    if (auto reads = direction("read", Mode::kRead, verifies_afterwards ? parts[0].time().to : start)) {
      parts.push_back(std::move(*reads));
    }
    if (parts.empty()) {
      // unified_rw_reporting. Any writes may leave work behind, so a mix counts as writes.
      const bool only_reads = pattern == "read" || pattern.starts_with("read:") || pattern.starts_with("randread");
      if (auto mixed = direction("mixed", only_reads ? Mode::kRead : Mode::kWrite, start))
        parts.push_back(std::move(*mixed));
    }
    CountedRun run = parts.empty() ? CountedRun{} : run_of_jobs(std::move(parts));
    run.name = name();
    run.ramp = time_option("ramp_time");
    return run;
  }

  /// How many IOs one copy of the job keeps in flight.
  unsigned queue_depth() const {
    constexpr std::uint64_t kDeepest = 1 << 16;
    // An engine that waits for each IO has one in flight whatever it was asked for, and fio counts that.
    if (number_at(job_, "iodepth_level/1") >= 99.95) return 1;
    return static_cast<unsigned>(std::clamp<std::uint64_t>(count_option("iodepth").value_or(1), 1, kDeepest));
  }

  /// With group_reporting, an entry has the first job's name, the last one's options, the sum of their IOs and times,
  /// and the longest one's runtime. `is_alone` if fio ran nothing else, so that its elapsed time is the group's.
  bool starts_apart(bool is_alone) const {
    const double runtime =
        std::max({number_at(job_, "read/runtime"), number_at(job_, "write/runtime"), number_at(job_, "mixed/runtime")})
            .value_or(0) /
        1e3;
    const Json& own = lookup(job_, "job options");
    const bool has_other_name = own.contains("name") && text_at(own, "name") != name();
    const bool is_group = has_other_name || number_at(job_, "job_runtime").value_or(0) / 1e3 > 1.2 * runtime + 0.01;
    if (!is_group) return false;
    const std::string delay = option("startdelay").value_or("0");
    const bool is_drawn = delay.find_first_of("-:") != std::string::npos;
    if (is_drawn || (has_other_name && (own.contains("wait_for") || (own.contains("startdelay") && delay != "0"))))
      return true;
    // The elapsed time is rounded up to a second, and jobs take a moment to start. A last flush may take long.
    const double explained = 1.1 * runtime + to_seconds(time_option("startdelay") + time_option("ramp_time")) + 2;
    return is_alone && number_at(job_, "elapsed") > explained && !is_set("end_fsync") && !option("verify") &&
           (has_other_name || count_option("numjobs").value_or(1) == 1);
  }

  /// Those that its options name.
  std::set<std::string> drives() const {
    std::set<std::string> found;
    std::string names = option("filename").value_or("");
    if (drive_of_target(names).empty()) names = option("directory").value_or(names);
    // A colon parts names, and that of a drive's letter is escaped.
    for (std::size_t at = 0; (at = names.find(':', at)) != std::string::npos; ++at) {
      if (at > 0 && names[at - 1] == '\\') {
        names.erase(--at, 1);
      } else {
        names[at] = '\n';
      }
    }
    for (const std::string_view target : split(names, '\n')) found.insert(drive_of_target(target));
    found.erase("");
    return found;
  }

  bool uses_page_cache() const {
    constexpr std::array<std::string_view, 8> kCachedEngines{"sync",    "psync",  "vsync",    "pvsync",
                                                             "pvsync2", "libaio", "io_uring", "posixaio"};
    return std::ranges::count(kCachedEngines, option("ioengine").value_or("psync")) > 0 && !is_set("direct") &&
           option("buffered") != "0";
  }

 private:
  /// The percentiles are of the time from the kernel's taking the IO, unless fio was run with lat_percentiles.
  static std::optional<ReportedResponseTimes> response_times(const Json& direction) {
    const bool is_in_ns = direction.contains("lat_ns");
    const Json& whole = lookup(direction, is_in_ns ? "lat_ns" : "lat");
    const Json& completion = lookup(direction, is_in_ns ? "clat_ns" : "clat");
    const auto time = [&](const Json& figures, std::string_view key) -> std::optional<Seconds> {
      const auto value = number_at(figures, key);
      return value > 0.0 ? std::optional(Seconds(*value * (is_in_ns ? 1e-9 : 1e-6))) : std::nullopt;
    };
    const Json& figures = time(whole, "mean") ? whole : completion;
    if (!time(figures, "mean")) return {};
    const Json& ranked = lookup(whole.contains("percentile") ? whole : completion, "percentile");
    const auto or_zero = [&](std::string_view key) { return time(figures, key).value_or(Seconds()); };
    return ReportedResponseTimes{
        or_zero("min"),           or_zero("max"), or_zero("mean"), or_zero("stddev"), time(ranked, "50.000000"),
        time(ranked, "99.000000")};
  }

  const Json& report_;
  const Json& job_;
  const Path& path_;
};

std::vector<const Json*> entries_of(const Json& report, const Path& path) {
  std::vector<const Json*> entries;
  const Json& jobs = lookup(report, report.contains("jobs") ? "jobs" : "client_stats");
  if (jobs.is_array()) {
    for (const Json& job : jobs) {
      if (text_at(job, "jobname") != "All clients") entries.push_back(&job);
    }
  }
  if (entries.empty()) throw InputError("{} lists no job; check that fio ran without an error", path.string());
  return entries;
}

/// A new group waits for the one before it, unless it only reports apart.
bool takes_next_turn(const JobEntry& entry, const Json& job, const Json& previous) {
  if (entry.option("wait_for") && entry.name() != text_at(previous, "jobname")) return true;
  if (lookup(job, "groupid") == lookup(previous, "groupid")) return false;
  return !entry.is_set("new_group") || entry.is_set("stonewall") || entry.is_set("wait_for_previous");
}

/// Options without a value are missing from a report when they were on the command line. Groups that together last
/// longer than fio ran were not in turn, whatever the options seem to say.
void undo_impossible_turns(std::vector<FioJob>& jobs, Duration elapsed) {
  std::vector<Duration> lengths(jobs.back().turn + 1);
  for (const FioJob& job : jobs) {
    if (!job.counts.steps.empty()) lengths[job.turn] = std::max(lengths[job.turn], job.counts.time().length());
  }
  Seconds sum{};
  for (const Duration length : lengths) sum += length;
  if (sum <= elapsed + 1s || std::ranges::max(lengths) > elapsed) return;
  for (FioJob& job : jobs) job.turn = 0;
}

void keep_one_drive(std::vector<FioJob>& jobs, const Json& report, const Path& path, const std::string& device,
                    Warnings& warnings) {
  const std::vector<const Json*> entries = entries_of(report, path);
  std::set<std::string> named, used, apart;
  std::vector<std::set<std::string>> of_jobs;
  for (const Json* job : entries) {
    const std::set<std::string>& own = of_jobs.emplace_back(JobEntry(report, *job, path).drives());
    named.insert(own.begin(), own.end());
    if (own.size() == 1) apart.insert(*own.begin());
  }
  // The kernel's counts also show the drives under files, and those of a group's other jobs.
  for (const Json& disk : lookup(report, "disk_util")) {
    const std::string name = text_at(disk, "name");
    const bool is_layer =
        name.starts_with("dm-") || name.starts_with("md") || name.starts_with("bcache") || name.starts_with("loop");
    if (!is_layer && !name.empty()) used.insert(drive_of_device(name));
  }
  const std::set<std::string>& all = used.size() > named.size() ? used : named;
  if (device.empty()) return append(warnings, several_drives_warnings(path, all));
  if (all.size() < 2) return;
  const std::set wanted{drive_of_device(device)};
  const auto is_mixed = [](const std::set<std::string>& own) { return own.size() != 1; };
  if (std::ranges::any_of(of_jobs, is_mixed) || all.size() > named.size()) apart.clear();
  if (!apart.contains(*wanted.begin())) refuse_device(path, device, apart);
  for (std::size_t index = 0; index < jobs.size(); ++index) {
    if (of_jobs[index] != wanted) jobs[index].counts.steps.clear();
  }
}

void add_job_warnings(const JobEntry& entry, const Json& job, const Path& path, Warnings& warnings) {
  if (const double trims = number_at(job, "trim/total_ios").value_or(0); trims > 0) {
    warnings.push_back(left_out_warning(path, static_cast<std::size_t>(entry.amount("trim/total_ios")), "trims"));
  }
  if (const double error = number_at(job, "error").value_or(0); error != 0) {
    warnings.push_back(
        {warning::kJobFailed, fmt::format("Job '{}' of {} ended with error {}. Its figures are of the IOs "
                                          "before that.",
                                          excerpt(entry.name()), path.string(), error)});
  }
}

}  // namespace

FioSummary parse_fio_summary(std::string_view text, const Path& path, const std::string& device, Warnings& warnings) {
  constexpr double kLatestMilliseconds = 4e12;
  constexpr std::uint64_t kMostCopies = 4096;
  const Json report = parse_json(last_report(text, path), path.string());
  const std::vector<const Json*> entries = entries_of(report, path);
  const auto time_at = [&](const Json& json, std::string_view key) {
    const double milliseconds = std::clamp(number_at(json, key).value_or(0), 0.0, kLatestMilliseconds);
    return HostTime(std::chrono::milliseconds(std::llround(milliseconds)));
  };
  FioSummary summary;
  summary.has_starts =
      std::ranges::all_of(entries, [&](const Json* job) { return is_since_1970(time_at(*job, "job_start")); });
  const auto listing_of = [](const Json& job) { return std::pair(text_at(job, "jobname"), number_at(job, "groupid")); };
  std::map<decltype(listing_of(report)), int> listings;
  for (const Json* job : entries) ++listings[listing_of(*job)];
  Duration elapsed{};
  bool uses_page_cache = false;
  for (std::size_t index = 0; index < entries.size(); ++index) {
    const Json& json = *entries[index];
    const JobEntry entry(report, json, path);
    const HostTime start = summary.has_starts
                               ? time_at(json, "job_start")
                               : HostTime(entry.time_option("startdelay") + entry.time_option("ramp_time"));
    FioJob job{.counts = entry.counts(start)};
    if (index > 0) job.turn = summary.jobs.back().turn + takes_next_turn(entry, json, *entries[index - 1]);
    const bool is_listed_once = listings[listing_of(json)] == 1;
    if (is_listed_once)
      job.copies = std::clamp<std::uint64_t>(entry.count_option("numjobs").value_or(1), 1, kMostCopies);
    job.counts.queue_depth = entry.queue_depth() * static_cast<unsigned>(job.copies);
    if (const auto window = entry.count_option("log_avg_msec"); window > 0U && window < 86'400'000U) {
      job.log_window = std::chrono::milliseconds(*window);
    }
    elapsed =
        std::max(elapsed, from_seconds(std::clamp(number_at(json, "elapsed").value_or(0), 0.0, kLongestJobSeconds)));
    job.starts_apart = entry.starts_apart(entries.size() == 1);
    uses_page_cache |= entry.uses_page_cache();
    add_job_warnings(entry, json, path, warnings);
    summary.jobs.push_back(std::move(job));
  }
  undo_impossible_turns(summary.jobs, elapsed);
  keep_one_drive(summary.jobs, report, path, device, warnings);
  summary.time = {time_at(report, "timestamp_ms") - elapsed, time_at(report, "timestamp_ms")};
  if (uses_page_cache) {
    warnings.push_back(
        {warning::kPageCache, fmt::format("{} has a job without direct=1, so it counts IOs to the page cache, "
                                          "which the drive may never see. Run fio with --direct=1.",
                                          path.string())});
  }
  return summary;
}

}  // namespace flipwatt::formats
