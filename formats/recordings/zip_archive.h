#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/file.h"

struct zip;
struct zip_file;

namespace flipwatt::formats {

/// A recording that is a zip archive. Failures throw InputError.
class ZipArchive {
 public:
  struct Entry {
    std::string name;
    std::uint64_t index = 0, size = 0;
  };

  explicit ZipArchive(const Path& path);

  const std::vector<Entry>& entries() const { return entries_; }
  /// Null where there is none of that name.
  const Entry* find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name) != nullptr; }
  /// An entry of up to 1 MiB, as UTF-8.
  std::string small_text(std::string_view name) const;

  const std::string& origin() const { return origin_; }
  [[noreturn]] void fail(std::string_view problem) const;

 private:
  friend class ZipStream;

  std::string origin_;
  std::unique_ptr<zip, void (*)(zip*)> zip_;
  std::vector<Entry> entries_;
};

/// The bytes of several entries in a row. libzip checks each one's CRC as its end is read.
class ZipStream {
 public:
  /// The archive must outlive it, and stay where it is.
  ZipStream(const ZipArchive& archive, std::vector<ZipArchive::Entry> entries);

  std::uint64_t size() const;
  /// Fills `bytes` unless the last entry ends first.
  std::size_t read(std::span<std::byte> bytes);

 private:
  [[noreturn]] void fail(std::string_view problem) const;

  const ZipArchive& archive_;
  std::vector<ZipArchive::Entry> entries_;
  std::size_t next_ = 0;
  std::uint64_t taken_ = 0;
  std::unique_ptr<zip_file, int (*)(zip_file*)> file_;
};

}  // namespace flipwatt::formats
