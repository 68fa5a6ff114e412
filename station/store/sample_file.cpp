#include "station/store/sample_file.h"

#include <zstd.h>

#include <array>

#include "core/json.h"
#include "records/memory_recording.h"
#include "station/store/block_file.h"
#include "station/store/sample_format.h"

namespace flipwatt::station {
namespace {

constexpr double kLongestSeconds = 1e9;  // nanoseconds stay far inside 64 bits
constexpr SampleIndex kLastIndex = SampleIndex{1} << 60;

struct Chunk {
  Block block;
  ChunkSummary summary;
  std::size_t palettes_before = 0;
};

struct DecodedChunk {
  const Chunk* chunk = nullptr;
  std::vector<float> values;
};

struct StoredChannel {
  std::vector<Chunk> chunks;
  std::vector<Block> palettes;
  std::array<DecodedChunk, 2> recent;  ///< The latest first. A window that straddles two chunks is read often.
};

}  // namespace

struct SampleFile::State {
  BlockReader file;
  StreamInfo info;
  std::vector<StoredChannel> channels;
  std::vector<SampleRange> extents;
  std::vector<Arrival> arrivals;
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> decompressor{ZSTD_createDCtx(), ZSTD_freeDCtx};
  std::vector<std::uint8_t> codes = std::vector<std::uint8_t>(kChunkSize);
  std::string payload;

  void read_info() {
    const auto block = file.next();
    if (!block || block->kind != kInfoBlock) file.fail(0, "it has no description of its channels");
    file.read(*block, payload);
    try {
      info = parse_json(payload, "").get<StreamInfo>();
    } catch (const std::exception&) {
      file.fail(block->offset, "the description of its channels cannot be read");
    }
    if (!(info.rate > 1 / kLongestSeconds && info.rate < 1e15)) file.fail(block->offset, "its rate is impossible");
    channels.resize(info.channels.size());
  }

  bool is_plausible(SampleIndex index) const {
    return index >= 0 && index < kLastIndex && static_cast<double>(index) / info.rate < kLongestSeconds;
  }

  StoredChannel& channel_of(const Block& block, std::size_t header_size) {
    if (block.size < header_size) file.fail(block.offset, "a block is too short");
    payload = file.peek(block, header_size);
    const std::uint32_t number = values_in<std::uint32_t>(payload).front();
    if (number >= channels.size()) file.fail(block.offset, "a block belongs to no channel");
    return channels[number];
  }

  void index_chunk(const Block& block) {
    StoredChannel& channel = channel_of(block, sizeof(ChunkHeader));
    const auto header = values_in<ChunkHeader>(payload).front();
    const SampleIndex last_end = channel.chunks.empty() ? 0 : channel.chunks.back().summary.range.end;
    if (header.count == 0 || header.count > kChunkSize || header.first < last_end || !is_plausible(header.first) ||
        !is_plausible(header.first + header.count)) {
      file.fail(block.offset, "a chunk is out of place");
    }
    const SampleRange range{header.first, header.first + header.count};
    channel.chunks.push_back({block, {range, header.summary}, channel.palettes.size()});
    add_extent(extents, range);
  }

  void index(const Block& block) {
    if (block.kind == kFloatsBlock || block.kind == kCodesBlock) return index_chunk(block);
    if (block.kind == kPaletteBlock) return channel_of(block, sizeof(std::uint32_t)).palettes.push_back(block);
    file.read(block, payload);  // verifies a kind that this version does not know, which may be a damaged one
    if (block.kind != kArrivalsBlock) return;
    for (const Arrival& arrival : values_in<Arrival>(payload)) {
      if (!is_plausible(arrival.end)) file.fail(block.offset, "an arrival is out of place");
      arrivals.push_back(arrival);
    }
  }

  std::vector<float> palette_of(const StoredChannel& channel, const Chunk& chunk) {
    if (chunk.palettes_before == 0) file.fail(chunk.block.offset, "a chunk has no palette");
    file.read(channel.palettes[chunk.palettes_before - 1], payload);
    auto palette = values_in<float>(std::string_view(payload).substr(sizeof(std::uint32_t)));
    palette.resize(kPaletteSize, NAN);
    return palette;
  }

  void decode(const StoredChannel& channel, const Chunk& chunk, std::span<float> values) {
    const auto palette = chunk.block.kind == kCodesBlock ? palette_of(channel, chunk) : std::vector<float>();
    file.read(chunk.block, payload);
    const auto body = std::string_view(payload).substr(sizeof(ChunkHeader));
    if (chunk.block.kind == kFloatsBlock) {
      if (body.size() != values.size_bytes()) file.fail(chunk.block.offset, "a chunk has the wrong size");
      std::memcpy(values.data(), body.data(), body.size());
      return;
    }
    if (ZSTD_decompressDCtx(decompressor.get(), codes.data(), codes.size(), body.data(), body.size()) !=
        values.size()) {
      file.fail(chunk.block.offset, "a chunk cannot be unpacked");
    }
    std::transform(codes.begin(), codes.begin() + std::ssize(values), values.begin(),
                   [&](std::uint8_t code) { return palette[code]; });
  }

  std::span<const float> values_of(StoredChannel& channel, const Chunk& chunk) {
    auto& [latest, earlier] = channel.recent;
    if (latest.chunk != &chunk) std::swap(latest, earlier);
    if (latest.chunk != &chunk) {
      latest.chunk = nullptr;
      latest.values.resize(chunk.summary.range.size());
      decode(channel, chunk, latest.values);
      latest.chunk = &chunk;
    }
    return latest.values;
  }
};

SampleFile::SampleFile(const Path& path) : state_(new State{BlockReader(path, kSampleSignature)}) {
  state_->read_info();
  while (const auto block = state_->file.next()) state_->index(*block);
}

SampleFile::~SampleFile() = default;

const StreamInfo& SampleFile::info() const { return state_->info; }
const std::vector<SampleRange>& SampleFile::extents() const { return state_->extents; }
std::span<const Arrival> SampleFile::arrivals() const { return state_->arrivals; }

void SampleFile::read(std::size_t channel, SampleIndex first, std::span<float> values) const {
  StoredChannel& stored = state_->channels.at(channel);
  const SampleIndex end = first + std::ssize(values);
  auto out = values.begin();
  auto chunk = std::ranges::upper_bound(stored.chunks, first, {}, [](const Chunk& c) { return c.summary.range.end; });
  for (; chunk != stored.chunks.end() && chunk->summary.range.first < end; ++chunk) {
    const SampleRange held = chunk->summary.range;
    const SampleRange wanted{std::max(first, held.first), std::min(end, held.end)};
    const auto place = values.begin() + (wanted.first - first);
    std::fill(out, place, NAN);
    out = std::copy_n(state_->values_of(stored, *chunk).begin() + (wanted.first - held.first), wanted.size(), place);
  }
  std::fill(out, values.end(), NAN);
}

std::vector<ChunkSummary> SampleFile::summaries(std::size_t channel) const {
  std::vector<ChunkSummary> summaries;
  for (const Chunk& chunk : state_->channels.at(channel).chunks) summaries.push_back(chunk.summary);
  return summaries;
}

}  // namespace flipwatt::station
