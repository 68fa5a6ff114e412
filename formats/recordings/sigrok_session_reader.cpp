#include <algorithm>
#include <map>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "formats/recordings/block_reader.h"
#include "formats/recordings/zip_archive.h"
#include "formats/text/table_shape.h"

namespace flipwatt::formats {
namespace {

/// The chunks of a session, by the name of their series.
class Chunks {
 public:
  explicit Chunks(const ZipArchive& archive) : archive_(archive) {
    for (const ZipArchive::Entry& entry : archive.entries()) {
      // "analog-1-9-12" is chunk 12 of "analog-1-9". The oldest files have a single "logic-1".
      const std::string_view name = entry.name;
      const bool is_chunk = std::ranges::count(name, '-') == (name.starts_with("analog-") ? 3 : 2);
      const std::size_t dash = is_chunk ? name.rfind('-') : name.size();
      const std::uint64_t number = is_chunk ? text::parse_whole(name.substr(dash + 1)).value_or(0) : 1;
      if (!series_[std::string(name.substr(0, dash))].emplace(number, entry).second)
        archive.fail(fmt::format("it holds '{}' twice", excerpt(name)));
    }
  }

  ZipStream stream(const std::string& name) {
    std::vector<ZipArchive::Entry> entries;
    for (const auto& [number, entry] : series_[name]) {
      if (number != entries.size() + 1)
        archive_.fail(fmt::format("chunk {} of {} is missing", entries.size() + 1, excerpt(name)));
      entries.push_back(entry);
    }
    return {archive_, std::move(entries)};
  }

 private:
  const ZipArchive& archive_;
  std::map<std::string, std::map<std::uint64_t, ZipArchive::Entry>> series_;
};

/// GLib's key files write a backslash as \\ and a leading space as \s.
std::string unescaped(std::string_view value) {
  std::string plain;
  for (std::size_t at = 0; at < value.size(); ++at) {
    const bool is_escape = value[at] == '\\' && at + 1 < value.size();
    plain += !is_escape ? value[at] : value[++at] == '\\' ? '\\' : ' ';
  }
  return plain;
}

class SessionReader : public BlockReader {
 public:
  explicit SessionReader(ZipArchive archive) : archive_(std::move(archive)), chunks_(archive_) {
    description.format = "sigrok";
    read_metadata();
    const std::string version(trim(archive_.small_text("version")));
    if (version != "1" && version != "2") {
      throw InputError("{} is a sigrok session of version '{}', and flipwatt reads 1 and 2; export it as CSV",
                       archive_.origin(), excerpt(version));
    }
    read_rate();
    description.info.simulated = metadata_["flipwatt simulated"] == "true";
    add_logic_lines();
    add_analog_channels();
    if (lengths_.empty()) return;
    const auto [shortest, longest] = std::ranges::minmax(lengths_);
    if (shortest == longest && !ends_mid_sample_) return;
    description.warnings.push_back(
        {warning::kFileCutOff, fmt::format("The channels of {} do not end together: they have {} to {} whole samples. "
                                           "The rest is a gap.",
                                           archive_.origin(), shortest, longest)});
  }

  bool read(Block& block) override {
    const std::size_t count = std::clamp<std::size_t>((1 << 20) / block.channels.size(), 1 << 12, 1 << 18);
    if (logic_) {
      bytes_.resize(count * unit_size_);
      const std::size_t samples = logic_->read(bytes_) / unit_size_;
      for (std::size_t line = 0; line < bits_.size() && (line == 0 || needs_all_logic_lines); ++line) {
        block.channels[line].resize(samples);
        const std::byte* byte = &bytes_[bits_[line] / 8];
        const std::size_t bit = bits_[line] % 8, stride = unit_size_;
        float* values = block.channels[line].data();
        for (std::size_t i = 0; i < samples; ++i)
          values[i] = static_cast<float>(std::to_integer<int>(byte[i * stride] >> bit) & 1);
      }
    }
    for (std::size_t index = 0; index < analog_.size(); ++index) {
      std::vector<float>& values = block.channels[bits_.size() + index];
      values.resize(count);
      values.resize(analog_[index].read(std::as_writable_bytes(std::span(values))) / sizeof(float));
    }
    return std::ranges::any_of(block.channels, [](const auto& values) { return !values.empty(); });
  }

 private:
  void read_metadata() {
    const std::string content = archive_.small_text("metadata");
    for (const std::string_view line : split(content, '\n')) {
      if (trim(line) == "[device 2]") {
        throw InputError("{} holds several devices, each on its own clock; save one of them alone", archive_.origin());
      }
      const std::size_t equals = line.find('=');
      if (equals != std::string_view::npos)
        metadata_[lower_case(trim(line.substr(0, equals)))] = unescaped(trim(line.substr(equals + 1)));
    }
  }

  void read_rate() {
    const std::string& rate =
        metadata_.contains("flipwatt samplerate") ? metadata_["flipwatt samplerate"] : metadata_["samplerate"];
    if (rate.empty() || rate == "0" || rate == "0 Hz") return;
    try {
      description.info.rate = parse_rate(rate);
    } catch (const InputError&) {
      archive_.fail(fmt::format("its samplerate is '{}'", excerpt(rate)));
    }
  }

  /// The names under keys such as "probe3", by their numbers.
  std::map<std::uint64_t, std::string> numbered(std::string_view prefix) const {
    std::map<std::uint64_t, std::string> names;
    for (const auto& [key, name] : metadata_) {
      const auto number = key.starts_with(prefix) ? text::parse_whole(key.substr(prefix.size())) : std::nullopt;
      if (number) names[*number] = name.empty() ? key : name;
    }
    if (names.size() > text::kMaxColumns) archive_.fail(fmt::format("it has more than {} channels", text::kMaxColumns));
    return names;
  }

  void note_length(std::uint64_t bytes, std::size_t sample_size) {
    lengths_.push_back(bytes / sample_size);
    ends_mid_sample_ |= bytes % sample_size != 0;
  }

  void add_logic_lines() {
    const auto names = numbered("probe");
    ZipStream stream = chunks_.stream(metadata_["capturefile"]);
    if (names.empty() || stream.size() == 0) return;
    unit_size_ = text::parse_whole(metadata_["unitsize"]).value_or(0);
    if (unit_size_ == 0 || unit_size_ > 128) archive_.fail("its unitsize is not from 1 to 128");
    for (const auto& [number, name] : names) {
      // Some drivers name more lines than they store.
      if (number == 0 || number > unit_size_ * 8) continue;
      bits_.push_back(number - 1);
      description.info.channels.push_back({.name = name, .unit = Unit::kLogic});
    }
    note_length(stream.size(), unit_size_);
    logic_.emplace(std::move(stream));
  }

  void add_analog_channels() {
    for (const auto& [number, name] : numbered("analog")) {
      note_length(analog_.emplace_back(chunks_.stream(fmt::format("analog-1-{}", number))).size(), sizeof(float));
      const auto unit = parse_channel_unit(metadata_[fmt::format("flipwatt unit{}", number)]);
      description.info.channels.push_back({.name = name, .unit = unit ? unit->first : Unit::kVolt});
    }
  }

  ZipArchive archive_;
  Chunks chunks_;
  std::map<std::string, std::string> metadata_;
  std::optional<ZipStream> logic_;
  std::vector<ZipStream> analog_;
  std::vector<std::size_t> bits_;
  std::size_t unit_size_ = 1;
  std::vector<std::byte> bytes_;
  std::vector<std::uint64_t> lengths_;
  bool ends_mid_sample_ = false;
};

}  // namespace

std::unique_ptr<BlockReader> open_sigrok_session(ZipArchive archive) {
  return std::make_unique<SessionReader>(std::move(archive));
}

}  // namespace flipwatt::formats
