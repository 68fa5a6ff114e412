#include "formats/text/unpacked_file.h"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <new>
#include <utility>

#include "core/error.h"

namespace flipwatt::text {

class UnpackedFile::Codec {
 public:
  struct Progress {
    std::size_t taken = 0, given = 0;
    const char* fault = nullptr;
  };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  virtual const char* name() const = 0;
  virtual Progress unpack(std::string_view input, std::span<char> output) = 0;

  /// Whether the file may end here.
  bool is_between_frames = false;
};

namespace {

constexpr std::size_t kPackedPieceSize = 128 << 10, kSignatureSize = 4;

class GzipCodec : public UnpackedFile::Codec {
 public:
  GzipCodec() {
    constexpr int kExpectGzipHeader = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kExpectGzipHeader) != Z_OK) throw std::bad_alloc();
  }
  ~GzipCodec() override { inflateEnd(&stream_); }

  const char* name() const override { return "gzip"; }

  Progress unpack(std::string_view input, std::span<char> output) override {
    if (is_between_frames) {
      // Zeros may pad a file to a whole block.
      const std::size_t zeros = std::min(input.find_first_not_of('\0'), input.size());
      if (zeros > 0 || input.empty()) return {.taken = zeros};
      inflateReset(&stream_);
    }
    output = output.first(std::min<std::size_t>(output.size(), 1U << 30));
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(input.size());
    stream_.next_out = reinterpret_cast<Bytef*>(output.data());
    stream_.avail_out = static_cast<uInt>(output.size());
    const int status = inflate(&stream_, Z_NO_FLUSH);
    is_between_frames = status == Z_STREAM_END;
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
      return {.fault = stream_.msg != nullptr ? stream_.msg : zError(status)};
    return {input.size() - stream_.avail_in, output.size() - stream_.avail_out};
  }

 private:
  z_stream stream_{};
};

class ZstdCodec : public UnpackedFile::Codec {
 public:
  ZstdCodec() {
    if (!context_) throw std::bad_alloc();
  }

  const char* name() const override { return "zstd"; }

  Progress unpack(std::string_view input, std::span<char> output) override {
    if (is_between_frames && input.empty()) return {};
    ZSTD_inBuffer from{input.data(), input.size(), 0};
    ZSTD_outBuffer to{output.data(), output.size(), 0};
    const std::size_t status = ZSTD_decompressStream(context_.get(), &to, &from);
    if (ZSTD_isError(status) != 0) return {.fault = ZSTD_getErrorName(status)};
    is_between_frames = status == 0;
    return {from.pos, to.pos};
  }

 private:
  std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

}  // namespace

UnpackedFile::UnpackedFile(InputFile file, std::string_view first_bytes) : file_(std::move(file)), input_(first_bytes) {
  input_.resize(first_bytes.size() + kSignatureSize);
  input_.resize(first_bytes.size() + file_.read(std::span(input_).subspan(first_bytes.size())));
  if (input_.starts_with("\x1F\x8B")) codec_ = std::make_unique<GzipCodec>();
  // pzstd starts with a frame to be skipped.
  if (input_.starts_with("\x28\xB5\x2F\xFD") || input_.starts_with("\x50\x2A\x4D\x18"))
    codec_ = std::make_unique<ZstdCodec>();
}

UnpackedFile::UnpackedFile(UnpackedFile&&) noexcept = default;
UnpackedFile& UnpackedFile::operator=(UnpackedFile&&) noexcept = default;
UnpackedFile::~UnpackedFile() = default;

std::size_t UnpackedFile::read(std::span<char> bytes) {
  if (!codec_) {
    const std::size_t count = input_.copy(bytes.data(), bytes.size(), taken_);
    taken_ += count;
    return count + file_.read(bytes.subspan(count));
  }
  std::size_t filled = 0;
  while (filled < bytes.size()) {
    if (taken_ == input_.size()) {
      input_.resize(kPackedPieceSize);
      input_.resize(file_.read(input_));
      taken_ = 0;
    }
    const Codec::Progress progress = codec_->unpack(std::string_view(input_).substr(taken_), bytes.subspan(filled));
    if (progress.fault != nullptr) {
      throw InputError("{} cannot be unpacked as {}: {}; copy it again, or unpack it first", path().string(),
                       codec_->name(), progress.fault);
    }
    taken_ += progress.taken;
    filled += progress.given;
    if (progress.taken + progress.given > 0) continue;
    if (codec_->is_between_frames) break;
    throw InputError("{0} is compressed with {1} and cut off; copy it again, or save what is left with '{1} -dc'",
                     path().string(), codec_->name());
  }
  return filled;
}

}  // namespace flipwatt::text
