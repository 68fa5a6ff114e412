#include "station/store/data_files.h"

#include <algorithm>

#include "core/error.h"
#include "station/store/block_file.h"
#include "station/store/layout.h"
#include "station/store/sample_format.h"

namespace flipwatt::station {
namespace {

constexpr std::string_view kStepSignature = "FLIPWSTP";
constexpr std::uint32_t kStepsBlock = 1;
constexpr std::size_t kStepsInBlock = 1 << 14;

static_assert(sizeof(IoStep) == 48, "steps are stored as they lie in memory");

/// Whether `name` is `start`, then digits, then `end`.
bool is_numbered(std::string_view name, std::string_view start, std::string_view end) {
  if (name.size() <= start.size() + end.size() || !name.starts_with(start) || !name.ends_with(end)) return false;
  const std::string_view digits = name.substr(start.size(), name.size() - start.size() - end.size());
  return digits.find_first_not_of("0123456789") == std::string_view::npos;
}

bool is_draft(const std::string& name) {
  return std::ranges::any_of(std::array{layout::kRunFile, layout::kStartedFile, layout::kSteps, layout::kSyncReads},
                             [&](const std::string& of) { return is_numbered(name, of + ".", ".partial"); });
}

/// A kill can leave a file empty, and a power cut can leave it full of zeros.
bool may_start_with(const Path& path, std::string_view expected) {
  std::string start(expected.size(), '\0');
  start.resize(InputFile(path).read(start));
  return expected.starts_with(start) || start.find_first_not_of('\0') == std::string::npos;
}

}  // namespace

std::string_view signature_of(std::string_view name) {
  if (name == layout::kIos || name == layout::kSyncReads || name == layout::kFlushesAndDiscards) return "FLIPWIOS";
  if (name == layout::kSamples || is_numbered(name, "meter-", ".bin")) return kSampleSignature;
  return name == layout::kSteps ? kStepSignature : "";
}

std::vector<std::string> data_files_in(const Path& run_folder) {
  std::vector<std::string> names;
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(run_folder, absent)) {
    if (!signature_of(entry.path().filename().string()).empty()) names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return names;
}

FileSizes close_data_files(const Path& run_folder) {
  FileSizes sizes;
  for (const std::string& name : data_files_in(run_folder)) {
    const Path path = run_folder / name;
    if (std::filesystem::file_size(path) < kBlockFileHeaderSize) {
      std::filesystem::remove(path);
      continue;
    }
    BlockReader file(path, signature_of(name));
    while (file.next()) continue;
    if (!file.is_at_end()) std::filesystem::resize_file(path, file.position());
    sizes[name] = file.position();
  }
  return sizes;
}

std::vector<Path> own_files_in(const Path& run_folder) {
  const auto refuse = [](const Path& path) {
    throw InputError("{} is not flipwatt's, and is in the way of the next run; move it elsewhere", path.string());
  };
  std::error_code absent;
  const auto status = std::filesystem::symlink_status(run_folder, absent);
  if (exists(status) && !is_directory(status)) refuse(run_folder);
  std::vector<Path> files;
  for (const auto& entry : std::filesystem::directory_iterator(run_folder, absent)) {
    const std::string name = entry.path().filename();
    const bool is_json = name == layout::kRunFile || name == layout::kStartedFile;
    const std::string_view start = is_json ? "{" : signature_of(name);
    if (start.empty() && !is_draft(name)) continue;
    if (!is_regular_file(entry.symlink_status()) || !may_start_with(entry.path(), start)) refuse(entry.path());
    files.push_back(entry.path());
  }
  std::ranges::sort(files, {}, [](const Path& path) { return std::pair(path.filename() != layout::kRunFile, path); });
  return files;
}

void share_data_file(const Path& from, const Path& to) {
  std::error_code error;
  std::filesystem::create_hard_link(from, to, error);
  if (error) std::filesystem::copy_file(from, to, error);
  if (error)
    throw MeasurementError("cannot write {}: {}; make room, or choose another --out", to.string(), error.message());
}

void write_step_file(const Path& path, std::span<const IoStep> steps) {
  BlockWriter file(path, kStepSignature);
  while (!steps.empty()) {
    const auto part = steps.first(std::min(steps.size(), kStepsInBlock));
    file.write(kStepsBlock, bytes_of(part));
    steps = steps.subspan(part.size());
  }
}

std::vector<IoStep> read_step_file(const Path& path) {
  BlockReader file(path, kStepSignature);
  std::vector<IoStep> steps;
  std::string payload;
  while (const auto block = file.next()) {
    file.read(*block, payload);
    if (block->kind == kStepsBlock) std::ranges::copy(values_in<IoStep>(payload), std::back_inserter(steps));
  }
  return steps;
}

}  // namespace flipwatt::station
