#pragma once

#include <functional>
#include "core/file.h"
#include "station/store/manifest.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

/// Makes a result folder. It reads as incomplete until `finish`, and every call leaves it readable.
class ResultWriter {
 public:
  /// Throws InputError when `create` would: the folder exists and is not empty.
  static void check_free(const Path& folder);
  /// The version, the host and the time are added to a `setup` that has none.
  static ResultWriter create(const Path& folder, const std::string& label, bool simulated, ResultSetup setup);
  /// Goes on with an incomplete result, dropping a run that was cut short.
  static ResultWriter resume(const Path& folder);

  const Path& folder() const { return folder_; }
  bool simulated() const { return manifest_.simulated; }
  const ResultSetup& setup() const { return manifest_.setup; }
  std::size_t run_count() const { return run_count_; }

  /// An empty folder for the next run's files. They count after `sync_run`, which is safe from any thread, and then
  /// `commit_run`.
  Path begin_run();
  void sync_run() const;
  void commit_run(const RunFile& run);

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
