#include <zstd.h>

#include <array>

#include "core/error.h"
#include "core/json.h"
#include "station/store/block_file.h"
#include "station/store/sample_file.h"
#include "station/store/sample_format.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kArrivalsInBlock = 1024;
/// A slow meter takes minutes to fill a chunk, and a kill must not cost that much.
constexpr Duration kLongestUnwritten = std::chrono::seconds(2);

/// Numbers the distinct values of a channel. An 8-bit converter gives at most 256, whatever scales them.
class Palette {
 public:
  Palette() { slots_.fill({0, kEmpty}); }

  /// False when the values do not fit beside those that are there.
  bool encode(std::span<const float> values, std::uint8_t* codes) {
    for (const float value : values) {
      const auto bits = std::bit_cast<std::uint32_t>(value);
      std::size_t at = (bits * 0x9E3779B1U) >> (32 - kSlotBits);
      while (slots_[at].code != kEmpty && slots_[at].bits != bits) at = (at + 1) % slots_.size();
      if (slots_[at].code == kEmpty) {
        if (values_.size() == kPaletteSize) return false;
        slots_[at] = {bits, static_cast<std::uint32_t>(values_.size())};
        values_.push_back(value);
      }
      *codes++ = static_cast<std::uint8_t>(slots_[at].code);
    }
    return true;
  }

  std::span<const float> values() const { return values_; }

  std::size_t stored_size = 0;  ///< How many of its values the file has.

 private:
  static constexpr int kSlotBits = 12;  // sparse, so that a look-up seldom takes a second step
  static constexpr std::uint32_t kEmpty = kPaletteSize;

  struct Slot {
    std::uint32_t bits, code;
  };

  std::array<Slot, 1 << kSlotBits> slots_{};
  std::vector<float> values_;
};

struct PendingChannel {
  SampleIndex first = 0;
  std::vector<float> values;
  Palette palette;
};

}  // namespace

struct SampleWriter::State {
  BlockWriter file;
  std::vector<PendingChannel> channels;
  std::vector<Arrival> arrivals;
  std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> compressor{ZSTD_createCCtx(), ZSTD_freeCCtx};
  std::vector<std::uint8_t> codes = std::vector<std::uint8_t>(kChunkSize);
  std::string payload;
  std::optional<HostTime> last_written;

  bool encode(std::uint32_t channel, std::span<const float> values) {
    Palette& palette = channels[channel].palette;
    if (!palette.encode(values, codes.data())) {
      palette = {};  // the instrument may have changed its range
      if (!palette.encode(values, codes.data())) return false;
    }
    if (std::exchange(palette.stored_size, palette.values().size()) != palette.values().size()) {
      file.write(kPaletteBlock, std::string(bytes_of(channel)).append(bytes_of(palette.values())));
    }
    return true;
  }

  void write_chunk(std::uint32_t channel, SampleIndex first, std::span<const float> values) {
    if (values.empty()) return;
    const ChunkHeader header{channel, static_cast<std::uint32_t>(values.size()), first, calibration::summarise(values)};
    payload.assign(bytes_of(header));
    if (!encode(channel, values)) return file.write(kFloatsBlock, payload.append(bytes_of(values)));
    payload.resize(sizeof header + ZSTD_compressBound(values.size()));
    const std::size_t size = ZSTD_compressCCtx(compressor.get(), &payload[sizeof header],
                                               payload.size() - sizeof header, codes.data(), values.size(), 1);
    if (ZSTD_isError(size) != 0) throw MeasurementError("cannot compress samples: {}", ZSTD_getErrorName(size));
    file.write(kCodesBlock, std::string_view(payload).substr(0, sizeof header + size));
  }

  void flush(std::uint32_t channel) {
    write_chunk(channel, channels[channel].first, channels[channel].values);
    channels[channel].values.clear();
  }

  void flush_arrivals() {
    static_assert(sizeof(Arrival) == 16);
    if (!arrivals.empty()) file.write(kArrivalsBlock, bytes_of(std::span<const Arrival>(arrivals)));
    arrivals.clear();
  }
};

SampleWriter::SampleWriter(const Path& path) : state_(new State{BlockWriter(path, kSampleSignature)}) {}
SampleWriter::~SampleWriter() = default;

void SampleWriter::begin(const StreamInfo& info) {
  state_->channels.resize(info.channels.size());
  state_->file.write(kInfoBlock, to_text(Json(info), -1));
}

void SampleWriter::samples(std::size_t channel, SampleIndex first, std::span<const float> values) {
  const auto number = static_cast<std::uint32_t>(channel);
  PendingChannel& pending = state_->channels.at(channel);
  if (first != pending.first + std::ssize(pending.values)) state_->flush(number);
  while (!values.empty()) {
    const auto part = values.first(std::min(values.size(), kChunkSize - pending.values.size()));
    if (part.size() == kChunkSize) {
      state_->write_chunk(number, first, part);
    } else {
      if (pending.values.empty()) pending.first = first;
      pending.values.insert(pending.values.end(), part.begin(), part.end());
      if (pending.values.size() == kChunkSize) state_->flush(number);
    }
    first += std::ssize(part);
    values = values.subspan(part.size());
  }
}

void SampleWriter::arrival(Arrival arrival) {
  state_->arrivals.push_back(arrival);
  if (state_->arrivals.size() == kArrivalsInBlock) state_->flush_arrivals();
  if (!state_->last_written) state_->last_written = arrival.time;
  if (arrival.time - *state_->last_written < kLongestUnwritten) return;
  state_->last_written = arrival.time;
  finish();
}

void SampleWriter::finish() {
  for (std::uint32_t channel = 0; channel < state_->channels.size(); ++channel) state_->flush(channel);
  state_->flush_arrivals();
}

}  // namespace flipwatt::station
