#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "formats/recordings/block_reader.h"
#include "formats/text/table_shape.h"

namespace flipwatt::formats {
namespace {

struct Reading {
  std::string_view name;
  Unit unit;
  double value;
};

/// Flags such as "DC AUTO" follow the unit.
std::optional<Reading> parse_reading(std::string_view line) {
  const std::size_t colon = line.rfind(": ");
  // A line with a time or with further values is a table's row.
  if (colon == std::string_view::npos || line.find_first_of(":=]") != colon) return {};
  std::vector<std::string_view> words;
  text::split_cells(line.substr(colon + 2), ' ', words);
  const auto unit = words.size() >= 2 ? parse_channel_unit(words[1]) : std::nullopt;
  if (!unit) return {};
  auto value = text::parse_number(words[0], words[0].find(',') == std::string_view::npos ? '.' : ',');
  if (const int sign = text::over_range_sign(words[0])) value = sign * HUGE_VAL;
  if (text::is_missing(words[0])) value = NAN;
  if (!value) return {};
  return Reading{line.substr(0, colon), unit->first, *value * unit->second};
}

class AnalogTextReader : public BlockReader {
 public:
  explicit AnalogTextReader(text::LineReader lines) : lines_(std::move(lines)) {
    description.format = "sigrok-analog";
    for (const std::string_view line : lines_.peek(SIZE_MAX)) {
      constexpr std::string_view kRate = "META samplerate: ";
      if (line.starts_with(kRate)) description.info.rate = text::parse_number(line.substr(kRate.size())).value_or(0);
      const auto reading = parse_reading(line);
      if (!reading || std::ranges::find(names_, reading->name) != names_.end() || names_.size() == text::kMaxColumns)
        continue;
      names_.emplace_back(reading->name);
      units_.push_back(reading->unit);
      description.info.channels.push_back({.name = text::as_utf8(reading->name), .unit = reading->unit});
    }
  }

  bool read(Block& block) override {
    std::size_t count = 0;
    while (count < 1 << 16) {
      const auto line = lines_.next();
      if (!line) break;
      const auto reading = parse_reading(*line);
      const auto channel =
          static_cast<std::size_t>(std::ranges::find(names_, line->substr(0, line->rfind(": "))) - names_.begin());
      if (!reading && (channel == names_.size() || lines_.ended_mid_line())) continue;
      if (!reading || channel == names_.size() || reading->unit != units_[channel]) {
        lines_.fail(fmt::format("'{}' is no reading of the channels and units above it; record with -O srzip or -O csv",
                                excerpt(*line)));
      }
      block.channels[channel].push_back(static_cast<float>(reading->value));
      ++count;
    }
    return count > 0;
  }

 private:
  text::LineReader lines_;
  std::vector<std::string> names_;
  std::vector<Unit> units_;
};

}  // namespace

bool is_sigrok_analog_text(std::span<const std::string_view> first_lines) {
  if (first_lines.empty() || first_lines[0].starts_with(';')) return false;
  const auto readings = std::ranges::count_if(first_lines, [](auto line) { return parse_reading(line).has_value(); });
  const auto is_row = [](std::string_view line) {
    return line.find_first_of("+-0123456789") == 0 && !parse_reading(line);
  };
  return readings > 0 && std::ranges::none_of(first_lines, is_row) && readings * 10 > std::ssize(first_lines);
}

std::unique_ptr<BlockReader> open_sigrok_analog_text(text::LineReader lines) {
  return std::make_unique<AnalogTextReader>(std::move(lines));
}

}  // namespace flipwatt::formats
