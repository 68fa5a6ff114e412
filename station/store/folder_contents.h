// What is in a result folder, and what of it is damaged. Reading, resuming and analysing again all start here.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "station/store/manifest.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

/// How far the binary files are checked. The JSON files always are in full.
enum class Verification { kSizes, kContent };

struct RunInFolder {
  enum class Damage { kCutShort, kLost };

  Path folder;
  std::size_t number = 0;  ///< From 1.
  RunFile file;
  std::map<std::string, Damage> damaged_files;

  /// With those of its logs that are whole. Throws InputError.
  Observation load_observation() const;
};

struct FolderContents {
  std::optional<Manifest> manifest;  ///< Absent when it is damaged.
  std::vector<RunInFolder> runs;     ///< The committed ones whose run.json is sound, in order.
  std::size_t last_number = 0;       ///< Of the last committed run, sound or not.
  Warnings damage;
};

/// Whether the folder has a manifest or a committed run.
bool holds_result(const Path& folder);

/// Throws InputError for a folder that holds no result, and NewerFormatError.
FolderContents read_folder(const Path& folder, Verification verification);

/// `action` is such as "resume results/ssd".
void refuse_if_damaged(const FolderContents& contents, const std::string& action);

/// The run after the committed ones, as far as its files reach, if it was killed amid its IOs. Adds to the damage.
std::optional<RunInFolder> read_killed_run(const Path& folder, FolderContents& contents);

/// Throws InputError when another flipwatt has the lock. It dies with the process, so a kill leaves none behind.
FileDescriptor lock_for_writing(const Path& folder);
bool is_being_written(const Path& folder);

}  // namespace flipwatt::station
