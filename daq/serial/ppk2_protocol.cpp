#include "daq/serial/ppk2_protocol.h"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <map>

#include "core/strings.h"

namespace flipwatt::daq::serial::ppk2 {
namespace {

constexpr std::array<double, kRanges> kNominalShunts{1031.64, 101.65, 10.15, 0.94, 0.043};
constexpr double kVoltsPerCount = 1.8 / 163840, kCountsPerCode = 4;
constexpr double kLeastUserGain = 0.9, kMostUserGain = 1.1;  // The maker's program takes any other for damage.

constexpr std::size_t kSampleSize = 4;
constexpr unsigned kCountWraps = 64;
constexpr std::size_t kSamplesToConfirm = 6;  // Bytes out of step count up this far by chance once in 10⁹ times.

/// The maker's spike filter. The samples after a change of range are replaced by a running mean; on the top range by a
/// slower one, which also leaves out the first two of them.
constexpr unsigned kSmoothedSamples = 3, kLeftOutOnTopRange = 2;
constexpr double kQuickWeight = 0.18, kSlowWeight = 0.06;

/// A little-endian word: the code in bits 13:0, the range in 16:14, a counter in 23:18 and the logic inputs above.
struct Word {
  Word(const std::string& bytes, std::size_t offset) {
    for (std::size_t i = kSampleSize; i-- > 0;) bits = bits << 8 | static_cast<unsigned char>(bytes[offset + i]);
  }
  unsigned range() const { return bits >> 14 & 7; }
  unsigned count() const { return bits >> 18 & (kCountWraps - 1); }

  std::uint32_t bits = 0;
};

std::map<std::string, double> numbers_in(std::string_view text) {
  std::map<std::string, double> numbers;
  for (const std::string_view line : split(text, '\n')) {
    const std::size_t colon = line.find(':');
    if (colon == std::string_view::npos) continue;
    const std::string_view value = trim(line.substr(colon + 1));
    double number = NAN;
    std::from_chars(value.data(), value.data() + value.size(), number);
    numbers[lower_case(trim(line.substr(0, colon)))] = number;
  }
  return numbers;
}

}  // namespace

std::optional<Settings> parse_device_settings(std::string_view text) {
  const std::map<std::string, double> numbers = numbers_in(text);
  if (!numbers.contains("r0")) return std::nullopt;
  const auto number = [&](const std::string& key) { return numbers.contains(key) ? numbers.at(key) : NAN; };
  Settings settings;
  for (std::size_t index = 0; index < kRanges; ++index) {
    RangeCalibration& range = settings.ranges[index];
    range.r = kNominalShunts[index];
    // A device that was never calibrated gives "-nan", or 0 for a factor.
    const auto take = [&](const char* name, double& constant) {
      const double given = number(fmt::format("{}{}", name, index));
      const bool is_usable = std::isfinite(given) && (given != 0 || constant == 0);
      if (is_usable) constant = given;
      return is_usable;
    };
    for (const bool is_usable : {take("r", range.r), take("gs", range.gs), take("gi", range.gi), take("o", range.o),
                                 take("s", range.s), take("i", range.i)}) {
      settings.is_calibrated = settings.is_calibrated && is_usable;
    }
    take("ug", range.ug);  // The user's own gain, which need not be set.
    if (range.ug < kLeastUserGain || range.ug > kMostUserGain) {
      settings.has_odd_user_gain = true;
      range.ug = 1;
    }
  }
  settings.is_source = number("mode") == 2;
  if (number("vdd") > 0) settings.voltage = Volts{number("vdd") / 1000};
  return settings;
}

bool SampleReader::counts_up_from(std::size_t offset) const {
  for (std::size_t i = 0; i < kSamplesToConfirm; ++i) {
    const Word word(waiting_, offset + i * kSampleSize);
    if (word.range() >= kRanges || word.count() != (Word(waiting_, offset).count() + i) % kCountWraps) return false;
  }
  return true;
}

std::span<const Sample> SampleReader::read(std::string_view bytes) {
  samples_.clear();
  waiting_ += bytes;
  std::size_t offset = 0;
  while (offset + kSampleSize <= waiting_.size()) {
    const Word word(waiting_, offset);
    if (!is_in_step_ || word.count() != next_count_ || word.range() >= kRanges) {
      if (offset + kSamplesToConfirm * kSampleSize > waiting_.size()) break;
      is_in_step_ = counts_up_from(offset);
    }
    if (!is_in_step_) {
      ++offset;
      continue;
    }
    const unsigned lost = (word.count() - next_count_.value_or(word.count())) % kCountWraps;
    samples_.push_back({lost, word.bits & 0x3FFF, word.range(), word.bits >> 24});
    next_count_ = (word.count() + 1) % kCountWraps;
    offset += kSampleSize;
  }
  waiting_.erase(0, offset);
  return samples_;
}

double Ammeter::amperes(const Sample& sample) {
  const RangeCalibration& c = ranges_[sample.range];
  const double x = (kCountsPerCode * sample.code - c.o) * kVoltsPerCount / c.r;
  const double value = c.ug * (x * (c.gs * x + c.gi) + c.s * rail_.value + c.i);
  if (!range_) {
    quick_mean_ = slow_mean_ = value;
    since_change_ = kSmoothedSamples;
  } else {
    since_change_ = sample.range != *range_ ? 0 : std::min(since_change_ + 1, kSmoothedSamples);
  }
  range_ = sample.range;
  const bool is_top = sample.range == kRanges - 1;
  if (!is_top || since_change_ >= kLeftOutOnTopRange) {
    quick_mean_ += kQuickWeight * (value - quick_mean_);
    slow_mean_ += kSlowWeight * (value - slow_mean_);
  }
  if (since_change_ >= kSmoothedSamples) return value;
  return is_top ? slow_mean_ : quick_mean_;
}

}  // namespace flipwatt::daq::serial::ppk2
