#pragma once

#include <cstdint>
#include <span>

#include "core/random.h"
#include "iorunner/io_buffer.h"

namespace flipwatt::iorunner {

/// What the 64-bit words of every 512 bytes of write data add up to. It lets a scratch file be told from any other.
using Watermark = std::uint64_t;

/// Differs from call to call and from process to process.
std::uint64_t unrepeatable_number();

/// A buffer of data that neither compresses nor repeats, whatever the run's seed.
class WriteData {
 public:
  WriteData(std::size_t largest, Watermark watermark);

  /// Changes every word of the first `size` bytes, a multiple of 512, with one vector addition for each load and store.
  const std::byte* next(std::size_t size);
  std::span<std::byte> bytes() const { return buffer_.bytes(); }

 private:
  IoBuffer buffer_;
  Random random_;
};

/// Whether every 512 bytes of aligned memory carry the watermark.
bool has_watermark(std::span<const std::byte> bytes, Watermark watermark);

}  // namespace flipwatt::iorunner
