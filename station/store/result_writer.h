#pragma once

#include "core/file.h"
#include "core/json.h"

namespace flipwatt::station {

/// Makes a result folder. It reads as incomplete until `finish`, and every call leaves it readable.
class ResultWriter {
 public:
  /// Throws InputError when `create` would: the folder exists and is not empty.
  static void check_free(const Path& folder);
  /// `setup` is the document's key of that name; the version, host and UTC anchor are added to it.
  static ResultWriter create(const Path& folder, const std::string& label, bool simulated, const Json& setup);
  /// Goes on with an incomplete result, dropping a run that was cut short.
  static ResultWriter resume(const Path& folder);

  const Path& folder() const { return folder_; }
  bool simulated() const { return manifest_.at("simulated"); }
  std::size_t run_count() const { return run_count_; }

  /// An empty folder for the next run's files. They count after `sync_run`, which is safe from any thread, and then
  /// `commit_run`.
  Path begin_run();
  void sync_run() const;
  void commit_run(const Json& run_file);

  /// About the host, the drive or the input. They stay with the result when it is analysed again.
  void add_warnings(const Warnings& warnings) { add_to("warnings", warnings); }
  /// About what the analysis found, which another analysis replaces.
  void add_analysis_warnings(const Warnings& warnings) { add_to("analysis_warnings", warnings); }
  /// Sets a top-level key of the document, such as "characteristics".
  void set_section(const std::string& key, Json value);
  void set_setup(const std::string& key, Json value);
  void mark_simulated();
  void finish(bool complete);
  /// Removes all that `create` and later calls made, after input turned out to be bad.
  void abandon();

 private:
  ResultWriter(Path folder, Json manifest);
  void add_to(const char* key, const Warnings& warnings);
  void save_manifest() const;

  Path folder_;
  Json manifest_;
  Durability durability_;
  FileDescriptor lock_;
  std::size_t run_count_ = 0;
  bool made_folder_ = false;
};

}  // namespace flipwatt::station
