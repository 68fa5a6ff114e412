// sigrok's .sr: a zip archive of "version", an INI file "metadata", and numbered chunks of each analog channel and of
// all the logic lines. What the format has no place for stands under [global], which libsigrok passes over.
#pragma once

#include "core/file.h"
#include "records/recording.h"

namespace flipwatt::formats {

constexpr std::uint64_t kMaxUnpackedSession = std::uint64_t{64} << 30;

/// Gaps become NaN, or 0 on a logic line. Never overwrites, and leaves nothing behind when it throws.
void write_sigrok_session(const Path& path, const Recording& recording);

}  // namespace flipwatt::formats
