#pragma once

#include <functional>

#include "core/file.h"
#include "station/store/manifest.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

/// Makes a result folder. It reads as incomplete until `finish`, and every call leaves it readable.
class ResultWriter {
 public:
  /// Throws InputError when `create` would: the folder exists and is not empty, or cannot be created.
  static void check_free(const Path& folder);
  /// The version, the host and the time are added to a `setup` that has none.
  static ResultWriter create(const Path& folder, const std::string& label, bool simulated, ResultSetup setup);
  /// Goes on after a result's finished runs. Throws InputError when it is damaged. It changes nothing yet: the next
  /// `begin_run` removes `unfinished_files`.
  static ResultWriter resume(const Path& folder);

  const Path& folder() const { return folder_; }
  bool simulated() const { return manifest_.simulated; }
  const ResultSetup& setup() const { return manifest_.setup; }
  std::size_t run_count() const { return run_count_; }

  /// What flipwatt wrote for the next run in an earlier attempt.
  std::vector<Path> unfinished_files() const;

  /// The folder for the next run's files.
  Path begin_run();
  /// Call it just before the first IO, so that a run which is killed can be opened. It does not wait for the disk.
  /// It may be called again as more is known.
  void note_start(const Observation& observation) const;
  /// Stores the logs that are not in the run's folder yet. From then on the run counts, and survives a power cut.
  void commit_observation(const Observation& observation);
  /// Adds the analysis to a run that counts.
  void commit_findings(std::size_t index, const Findings& findings) const;

  /// About the host, the drive or the input. They stay with the result when it is analysed again.
  void add_warnings(const Warnings& warnings) { add_to(manifest_.warnings, warnings); }
  /// About what the analysis found, which another analysis replaces.
  void add_analysis_warnings(const Warnings& warnings) { add_to(manifest_.analysis_warnings, warnings); }
  void change_sections(const std::function<void(Sections&)>& change);
  void change_setup(const std::function<void(ResultSetup&)>& change);
  void mark_simulated();
  void finish(bool complete);
  /// Removes all that `create` and later calls made, after input turned out to be bad.
  void abandon();

 private:
  ResultWriter(Path folder, Manifest manifest);
  RunFile next_run_file(const Observation& observation) const;
  void add_to(Warnings& stored, const Warnings& warnings);
  /// An unchanged manifest is left alone, which also holds on a full disk.
  void save_manifest();

  Path folder_;
  Manifest manifest_;
  std::string saved_text_;
  Durability durability_;
  FileDescriptor lock_;
  std::size_t run_count_ = 0;
  bool made_folder_ = false;
};

}  // namespace flipwatt::station
