#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace flipwatt {

using Path = std::filesystem::path;

/// The system's words for an errno.
std::string error_text(int error);

class FileDescriptor {
 public:
  explicit FileDescriptor(int descriptor = -1) : descriptor_(descriptor) {}
  FileDescriptor(FileDescriptor&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  FileDescriptor& operator=(FileDescriptor other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~FileDescriptor();

  int get() const { return descriptor_; }
  explicit operator bool() const { return descriptor_ >= 0; }

 private:
  int descriptor_;
};

/// A file to read. Failures throw InputError.
class InputFile {
 public:
  explicit InputFile(Path path);
  /// Fill `bytes` unless the file ends first, and return the count. Only `read` works on a pipe.
  std::size_t read(std::span<char> bytes);
  std::size_t read_at(std::uint64_t offset, std::span<char> bytes) const;
  std::uint64_t size() const;
  const Path& path() const { return path_; }

 private:
  Path path_;
  FileDescriptor descriptor_;
};

/// A new file. One that exists is never overwritten: that throws InputError. Other failures throw MeasurementError.
class OutputFile {
 public:
  explicit OutputFile(Path path);
  void write(std::string_view bytes);
  /// Returns once the file and its name would survive a power cut.
  void make_durable();

 private:
  Path path_;
  FileDescriptor descriptor_;
};

/// Throws InputError past `limit` bytes.
std::string read_file(const Path& path, std::size_t limit);
/// The trimmed content of a small file such as those in /sys, or nothing when it cannot be read.
std::optional<std::string> read_attribute(const Path& path);

enum class Durability { kPowerCut, kCrash };  ///< What a file must survive.
/// Readers see the old content or the new, never a part. For files that flipwatt owns.
void replace_file(const Path& path, std::string_view content, Durability durability = Durability::kPowerCut);
void make_folder_durable(const Path& folder);

}  // namespace flipwatt
