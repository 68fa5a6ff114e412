#include "station/store/result_writer.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <thread>

#include "core/clock.h"
#include "core/json.h"
#include "core/strings.h"
#include "station/result/version.h"
#include "station/store/layout.h"
#include "station/store/run_file.h"

namespace flipwatt::station {
namespace {

namespace fs = std::filesystem;

std::optional<std::string> cpu_model() {
  const std::string lines = read_attribute("/proc/cpuinfo").value_or("");
  for (const std::string_view line : split(lines, '\n')) {
    if (line.starts_with("model name")) return std::string(trim(split(line, ':').back()));
  }
  return {};
}

HostDescription describe_host() {
  utsname system{};
  ::uname(&system);
  return {.name = system.nodename,
          .kernel = fmt::format("{} {}", system.sysname, system.release),
          .machine = system.machine,
          .cpu = cpu_model(),
          .cores = std::thread::hardware_concurrency()};
}

/// The lock dies with the process, so a killed run leaves none behind.
FileDescriptor lock_folder(const Path& folder) {
  FileDescriptor lock(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (lock && ::flock(lock.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError("another flipwatt is writing to {}; wait for it, or choose another folder", folder.string());
  }
  return lock;
}

void make_file_durable(const Path& path) {
  const FileDescriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file || ::fsync(file.get()) != 0)
    throw MeasurementError("cannot write {}: {}", path.string(), error_text(errno));
}

Durability durability_of(const Manifest& manifest) {
  // The simulator's results follow from their seed, and waiting for the disk would take longer than making them.
  const auto& target = manifest.setup.target;
  return target && target->kind == iorunner::TargetKind::kSimulated ? Durability::kCrash : Durability::kPowerCut;
}

bool is_whole_run(const Path& folder) {
  try {
    const Json run = read_versioned_json(folder / layout::kRunFile);
    return lookup(run, "observed/complete") == true && !damaged_file(folder, run);
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

ResultWriter::ResultWriter(Path folder, Manifest manifest)
    : folder_(std::move(folder)),
      manifest_(std::move(manifest)),
      durability_(durability_of(manifest_)),
      lock_(lock_folder(folder_)) {}

void ResultWriter::check_free(const Path& folder) {
  if (folder.empty()) throw InputError("name the result folder with --out DIR");
  std::error_code error;
  if (!fs::exists(folder, error)) return;
  // A kill during the very first write leaves only the manifest's draft.
  const auto is_draft = [](const fs::directory_entry& entry) {
    return entry.path().filename().string().starts_with(layout::kManifest) && entry.path().extension() == ".partial";
  };
  if (const fs::directory_iterator entries(folder, error); !error && std::all_of(entries, {}, is_draft)) return;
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
  ResultWriter result(folder, {.label = label, .simulated = simulated, .setup = std::move(setup)});
  check_free(folder);  // another flipwatt may have taken it before the lock did
  result.made_folder_ = made_folder;
  result.save_manifest();
  if (result.durability_ == Durability::kPowerCut) make_folder_durable(fs::absolute(folder / ".."));
  return result;
}

ResultWriter ResultWriter::resume(const Path& folder) {
  if (!fs::exists(folder / layout::kManifest)) {
    throw InputError("{} holds no result to go on with; check --out, or leave out --resume", folder.string());
  }
  ResultWriter result(folder, read_manifest(folder));
  result.saved_text_ = manifest_text(result.manifest_);
  while (is_whole_run(layout::run_folder(folder, result.run_count_))) ++result.run_count_;
  if (fs::exists(layout::run_folder(folder, result.run_count_ + 1))) {
    throw InputError("{} is damaged and later runs follow it; restore it from a copy, or start a new result",
                     layout::run_folder(folder, result.run_count_).string());
  }
  return result;
}

Path ResultWriter::begin_run() {
  if (manifest_.complete) finish(false);
  Path folder = layout::run_folder(folder_, run_count_);
  std::error_code error;
  fs::remove_all(folder, error);
  fs::create_directories(folder, error);
  if (error) throw MeasurementError("cannot create {}: {}; free some space", folder.string(), error.message());
  return folder;
}

void ResultWriter::sync_run() const {
  if (durability_ != Durability::kPowerCut) return;
  const Path folder = layout::run_folder(folder_, run_count_);
  for (const auto& entry : fs::directory_iterator(folder)) make_file_durable(entry.path());
  make_folder_durable(folder.parent_path());
  if (run_count_ == 0) make_folder_durable(folder_);
}

void ResultWriter::commit_run(const RunFile& run) {
  const Path folder = layout::run_folder(folder_, run_count_);
  replace_file(folder / layout::kRunFile, to_text(describe_run(folder, run, simulated()), 1), durability_);
  ++run_count_;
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
