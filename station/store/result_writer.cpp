#include "station/store/result_writer.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <thread>

#include "core/clock.h"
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

Json describe_host() {
  utsname system{};
  ::uname(&system);
  return {{"name", system.nodename},
          {"kernel", fmt::format("{} {}", system.sysname, system.release)},
          {"machine", system.machine},
          {"cpu", cpu_model()},
          {"cores", std::thread::hardware_concurrency()}};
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

Durability durability_of(const Json& manifest) {
  // The simulator's results follow from their seed, and waiting for the disk would take longer than making them.
  return text_at(manifest, "setup/target/kind") == "simulated" ? Durability::kCrash : Durability::kPowerCut;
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

ResultWriter::ResultWriter(Path folder, Json manifest)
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

ResultWriter ResultWriter::create(const Path& folder, const std::string& label, bool simulated, const Json& setup) {
  check_free(folder);
  std::error_code error;
  const bool made_folder = fs::create_directories(folder, error);
  if (error) {
    throw InputError("cannot create {}: {}; choose a folder that you can write to", folder.string(), error.message());
  }
  Json whole_setup = {{"version", version()},
                      {"started_utc", utc_now()},
                      {"started_host_s", host_clock().now().time_since_epoch()},
                      {"host", describe_host()}};
  if (setup.is_object()) whole_setup.update(setup);
  ResultWriter result(folder, {{"format_version", layout::kFormatVersion},
                               {"label", label.empty() ? Json() : Json(label)},
                               {"complete", false},
                               {"simulated", simulated},
                               {"setup", std::move(whole_setup)},
                               {"warnings", Json::array()},
                               {"analysis_warnings", Json::array()},
                               {"sections", Json::object()}});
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
  ResultWriter result(folder, read_versioned_json(folder / layout::kManifest));
  while (is_whole_run(layout::run_folder(folder, result.run_count_))) ++result.run_count_;
  if (fs::exists(layout::run_folder(folder, result.run_count_ + 1))) {
    throw InputError("{} is damaged and later runs follow it; restore it from a copy, or start a new result",
                     layout::run_folder(folder, result.run_count_).string());
  }
  return result;
}

Path ResultWriter::begin_run() {
  if (manifest_.at("complete") == true) finish(false);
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

void ResultWriter::commit_run(const Json& run_file) {
  replace_file(layout::run_folder(folder_, run_count_) / layout::kRunFile, to_text(run_file, 1), durability_);
  ++run_count_;
}

void ResultWriter::add_to(const char* key, const Warnings& warnings) {
  Json& stored = manifest_[key];
  const std::size_t before = stored.size();
  for (const Warning& warning : warnings) {
    if (std::find(stored.begin(), stored.end(), Json(warning)) == stored.end()) stored.push_back(warning);
  }
  if (stored.size() != before) save_manifest();
}

void ResultWriter::set_section(const std::string& key, Json value) {
  manifest_["sections"][key] = std::move(value);
  save_manifest();
}

void ResultWriter::set_setup(const std::string& key, Json value) {
  if (std::exchange(manifest_["setup"][key], value) != value) save_manifest();
}

void ResultWriter::mark_simulated() {
  if (std::exchange(manifest_["simulated"], true) != true) save_manifest();
}

void ResultWriter::finish(bool complete) {
  // An unchanged manifest is left alone, which also holds on a full disk.
  if (std::exchange(manifest_["complete"], complete) != complete) save_manifest();
}

void ResultWriter::abandon() {
  std::error_code ignored;
  fs::remove_all(folder_ / layout::kRuns, ignored);
  fs::remove(folder_ / layout::kManifest, ignored);
  if (made_folder_) fs::remove(folder_, ignored);
}

void ResultWriter::save_manifest() const {
  replace_file(folder_ / layout::kManifest, to_text(manifest_, 1), durability_);
}

}  // namespace flipwatt::station
