#include "station/store/block_file.h"

#include <xxhash.h>

#include "core/error.h"

namespace flipwatt::station {
namespace {

constexpr std::uint64_t kBlockFormatVersion = 1;

struct BlockHeader {
  std::uint32_t kind, size;
  std::uint64_t checksum;
};

std::uint64_t checksum_of(std::uint32_t kind, std::string_view payload) {
  return XXH3_64bits_withSeed(payload.data(), payload.size(), kind);
}

}  // namespace

BlockWriter::BlockWriter(const Path& path, std::string_view signature) : file_(path) {
  file_.write(std::string(signature).append(bytes_of(kBlockFormatVersion)));
}

void BlockWriter::write(std::uint32_t kind, std::string_view payload) {
  const BlockHeader header{kind, static_cast<std::uint32_t>(payload.size()), checksum_of(kind, payload)};
  file_.write(buffer_.assign(bytes_of(header)).append(payload));
}

BlockReader::BlockReader(const Path& path, std::string_view signature)
    : file_(path), size_(file_.size()), position_(kBlockFileHeaderSize) {
  if (size_ < position_) fail(size_, "it ends inside its header");
  const std::string header = peek({}, position_);
  if (!header.starts_with(signature)) fail(0, "its signature is wrong");
  const std::uint64_t version = values_in<std::uint64_t>(header).back();
  if (version != kBlockFormatVersion) {
    throw InputError("{} has format version {}, and this flipwatt reads version {}; use a newer flipwatt",
                     path.string(), version, kBlockFormatVersion);
  }
}

std::optional<Block> BlockReader::next() {
  if (size_ - position_ < sizeof(BlockHeader)) return {};
  const auto header = values_in<BlockHeader>(peek({.offset = position_}, sizeof(BlockHeader))).front();
  if (header.size > kLargestBlock) fail(position_, "a block is larger than any that flipwatt writes");
  const Block block{header.kind, header.size, header.checksum, position_ + sizeof header};
  if (block.size > size_ - block.offset) return {};
  position_ = block.offset + block.size;
  return block;
}

void BlockReader::read(const Block& block, std::string& payload) const {
  payload.resize(block.size);
  if (file_.read_at(block.offset, payload) != block.size || checksum_of(block.kind, payload) != block.checksum) {
    fail(block.offset, "a block does not match its checksum");
  }
}

std::string BlockReader::peek(const Block& block, std::size_t size) const {
  std::string bytes(size, '\0');
  if (file_.read_at(block.offset, bytes) != size) fail(block.offset, "it ends inside a block");
  return bytes;
}

void BlockReader::fail(std::uint64_t offset, std::string_view problem) const {
  throw InputError("{} is damaged at byte {}: {}; restore it from a copy ('flipwatt show' still prints the figures)",
                   file_.path().string(), offset, problem);
}

BlockFileState check_block_file(const Path& path, std::string_view signature) {
  try {
    BlockReader file(path, signature);
    std::string payload;
    while (const auto block = file.next()) file.read(*block, payload);
    return file.is_at_end() ? BlockFileState::kIntact : BlockFileState::kCutOff;
  } catch (const InputError&) {
    return BlockFileState::kChanged;
  }
}

}  // namespace flipwatt::station
