#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "core/file.h"

namespace flipwatt::text {

/// The bytes of a file or pipe, unpacked as they are read if it is compressed with gzip or zstd. Compressed files that
/// were joined read as one. One that is damaged or cut off throws InputError.
class UnpackedFile {
 public:
  /// `first_bytes` are those that were already taken from `file`.
  explicit UnpackedFile(InputFile file, std::string_view first_bytes = {});
  UnpackedFile(UnpackedFile&&) noexcept;
  UnpackedFile& operator=(UnpackedFile&&) noexcept;
  ~UnpackedFile();

  /// Fills `bytes` unless the file ends first, and returns the count.
  std::size_t read(std::span<char> bytes);
  const Path& path() const { return file_.path(); }
  bool is_compressed() const { return codec_ != nullptr; }

  class Codec;

 private:
  InputFile file_;
  std::unique_ptr<Codec> codec_;
  std::string input_;
  std::size_t taken_ = 0;
};

}  // namespace flipwatt::text
