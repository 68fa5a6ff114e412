#include "station/store/folder_contents.h"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <thread>

#include "core/warnings/results.h"
#include "station/store/block_file.h"
#include "station/store/checked_json.h"
#include "station/store/io_file.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

/// A killed run's IOs went on beyond its log, for as long as the writer held them back.
constexpr Duration kLongestUnlogged = std::chrono::seconds(3);

bool is_present(const Path& path) {
  std::error_code absent;
  return std::filesystem::exists(path, absent);
}

void add_damage(FolderContents& contents, const std::string& what) {
  contents.damage.push_back({warning::kDamaged, what + " Restore it from a copy."});
}

/// A damaged file costs only its own content, so that the rest of the result still opens.
template <class Read>
auto read_or_warn(FolderContents& contents, std::string_view consequence, Read read)
    -> std::optional<decltype(read())> {
  try {
    return read();
  } catch (const NewerFormatError&) {
    throw;
  } catch (const InputError& error) {
    const std::string_view cause = error.what();
    add_damage(contents, fmt::format("{}: {}.", consequence, cause.substr(0, cause.find("; "))));
    return std::nullopt;
  }
}

/// A folder under any other name than flipwatt's own, such as "0002.old", is not part of the result.
std::vector<std::size_t> committed_numbers(const Path& result) {
  std::vector<std::size_t> numbers;
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(result / layout::kRuns, absent)) {
    const std::string name = entry.path().filename();
    std::size_t number = 0;
    std::from_chars(name.data(), name.data() + name.size(), number);
    if (number > 0 && layout::run_folder(result, number - 1).filename() == name &&
        is_present(entry.path() / layout::kRunFile))
      numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

std::size_t least_run_count(const Manifest& manifest) {
  if (manifest.run_count) return *manifest.run_count;
  if (!manifest.complete) return 0;
  return manifest.setup.plan ? manifest.setup.plan->runs : 1;
}

/// Notes that the runs after the last one that was seen are missing, up to `number`.
void add_missing_runs(const Path& result, std::size_t number, FolderContents& contents) {
  const std::size_t first = contents.last_number + 1;
  if (number < first) return;
  const Path file = layout::run_folder(result, first - 1) / layout::kRunFile;
  add_damage(contents, first == number
                           ? fmt::format("Run {} is missing: there is no {}.", first, file.string())
                           : fmt::format("Runs {} to {} are missing from {}.", first, number, result.string()));
  contents.last_number = number;
}

RunFile read_own_run_file(const Path& path, std::size_t number, const std::optional<Manifest>& manifest) {
  RunFile run = read_run_file(path);
  if (manifest && run.result_id != manifest->id) throw InputError("{} belongs to another result", path.string());
  if (run.number.value_or(number) != number) throw InputError("{} is that of run {}", path.string(), *run.number);
  return run;
}

void check_data_files(RunInFolder& run, Verification verification, FolderContents& contents) {
  for (const auto& [name, size] : run.file.files) {
    const Path path = run.folder / name;
    std::error_code missing;
    const bool has_its_size = std::filesystem::file_size(path, missing) == size && !missing;
    if (has_its_size && verification == Verification::kSizes) continue;
    const BlockFileState state = missing ? BlockFileState::kChanged : check_block_file(path, signature_of(name));
    if (has_its_size && state == BlockFileState::kIntact) continue;
    const bool is_cut = state != BlockFileState::kChanged && std::filesystem::file_size(path) < size;
    run.damaged_files[name] = is_cut ? RunInFolder::Damage::kCutShort : RunInFolder::Damage::kLost;
    add_damage(contents, fmt::format("{} {}. The figures of run {} hold, but its plots and exports lack that data.",
                                     path.string(),
                                     missing  ? "is missing"
                                     : is_cut ? "was cut short"
                                              : "has changed",
                                     run.number));
  }
}

FileDescriptor open_folder(const Path& folder) {
  return FileDescriptor(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
}

bool is_refused_lock(const FileDescriptor& folder, int kind) {
  return folder && ::flock(folder.get(), kind | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

}  // namespace

Observation RunInFolder::load_observation() const {
  const auto is_whole = [&](const char* name) { return file.files.contains(name) && !damaged_files.contains(name); };
  Observation observation = file.observation;
  if (is_whole(layout::kIos)) observation.log = open_io_file(folder / layout::kIos);
  if (is_whole(layout::kSteps)) observation.steps = read_step_file(folder / layout::kSteps);
  if (is_whole(layout::kSyncReads)) observation.evidence.sync_reads = read_io_file(folder / layout::kSyncReads);
  return observation;
}

bool holds_result(const Path& folder) {
  return is_present(folder / layout::kManifest) || !committed_numbers(folder).empty();
}

FolderContents read_folder(const Path& folder, Verification verification) {
  if (!holds_result(folder)) {
    throw InputError("{} is not a result folder: {}; name the folder that --out made", folder.string(),
                     is_present(folder) ? "it has no manifest.json" : "it does not exist");
  }
  FolderContents contents;
  // The manifest counts a run only once it is there, so in this order a result that is growing shows no damage.
  contents.manifest =
      read_or_warn(contents, "The set-up and the samples are left out", [&] { return read_manifest(folder); });
  for (const std::size_t number : committed_numbers(folder)) {
    add_missing_runs(folder, number - 1, contents);
    contents.last_number = number;
    const Path run_folder = layout::run_folder(folder, number - 1);
    auto file = read_or_warn(contents, fmt::format("Run {} is left out", number), [&] {
      return read_own_run_file(run_folder / layout::kRunFile, number, contents.manifest);
    });
    if (!file) continue;
    contents.runs.push_back({run_folder, number, std::move(*file)});
    check_data_files(contents.runs.back(), verification, contents);
  }
  if (contents.manifest) add_missing_runs(folder, least_run_count(*contents.manifest), contents);
  return contents;
}

void refuse_if_damaged(const FolderContents& contents, const std::string& action) {
  if (contents.damage.empty()) return;
  std::string damage;
  for (const Warning& warning : contents.damage) damage += fmt::format("\n{} [{}]", warning.message, warning.code);
  throw InputError("cannot {} while it is damaged; 'flipwatt show' and 'flipwatt export' give what is whole.{}", action,
                   damage);
}

std::optional<RunInFolder> read_killed_run(const Path& folder, FolderContents& contents) {
  RunInFolder run{layout::run_folder(folder, contents.last_number), contents.last_number + 1};
  if (!is_present(run.folder / layout::kStartedFile) || is_being_written(folder)) return {};
  auto loaded = read_or_warn(contents, fmt::format("The unfinished run {} is left out", run.number), [&] {
    run.file = read_own_run_file(run.folder / layout::kStartedFile, run.number, contents.manifest);
    for (const std::string& name : data_files_in(run.folder)) {
      const std::uint64_t size = std::filesystem::file_size(run.folder / name);
      if (size <= kBlockFileHeaderSize) continue;
      if (check_block_file(run.folder / name, signature_of(name)) == BlockFileState::kChanged)
        throw InputError("{} has changed", (run.folder / name).string());
      run.file.files[name] = size;
    }
    return run.load_observation();
  });
  if (!loaded || (loaded->log.empty() && loaded->steps.empty())) return {};
  Observation& observation = run.file.observation;
  observation.complete = false;
  observation.evidence.quiet_until =
      loaded->log.empty() ? loaded->steps.back().time.to : loaded->log.back().completion();
  observation.evidence.unlogged_ends = kLongestUnlogged;
  observation.warnings.push_back({warning::kCutShort,
                                  "flipwatt was killed during this run, so it lacks its last few seconds, its tail and "
                                  "its closing sync. --resume measures it again."});
  return run;
}

FileDescriptor lock_for_writing(const Path& folder) {
  constexpr int kAttempts = 10;  // a reader holds the lock for a moment, to see whether it is free
  FileDescriptor lock = open_folder(folder);
  for (int attempt = 1; is_refused_lock(lock, LOCK_EX); ++attempt) {
    if (attempt == kAttempts)
      throw InputError("another flipwatt is writing to {}; wait for it, or choose another folder", folder.string());
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return lock;
}

bool is_being_written(const Path& folder) { return is_refused_lock(open_folder(folder), LOCK_SH); }

}  // namespace flipwatt::station
