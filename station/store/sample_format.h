// What the writer and the reader of samples.bin agree on; docs/result-folder.md describes it.
#pragma once

#include <string_view>

#include "calibration/power_kernel.h"

namespace flipwatt::station {

constexpr std::string_view kSampleSignature = "FLIPWSMP";
constexpr std::size_t kChunkSize = 1 << 15;
constexpr std::size_t kPaletteSize = 256;

enum SampleBlockKind : std::uint32_t {
  kInfoBlock = 1,      ///< JSON.
  kPaletteBlock = 2,   ///< A channel's number, then the floats that its later codes stand for.
  kFloatsBlock = 3,    ///< A ChunkHeader, then the samples.
  kCodesBlock = 4,     ///< A ChunkHeader, then a zstd frame of one byte a sample.
  kArrivalsBlock = 5,  ///< Pairs of a sample index and nanoseconds.
};

struct ChunkHeader {
  std::uint32_t channel = 0, count = 0;
  std::int64_t first = 0;
  calibration::SampleSummary summary;
};
static_assert(sizeof(ChunkHeader) == 40, "the layout of version 1");

}  // namespace flipwatt::station
