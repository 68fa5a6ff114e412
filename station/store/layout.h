// The names in a result folder; docs/result-folder.md describes the files.
#pragma once

#include <fmt/core.h>

#include "core/file.h"

namespace flipwatt::station::layout {

constexpr int kFormatVersion = 1;

constexpr const char* kManifest = "manifest.json";
constexpr const char* kRuns = "runs";
constexpr const char* kRunFile = "run.json";
constexpr const char* kIos = "ios.bin";
constexpr const char* kSyncReads = "sync-reads.bin";
constexpr const char* kSamples = "samples.bin";

inline Path run_folder(const Path& result, std::size_t index) {
  return result / kRuns / fmt::format("{:04}", index + 1);
}

}  // namespace flipwatt::station::layout
