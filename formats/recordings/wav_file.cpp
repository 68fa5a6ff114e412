// RIFF and RF64 WAVE files with integer or floating-point samples.
#include <array>
#include <bit>
#include <cstring>

#include "core/error.h"
#include "core/warnings/files.h"
#include "formats/recordings/block_reader.h"
#include "formats/text/table_shape.h"

namespace flipwatt::formats {
namespace {

static_assert(std::endian::native == std::endian::little, "samples are copied as they stand in the file");

constexpr std::uint16_t kInteger = 1, kFloat = 3, kExtensible = 0xFFFE;
constexpr std::uint32_t kUnknownSize = 0xFFFFFFFF;

template <class T>
T field(std::string_view bytes, std::size_t offset) {
  T value{};
  if (offset + sizeof value <= bytes.size()) std::memcpy(&value, bytes.data() + offset, sizeof value);
  return value;
}

class WavReader : public BlockReader {
 public:
  WavReader(InputFile file, const FileOptions& options) : file_(std::move(file)) {
    description.format = "wav";
    read_up_to_data();
    if (frame_size_ == 0) fail("its samples come before their format");
    description.factors.assign(description.info.channels.size(), options.full_scale.value_or(Volts{1}).value);
    if (encoding_ == kInteger && !options.full_scale) {
      description.warnings.push_back(
          {warning::kUnitAssumed, fmt::format("{} holds whole numbers with no unit, and their full scale was taken "
                                              "to be 1 V. Give --full-scale.",
                                              file_.path().string())});
    }
  }

  bool read(Block& block) override {
    const std::uint64_t wanted =
        std::min<std::uint64_t>(bytes_left_.value_or(UINT64_MAX), (1 << 20) / frame_size_ * frame_size_);
    bytes_.resize(wanted);
    bytes_.resize(file_.read(bytes_));
    if (bytes_.size() % frame_size_ != 0 || (bytes_left_ && bytes_.size() < wanted)) {
      description.warnings.push_back(
          {warning::kFileCutOff, fmt::format("{} is cut off, and was read as far as it goes.", file_.path().string())});
      bytes_left_ = 0;
    } else if (bytes_left_) {
      *bytes_left_ -= wanted;
    }
    const std::size_t frames = bytes_.size() / frame_size_;
    for (std::size_t channel = 0; channel < block.channels.size(); ++channel) {
      block.channels[channel].resize(frames);
      for (std::size_t frame = 0; frame < frames; ++frame) {
        block.channels[channel][frame] = sample_at(frame * frame_size_ + channel * sample_size_);
      }
    }
    return frames > 0;
  }

 private:
  [[noreturn]] void fail(std::string_view problem) const {
    throw InputError("{} cannot be read as WAV: {}; save it again as PCM or floating point", file_.path().string(),
                     problem);
  }

  std::string_view take(std::size_t count) {
    bytes_.resize(count);
    if (file_.read(bytes_) < count) fail("it ends before its samples start");
    return bytes_;
  }

  void read_up_to_data() {
    std::optional<std::uint64_t> long_size;
    for (;;) {
      const std::string name(take(4));
      const auto size = field<std::uint32_t>(take(4), 0);
      if (name == "data") {
        // A program that streams cannot go back to fill in the size.
        bytes_left_ = size == kUnknownSize || size == 0 ? long_size : size;
        return;
      }
      if (size > 16 << 20) fail("a chunk before its samples is larger than 16 MiB");
      const std::string_view chunk = take(size + size % 2);
      if (name == "fmt ") read_format(chunk);
      if (name == "ds64") long_size = field<std::uint64_t>(chunk, 8);
    }
  }

  void read_format(std::string_view chunk) {
    encoding_ = field<std::uint16_t>(chunk, 0);
    const std::size_t channels = field<std::uint16_t>(chunk, 2);
    description.info.rate = field<std::uint32_t>(chunk, 4);
    frame_size_ = field<std::uint16_t>(chunk, 12);
    int bits = field<std::uint16_t>(chunk, 14);
    sample_size_ = (bits + 7) / 8;
    if (encoding_ == kExtensible) {
      encoding_ = field<std::uint16_t>(chunk, 24);
      if (const int valid = field<std::uint16_t>(chunk, 18); valid > 0 && valid < bits) bits = valid;
    }
    const bool is_known = encoding_ == kFloat ? sample_size_ == 4 || sample_size_ == 8
                                              : encoding_ == kInteger && sample_size_ >= 1 && sample_size_ <= 4;
    if (!is_known) fail(fmt::format("its samples have encoding {} and {} bits", encoding_, bits));
    if (channels == 0 || channels > text::kMaxColumns || frame_size_ != channels * sample_size_) {
      fail(fmt::format("it has {} channels in frames of {} bytes", channels, frame_size_));
    }
    description.info.channels.resize(channels);
    for (std::size_t index = 0; index < channels; ++index) {
      Channel& channel = description.info.channels[index] = {.name = fmt::format("CH{}", index + 1)};
      if (encoding_ == kFloat) continue;
      channel.step = std::ldexp(1.0, 1 - bits);
      channel.range = Range{-1, 1 - *channel.step};
    }
  }

  float sample_at(std::size_t offset) const {
    if (encoding_ == kFloat) {
      return sample_size_ == 4 ? field<float>(bytes_, offset) : static_cast<float>(field<double>(bytes_, offset));
    }
    std::uint32_t code = 0;
    for (std::size_t byte = 0; byte < sample_size_; ++byte)
      code = code >> 8 | std::uint32_t{field<std::uint8_t>(bytes_, offset + byte)} << 24;
    if (sample_size_ == 1) code ^= 0x80000000;  // Only 8-bit samples are unsigned.
    return static_cast<float>(static_cast<std::int32_t>(code)) * 0x1p-31F;
  }

  InputFile file_;
  std::string bytes_;
  std::uint16_t encoding_ = 0;
  std::size_t sample_size_ = 0, frame_size_ = 0;
  std::optional<std::uint64_t> bytes_left_;
};

}  // namespace

std::unique_ptr<BlockReader> open_wav(InputFile file, const FileOptions& options) {
  return std::make_unique<WavReader>(std::move(file), options);
}

}  // namespace flipwatt::formats
