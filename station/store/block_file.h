// The container of a result's binary files: a signature and a version, then checksummed blocks.
#pragma once

#include <bit>
#include <cstring>
#include <vector>

#include "core/file.h"

namespace flipwatt::station {

static_assert(std::endian::native == std::endian::little, "numbers are stored as they lie in memory");

constexpr std::size_t kLargestBlock = 4 << 20;
constexpr std::size_t kBlockFileHeaderSize = 16;  ///< The signature and the version.

class BlockWriter {
 public:
  /// `signature` has eight bytes.
  BlockWriter(const Path& path, std::string_view signature);
  void write(std::uint32_t kind, std::string_view payload);

 private:
  OutputFile file_;
  std::string buffer_;
};

struct Block {
  std::uint32_t kind = 0, size = 0;
  std::uint64_t checksum = 0;
  std::uint64_t offset = 0;  ///< Of the payload.
};

/// Failures throw InputError.
class BlockReader {
 public:
  BlockReader(const Path& path, std::string_view signature);

  /// Nothing at the end of the file, or at a block that the end cuts off.
  std::optional<Block> next();
  /// Verifies the checksum.
  void read(const Block& block, std::string& payload) const;
  /// The start of a payload, unverified.
  std::string peek(const Block& block, std::size_t size) const;

  /// Where the last block that `next` gave ends.
  std::uint64_t position() const { return position_; }
  bool is_at_end() const { return position_ == size_; }

  [[noreturn]] void fail(std::uint64_t offset, std::string_view problem) const;

 private:
  InputFile file_;
  std::uint64_t size_, position_;
};

enum class BlockFileState { kIntact, kCutOff, kChanged };
/// Reads a block file to its end. kCutOff means that it ends inside a block, and that those before are intact.
BlockFileState check_block_file(const Path& path, std::string_view signature);

template <class Plain>
std::string_view bytes_of(std::span<const Plain> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

template <class Plain>
std::string_view bytes_of(const Plain& value) {
  return bytes_of(std::span<const Plain>(&value, 1));
}

/// As many whole values as the bytes hold.
template <class Plain>
std::vector<Plain> values_in(std::string_view bytes) {
  std::vector<Plain> values(bytes.size() / sizeof(Plain));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(Plain));
  return values;
}

}  // namespace flipwatt::station
