#include <zip.h>

#include <algorithm>
#include <cstring>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/files/block_reader.h"
#include "daq/files/sigrok_session.h"
#include "daq/files/table_layout.h"

namespace flipwatt::daq {
namespace {

struct Entry {
  std::string name;
  zip_uint64_t index = 0, size = 0;
};

class Archive {
 public:
  explicit Archive(const Path& path) : origin_(path.string()) {
    if (!std::filesystem::is_regular_file(path)) {
      throw InputError("{} is a zip archive, which cannot be read from a pipe; save it as a file first", origin_);
    }
    int code = 0;
    zip_.reset(zip_open(path.c_str(), ZIP_RDONLY, &code));
    if (!zip_) {
      throw InputError("{} is a zip archive that is cut off or damaged (libzip error {}); copy or record it again",
                       origin_, code);
    }
    std::uint64_t total = 0;
    for (zip_int64_t index = 0; index < zip_get_num_entries(zip_.get(), 0); ++index) {
      zip_stat_t status;
      if (zip_stat_index(zip_.get(), index, 0, &status) != 0) fail(zip_strerror(zip_.get()));
      total += std::min(status.size, kMaxUnpackedSession + 1);
      if (total > kMaxUnpackedSession) {
        throw InputError("{} unpacks to more than {}, the limit; record at a lower rate or in parts", origin_,
                         format_size(kMaxUnpackedSession));
      }
      // "analog-1-9-12" is chunk 12 of "analog-1-9". The oldest files have a single "logic-1".
      const std::string_view name = status.name;
      const bool is_chunk = std::ranges::count(name, '-') == (name.starts_with("analog-") ? 3 : 2);
      const std::size_t dash = is_chunk ? name.rfind('-') : name.size();
      const std::uint64_t number = is_chunk ? text::parse_whole(name.substr(dash + 1)).value_or(0) : 1;
      if (!series_[std::string(name.substr(0, dash))]
               .emplace(number, Entry{status.name, status.index, status.size})
               .second) {
        fail(fmt::format("it holds '{}' twice", excerpt(name)));
      }
    }
  }

  /// The chunks of that name, in order.
  std::vector<Entry> series(const std::string& name) {
    std::vector<Entry> entries;
    for (const auto& [number, entry] : series_[name]) {
      if (number != entries.size() + 1)
        fail(fmt::format("chunk {} of {} is missing", entries.size() + 1, excerpt(name)));
      entries.push_back(entry);
    }
    return entries;
  }

  zip_t* zip() const { return zip_.get(); }
  const std::string& origin() const { return origin_; }
  [[noreturn]] void fail(std::string_view problem) const {
    throw InputError("{} is damaged: {}; copy or record it again", origin_, problem);
  }

 private:
  std::string origin_;
  std::unique_ptr<zip_t, void (*)(zip_t*)> zip_{nullptr, zip_discard};
  std::map<std::string, std::map<std::uint64_t, Entry>> series_;
};

/// The bytes of a series of chunks. libzip checks each one's CRC as its end is read.
class ChunkStream {
 public:
  ChunkStream(Archive& archive, const std::string& name) : archive_(archive), entries_(archive.series(name)) {}

  std::uint64_t size() const {
    std::uint64_t total = 0;
    for (const Entry& entry : entries_) total += entry.size;
    return total;
  }

  /// Fills `bytes` unless the series ends first.
  std::size_t read(std::span<std::byte> bytes) {
    std::size_t filled = 0;
    while (filled < bytes.size() && next_ < entries_.size()) {
      const Entry& entry = entries_[next_];
      if (!file_) file_.reset(zip_fopen_index(archive_.zip(), entry.index, 0));
      if (!file_) fail(zip_strerror(archive_.zip()));
      const zip_int64_t count = zip_fread(file_.get(), &bytes[filled], bytes.size() - filled);
      if (count < 0) fail(zip_file_strerror(file_.get()));
      filled += count;
      taken_ += count;
      if (count == 0 ? taken_ != entry.size : taken_ > entry.size) fail("its size is not the stated one");
      if (count > 0) continue;
      file_.reset();
      taken_ = 0;
      ++next_;
    }
    return filled;
  }

 private:
  [[noreturn]] void fail(std::string_view problem) const {
    archive_.fail(fmt::format("{}: {}", excerpt(entries_[next_].name), problem));
  }

  Archive& archive_;
  std::vector<Entry> entries_;
  std::size_t next_ = 0;
  std::uint64_t taken_ = 0;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_{nullptr, zip_fclose};
};

std::string small_text(Archive& archive, const std::string& name) {
  ChunkStream stream(archive, name);
  if (stream.size() == 0) {
    throw InputError(
        "{} is a zip archive or workbook, but no sigrok session: it has no '{}'; unpack it, or save the sheet as CSV",
        archive.origin(), name);
  }
  if (stream.size() > 1 << 20) archive.fail(fmt::format("its '{}' is larger than 1 MiB", name));
  std::string content(stream.size() + 1, '\0');
  content.resize(stream.read(std::as_writable_bytes(std::span(content))));
  return text::decode(content);
}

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
  explicit SessionReader(const Path& path) : archive_(path) {
    description.format = "sigrok";
    read_metadata();
    const std::string version(trim(small_text(archive_, "version")));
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
        {"file_cut_off", fmt::format("The channels of {} do not end together: they have {} to {} whole samples. "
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
    const std::string content = small_text(archive_, "metadata");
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
    ChunkStream stream(archive_, metadata_["capturefile"]);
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
      note_length(analog_.emplace_back(archive_, fmt::format("analog-1-{}", number)).size(), sizeof(float));
      const auto unit = parse_channel_unit(metadata_[fmt::format("flipwatt unit{}", number)]);
      description.info.channels.push_back({.name = name, .unit = unit ? unit->first : Unit::kVolt});
    }
  }

  Archive archive_;
  std::map<std::string, std::string> metadata_;
  std::optional<ChunkStream> logic_;
  std::vector<ChunkStream> analog_;
  std::vector<std::size_t> bits_;
  std::size_t unit_size_ = 1;
  std::vector<std::byte> bytes_;
  std::vector<std::uint64_t> lengths_;
  bool ends_mid_sample_ = false;
};

}  // namespace

std::unique_ptr<BlockReader> open_sigrok_session(const Path& path) { return std::make_unique<SessionReader>(path); }

}  // namespace flipwatt::daq
