// New files that leave nothing behind when things go wrong. They are defined in file.cpp.
#pragma once

#include "core/file.h"

namespace flipwatt {

/// A new file that gets its name only once it is whole, so that no failure or signal leaves a part of it that could
/// pass for all. It throws as OutputFile does.
class WholeFile {
 public:
  explicit WholeFile(Path path);
  WholeFile(const WholeFile&) = delete;
  WholeFile& operator=(const WholeFile&) = delete;
  ~WholeFile();

  void write(std::string_view bytes);
  /// In place of `write`: a free name beside the file's own, under which a library may make it.
  const Path& draft();
  /// Gives the file its name.
  void finish();

 private:
  Path path_, draft_;
  FileDescriptor descriptor_;
  bool has_draft_ = false;  ///< Otherwise the file has no name at all so far.
};

/// Removes a file that was just created if an exception passes before `keep`, so that a refusal leaves nothing.
class CreatedFile {
 public:
  CreatedFile() = default;
  explicit CreatedFile(Path path);
  CreatedFile(CreatedFile&& other) noexcept { *this = std::move(other); }
  CreatedFile& operator=(CreatedFile&& other) noexcept;
  ~CreatedFile();

  void keep() { descriptor_ = FileDescriptor(); }

 private:
  Path path_;
  FileDescriptor descriptor_;  ///< Tells the file from another that has taken its name.
  int exceptions_ = 0;
};

}  // namespace flipwatt
