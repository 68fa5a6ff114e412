#include "iorunner/scratch_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "core/error.h"
#include "iorunner/direct_io.h"

namespace flipwatt::iorunner {
namespace {

constexpr std::uint64_t kPiece = 4 << 20;

/// Part of the scratch file's format: files of another version are not recognised, and need consent.
constexpr std::uint64_t kScratchFormatVersion = 1;

}  // namespace

Watermark scratch_watermark(int descriptor) {
  struct stat status {};
  ::fstat(descriptor, &status);
  return Random(status.st_ino, kScratchFormatVersion).next();
}

bool holds_only_scratch(int descriptor, std::uint64_t bytes, const TargetRequest& request) {
  if (bytes == 0 || bytes % kScratchBlock != 0) return false;
  const Watermark watermark = scratch_watermark(descriptor);
  const IoBuffer buffer(std::min(bytes, kPiece));
  for (std::uint64_t offset = 0; offset < bytes; offset += kPiece) {
    if (request.stop.stop_requested()) throw MeasurementError("stopped while {} was checked", request.name);
    const std::span<std::byte> piece = buffer.bytes().first(std::min(kPiece, bytes - offset));
    if (::pread(descriptor, piece.data(), piece.size(), static_cast<off_t>(offset)) != std::ssize(piece)) return false;
    if (!has_watermark(piece, watermark)) return false;
  }
  return true;
}

void fill_scratch(int descriptor, std::uint64_t size, const TargetRequest& request) {
  const auto fail = [&](int error) {
    throw MeasurementError("cannot fill the scratch file {}: {}; give a smaller --scratch-size, or another place",
                           request.name, error_text(error));
  };
  if (request.on_fill) request.on_fill(0, size);
  switch_off_copy_on_write(descriptor);
  // For few and long extents, where the file system can. The size grows only with what is written.
  ::fallocate(descriptor, FALLOC_FL_KEEP_SIZE, 0, static_cast<off_t>(size));
  WriteData data(kPiece, scratch_watermark(descriptor));
  for (std::uint64_t written = 0; written < size;) {
    if (request.stop.stop_requested()) throw MeasurementError("stopped while {} was filled", request.name);
    const std::size_t piece = std::min(kPiece, size - written);
    const ssize_t moved = ::pwrite(descriptor, data.next(piece), piece, static_cast<off_t>(written));
    if (moved < 0 && errno == EINTR) continue;
    if (moved != static_cast<ssize_t>(piece)) fail(moved < 0 ? errno : ENOSPC);
    written += piece;
    if (request.on_fill) request.on_fill(written, size);
  }
  if (::fsync(descriptor) != 0) fail(errno);
}

}  // namespace flipwatt::iorunner
