// What nRF Connect's Power Profiler saves: a zip archive of "metadata.json" and "session.raw". A sample is a
// little-endian float of microamperes, then a big-endian 16-bit word with two bits for each of eight logic inputs.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "core/error.h"
#include "core/settings_file.h"
#include "core/warnings/files.h"
#include "formats/recordings/block_reader.h"
#include "formats/recordings/zip_archive.h"

namespace flipwatt::formats {
namespace {

class Ppk2FileReader : public BlockReader {
 public:
  explicit Ppk2FileReader(ZipArchive archive)
      : archive_(std::move(archive)), samples_(archive_, {*archive_.find("session.raw")}) {
    description.format = "ppk2-session";
    read_metadata();
    description.info.channels.push_back({.name = "Current", .unit = Unit::kAmpere});
    description.info.gain_error = kPpk2GainError;
    description.factors = {1e-6};
    for (std::size_t line = 0; line < kLogicInputs; ++line)
      description.info.channels.push_back({.name = fmt::format("D{}", line), .unit = Unit::kLogic});
    if (samples_.size() % kSampleSize == 0) return;
    description.warnings.push_back(
        {warning::kFileCutOff, fmt::format("The last sample of {} is cut off and was left out.", archive_.origin())});
  }

  bool read(Block& block) override {
    // By its two bits an input is not recorded, low, high, or both within the sample.
    constexpr std::array<float, 4> kLevels{NAN, 0, 1, NAN};
    bytes_.resize(kSampleSize << 16);
    const std::size_t count = samples_.read(std::as_writable_bytes(std::span(bytes_))) / kSampleSize;
    const std::size_t lines = needs_all_logic_lines ? kLogicInputs : 0;
    for (std::size_t channel = 0; channel <= lines; ++channel) block.channels[channel].resize(count);
    for (std::size_t index = 0; index < count; ++index) {
      const unsigned char* const sample = &bytes_[index * kSampleSize];
      std::memcpy(&block.channels[0][index], sample, sizeof(float));
      const unsigned word = sample[4] << 8U | sample[5];
      for (std::size_t line = 0; line < lines; ++line)
        block.channels[1 + line][index] = kLevels[word >> (2 * line) & 3U];
    }
    constexpr auto kLost = static_cast<float>(kPpk2LostMicroamperes);
    lost_ += static_cast<std::uint64_t>(std::ranges::count(block.channels[0], kLost));
    std::ranges::replace(block.channels[0], kLost, NAN);
    if (count == 0 && lost_ > 0) description.warnings.push_back(lost_samples_warning(archive_.origin(), lost_));
    return count > 0;
  }

 private:
  static constexpr std::size_t kSampleSize = 6, kLogicInputs = 8;
  static constexpr std::int64_t kNewestVersion = 2;

  void read_metadata() {
    const Setting file = Setting::parse(archive_.small_text("metadata.json"), archive_.origin());
    if (const auto version = file.find("formatVersion"); version && version->integer() > kNewestVersion)
      version->fail(fmt::format("flipwatt reads up to version {}; export the recording as CSV", kNewestVersion));
    const Setting metadata = file.find("metadata").value_or(file);
    if (const auto rate = metadata.find("samplesPerSecond")) description.info.rate = rate->rate();
    const auto start = metadata.find("startSystemTime");
    if (const double milliseconds = start ? start->number() : 0; milliseconds > 0 && milliseconds < 4e12)
      description.start = {Duration(std::llround(milliseconds * 1e3) * 1000), true};
  }

  ZipArchive archive_;
  ZipStream samples_;
  std::vector<unsigned char> bytes_;
  std::uint64_t lost_ = 0;
};

}  // namespace

std::unique_ptr<BlockReader> open_ppk2_file(ZipArchive archive) {
  return std::make_unique<Ppk2FileReader>(std::move(archive));
}

}  // namespace flipwatt::formats
