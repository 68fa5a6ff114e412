// The names in a result folder; docs/result-folder.md describes the files.
#pragma once

#include <fmt/core.h>

#include "core/file.h"

namespace flipwatt::station::layout {

/// Of the JSON files. Version 2 added their checksums, and runs that are not analysed yet.
constexpr int kFormatVersion = 2;

constexpr const char* kManifest = "manifest.json";
constexpr const char* kRuns = "runs";
constexpr const char* kRunFile = "run.json";
constexpr const char* kStartedFile = "started.json";  ///< Stands for run.json while the IOs are under way.
constexpr const char* kIos = "ios.bin";
/// In the format of an IO log, which has no mode for them: a flush is a record of no size.
constexpr const char* kFlushesAndDiscards = "flushes-and-discards.bin";
constexpr const char* kSteps = "steps.bin";
constexpr const char* kSyncReads = "sync-reads.bin";
constexpr const char* kSamples = "samples.bin";

/// The samples of a further instrument, by its index from 0.
inline std::string meter_samples(std::size_t index) { return fmt::format("meter-{}.bin", index + 1); }

inline Path run_folder(const Path& result, std::size_t index) {
  return result / kRuns / fmt::format("{:04}", index + 1);
}

}  // namespace flipwatt::station::layout
