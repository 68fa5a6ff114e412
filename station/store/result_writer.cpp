#include "station/store/result_writer.h"

#include <fcntl.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <thread>

#include "core/clock.h"
#include "core/error.h"
#include "core/strings.h"
#include "core/system.h"
#include "station/result/version.h"
#include "station/store/folder_contents.h"
#include "station/store/io_file.h"
#include "station/store/layout.h"
#include "station/store/run_file.h"

namespace flipwatt::station {
namespace {

namespace fs = std::filesystem;

HostDescription describe_host() {
  utsname system{};
  ::uname(&system);
  return {.name = system.nodename,
          .kernel = fmt::format("{} {}", system.sysname, system.release),
          .machine = system.machine,
          .cpu = cpu_model(),
          .cores = std::thread::hardware_concurrency()};
}

void make_file_durable(const Path& path) {
  const FileDescriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file || ::fsync(file.get()) != 0)
    throw MeasurementError("cannot write {}: {}", path.string(), error_text(errno));
}

Durability durability_of(const Manifest& manifest) {
  // The simulator's results follow from their seed, and waiting for the disk would take longer than making them.
  const auto& target = manifest.setup.target;
  return target && target->kind == TargetKind::kSimulated ? Durability::kCrash : Durability::kPowerCut;
}

std::string new_result_id() {
  std::random_device entropy;
  return fmt::format("{:08x}{:08x}", entropy(), entropy());
}

/// Before anything slow is done, such as filling a scratch file.
void check_can_create(const Path& folder) {
  std::error_code error;
  Path existing = fs::absolute(folder, error);
  while (existing.has_relative_path() && !fs::exists(fs::symlink_status(existing, error)))
    existing = existing.parent_path();
  errno = ENOTDIR;
  if (fs::is_directory(existing, error) && ::faccessat(AT_FDCWD, existing.c_str(), W_OK | X_OK, AT_EACCESS) == 0)
    return;
  throw InputError("cannot create {}: {}; choose a folder that you can write to", folder.string(), error_text(errno));
}

/// Replaces what `note_start` may have stored.
void store_short_logs(const Path& folder, const Observation& observation) {
  const auto replace = [&](const char* name, auto write) {
    const Path draft = folder / fmt::format("{}.{}.partial", name, ::getpid());
    write(draft);
    fs::rename(draft, folder / name);
  };
  if (!observation.evidence.sync_reads.empty())
    replace(layout::kSyncReads, [&](const Path& path) { write_io_file(path, observation.evidence.sync_reads); });
  if (!observation.steps.empty())
    replace(layout::kSteps, [&](const Path& path) { write_step_file(path, observation.steps); });
}

}  // namespace

ResultWriter::ResultWriter(Path folder, Manifest manifest)
    : folder_(std::move(folder)),
      manifest_(std::move(manifest)),
      durability_(durability_of(manifest_)),
      lock_(lock_for_writing(folder_)) {}

void ResultWriter::check_free(const Path& folder) {
  if (folder.empty()) throw InputError("name the result folder with --out DIR");
  std::error_code error;
  if (!fs::exists(folder, error)) return check_can_create(folder);
  // A kill during the very first write leaves only the manifest's draft.
  const auto is_draft = [](const fs::directory_entry& entry) {
    return entry.path().filename().string().starts_with(layout::kManifest) && entry.path().extension() == ".partial";
  };
  if (const fs::directory_iterator entries(folder, error); !error && std::all_of(entries, {}, is_draft))
    return check_can_create(folder);
  throw InputError("{} {}, and nothing is ever overwritten; choose a new folder for --out", folder.string(),
                   fs::exists(folder / layout::kManifest, error) ? "already holds a result" : "exists and is in use");
}

ResultWriter ResultWriter::create(const Path& folder, const std::string& label, bool simulated, ResultSetup setup) {
  check_free(folder);
  std::error_code error;
  const bool made_folder = fs::create_directories(folder, error);
  if (error) {
    throw InputError("cannot create {}: {}; choose a folder that you can write to", folder.string(), error.message());
  }
  if (setup.version.empty()) setup.version = version();
  if (setup.started_utc.empty()) setup.started_utc = utc_now();
  if (!setup.started_host) setup.started_host = host_clock().now().time_since_epoch();
  if (!setup.host) setup.host = describe_host();
  ResultWriter result(
      folder,
      {.label = label, .simulated = simulated, .setup = std::move(setup), .id = new_result_id(), .run_count = 0});
  check_free(folder);  // another flipwatt may have taken it before the lock did
  result.made_folder_ = made_folder;
  result.save_manifest();
  if (result.durability_ == Durability::kPowerCut) make_folder_durable(fs::absolute(folder / ".."));
  return result;
}

ResultWriter ResultWriter::resume(const Path& folder) {
  if (!holds_result(folder)) {
    throw InputError("{} holds no result to go on with; check --out, or leave out --resume", folder.string());
  }
  ResultWriter result(folder, {});
  const FolderContents contents = read_folder(folder, Verification::kContent);  // under the lock
  refuse_if_damaged(contents, "resume " + folder.string());
  result.manifest_ = *contents.manifest;
  result.durability_ = durability_of(result.manifest_);
  result.saved_text_ = manifest_text(result.manifest_);
  result.run_count_ = contents.runs.size();
  if (!contents.runs.empty() && !contents.runs.back().file.observation.complete) --result.run_count_;
  result.unfinished_files();  // refuses now what would stop the next run
  return result;
}

std::vector<Path> ResultWriter::unfinished_files() const {
  return own_files_in(layout::run_folder(folder_, run_count_));
}

Path ResultWriter::begin_run() {
  const std::vector<Path> unfinished = unfinished_files();
  // The manifest must not count a run that is about to go.
  manifest_.run_count = run_count_;
  finish(false);
  Path folder = layout::run_folder(folder_, run_count_);
  std::error_code error;
  for (const Path& file : unfinished) {
    if (!fs::remove(file, error) && error)
      throw MeasurementError("cannot remove {}: {}", file.string(), error.message());
  }
  fs::create_directories(folder, error);
  if (error) throw MeasurementError("cannot create {}: {}; free some space", folder.string(), error.message());
  return folder;
}

RunFile ResultWriter::next_run_file(const Observation& observation) const {
  return {.result_id = manifest_.id, .number = run_count_ + 1, .simulated = simulated(), .observation = observation};
}

void ResultWriter::note_start(const Observation& observation) const {
  const Path folder = layout::run_folder(folder_, run_count_);
  store_short_logs(folder, observation);
  replace_file(folder / layout::kStartedFile, run_file_text(next_run_file(observation)), Durability::kCrash);
}

void ResultWriter::commit_observation(const Observation& observation) {
  const Path folder = layout::run_folder(folder_, run_count_);
  if (!observation.log.empty() && !fs::exists(folder / layout::kIos))
    write_io_file(folder / layout::kIos, observation.log);
  store_short_logs(folder, observation);
  RunFile run = next_run_file(observation);
  run.files = close_data_files(folder);
  if (durability_ == Durability::kPowerCut) {
    for (const auto& [name, size] : run.files) make_file_durable(folder / name);
    make_folder_durable(folder.parent_path());
    if (run_count_ == 0) make_folder_durable(folder_);
  }
  replace_file(folder / layout::kRunFile, run_file_text(run), durability_);
  std::error_code absent;
  fs::remove(folder / layout::kStartedFile, absent);
  manifest_.run_count = ++run_count_;
  save_manifest();
}

void ResultWriter::commit_findings(std::size_t index, const Findings& findings) const {
  const Path path = layout::run_folder(folder_, index) / layout::kRunFile;
  RunFile run = read_run_file(path);
  run.simulated |= simulated();
  run.findings = findings;
  replace_file(path, run_file_text(run), durability_);
}

void ResultWriter::add_to(Warnings& stored, const Warnings& warnings) {
  for (const Warning& warning : warnings) {
    if (std::ranges::find(stored, warning.message, &Warning::message) == stored.end()) stored.push_back(warning);
  }
  save_manifest();
}

void ResultWriter::change_sections(const std::function<void(Sections&)>& change) {
  change(manifest_.sections);
  save_manifest();
}

void ResultWriter::change_setup(const std::function<void(ResultSetup&)>& change) {
  change(manifest_.setup);
  save_manifest();
}

void ResultWriter::mark_simulated() {
  if (!std::exchange(manifest_.simulated, true)) save_manifest();
}

void ResultWriter::finish(bool complete) {
  manifest_.complete = complete;
  save_manifest();
}

void ResultWriter::abandon() {
  std::error_code ignored;
  fs::remove_all(folder_ / layout::kRuns, ignored);
  fs::remove(folder_ / layout::kManifest, ignored);
  if (made_folder_) fs::remove(folder_, ignored);
}

void ResultWriter::save_manifest() {
  std::string text = manifest_text(manifest_);
  if (text == saved_text_) return;
  replace_file(folder_ / layout::kManifest, text, durability_);
  saved_text_ = std::move(text);
}

}  // namespace flipwatt::station
