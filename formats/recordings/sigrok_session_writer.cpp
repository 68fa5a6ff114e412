#include <zip.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <functional>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "formats/recordings/sigrok_session.h"

namespace flipwatt::formats {
namespace {

constexpr SampleIndex kChunkSamples = 1 << 20;

/// libzip asks for every entry's content as the archive is closed. Each is made only then, and freed after.
struct LazyEntry {
  std::function<std::string()> make;
  std::size_t size = 0;
  std::exception_ptr* failure = nullptr;
  std::string content;
  std::size_t taken = 0;
};

zip_int64_t serve(void* state, void* data, zip_uint64_t length, zip_source_cmd_t command) {
  LazyEntry& entry = *static_cast<LazyEntry*>(state);
  switch (command) {
    case ZIP_SOURCE_OPEN:
      try {
        entry.content = entry.make();
      } catch (...) {
        *entry.failure = std::current_exception();
        return -1;
      }
      entry.taken = 0;
      return 0;
    case ZIP_SOURCE_READ:
      length = entry.content.copy(static_cast<char*>(data), length, entry.taken);
      entry.taken += length;
      return static_cast<zip_int64_t>(length);
    case ZIP_SOURCE_CLOSE:
      std::string().swap(entry.content);
      return 0;
    case ZIP_SOURCE_STAT:
      zip_stat_init(static_cast<zip_stat_t*>(data));
      static_cast<zip_stat_t*>(data)->size = entry.size;
      static_cast<zip_stat_t*>(data)->valid = ZIP_STAT_SIZE;
      return sizeof(zip_stat_t);
    case ZIP_SOURCE_ERROR:
      std::memset(data, 0, 2 * sizeof(int));
      return 2 * sizeof(int);
    case ZIP_SOURCE_SUPPORTS:
      return ZIP_SOURCE_SUPPORTS_READABLE;
    default:
      return 0;
  }
}

class ArchiveWriter {
 public:
  explicit ArchiveWriter(const Path& path)
      : path_(path), zip_(zip_open(path.c_str(), ZIP_TRUNCATE, nullptr), zip_discard) {
    if (!zip_) throw MeasurementError("cannot write {}; choose another folder", path.string());
  }

  void add(const std::string& name, std::size_t size, std::function<std::string()> make) {
    zip_source_t* source =
        zip_source_function(zip_.get(), serve, &entries_.emplace_back(LazyEntry{std::move(make), size, &failure_}));
    const zip_int64_t index = source ? zip_file_add(zip_.get(), name.c_str(), source, 0) : -1;
    if (index < 0) zip_source_free(source);
    if (index < 0 || zip_set_file_compression(zip_.get(), index, ZIP_CM_DEFLATE, 1) != 0) fail();
  }

  void add(const std::string& name, const std::string& content) {
    add(name, content.size(), [content] { return content; });
  }

  void close() {
    if (zip_close(zip_.get()) != 0) fail();
    static_cast<void>(zip_.release());
  }

 private:
  [[noreturn]] void fail() const {
    if (failure_) std::rethrow_exception(failure_);
    throw MeasurementError("cannot write {}: {}; check the free space", path_.string(), zip_strerror(zip_.get()));
  }

  Path path_;
  std::exception_ptr failure_;
  std::deque<LazyEntry> entries_;
  std::unique_ptr<zip_t, void (*)(zip_t*)> zip_;
};

std::string escaped(std::string_view name) {
  std::string value;
  for (const char letter : printable(trim(name))) value.append(letter == '\\' ? 2 : 1, letter);
  return value;
}

/// libsigrok numbers the logic lines first, and reads the keys in order.
struct Layout {
  explicit Layout(const StreamInfo& info) {
    for (std::size_t index = 0; index < info.channels.size(); ++index) {
      (info.channels[index].unit == Unit::kLogic ? logic : analog).push_back(index);
    }
  }
  std::size_t unit_size() const { return (logic.size() + 7) / 8; }

  std::vector<std::size_t> logic, analog;
};

std::string metadata_of(const StreamInfo& info, const Layout& layout) {
  std::string global = fmt::format(
      "[global]\nsigrok version=0.5.2\nflipwatt format_version=1\nflipwatt samplerate={}\nflipwatt simulated={}\n",
      info.rate, info.simulated);
  std::string device = "\n[device 1]\n";
  if (!layout.logic.empty()) device += fmt::format("capturefile=logic-1\ntotal probes={}\n", layout.logic.size());
  device +=
      fmt::format("samplerate={} Hz\ntotal analog={}\n", std::max(1LL, std::llround(info.rate)), layout.analog.size());
  std::size_t number = 0;
  for (const std::size_t index : layout.logic)
    device += fmt::format("probe{}={}\n", ++number, escaped(info.channels[index].name));
  for (const std::size_t index : layout.analog) {
    device += fmt::format("analog{}={}\n", ++number, escaped(info.channels[index].name));
    global += fmt::format("flipwatt unit{}={}\n", number, symbol(info.channels[index].unit));
  }
  if (!layout.logic.empty()) device += fmt::format("unitsize={}\n", layout.unit_size());
  return global + device;
}

std::string logic_chunk(const Recording& recording, const Layout& layout, SampleIndex first, std::size_t count) {
  std::string bytes(count * layout.unit_size(), '\0');
  std::vector<float> values(count);
  for (std::size_t line = 0; line < layout.logic.size(); ++line) {
    recording.read(layout.logic[line], first, values);
    for (std::size_t i = 0; i < count; ++i) {
      char& byte = bytes[i * layout.unit_size() + line / 8];
      if (values[i] > 0.5F) byte = static_cast<char>(byte | 1 << line % 8);
    }
  }
  return bytes;
}

std::string analog_chunk(const Recording& recording, std::size_t channel, SampleIndex first, std::size_t count) {
  std::vector<float> values(count);
  recording.read(channel, first, values);
  return {reinterpret_cast<const char*>(values.data()), count * sizeof(float)};
}

void write_archive(const Path& path, const Recording& recording, const Layout& layout) {
  ArchiveWriter archive(path);
  archive.add("version", "2");
  archive.add("metadata", metadata_of(recording.info(), layout));
  for (SampleIndex first = 0; first < recording.end(); first += kChunkSamples) {
    const auto count = static_cast<std::size_t>(std::min(kChunkSamples, recording.end() - first));
    const SampleIndex chunk = first / kChunkSamples + 1;
    if (!layout.logic.empty()) {
      archive.add(fmt::format("logic-1-{}", chunk), count * layout.unit_size(),
                  [&, first, count] { return logic_chunk(recording, layout, first, count); });
    }
    std::size_t number = layout.logic.size();
    for (const std::size_t channel : layout.analog) {
      archive.add(fmt::format("analog-1-{}-{}", ++number, chunk), count * sizeof(float),
                  [&, channel, first, count] { return analog_chunk(recording, channel, first, count); });
    }
  }
  archive.close();
}

}  // namespace

void write_sigrok_session(const Path& path, const Recording& recording) {
  const Layout layout(recording.info());
  const std::size_t sample_size = layout.unit_size() + layout.analog.size() * sizeof(float);
  if (static_cast<double>(recording.end()) * static_cast<double>(sample_size) > kMaxUnpackedSession) {
    throw InputError("{} would unpack to more than {}, since a session must store gaps too; export the power as CSV",
                     path.string(), format_size(kMaxUnpackedSession));
  }
  // libzip renames its draft over the path, so the name is claimed first.
  const OutputFile claim(path);
  try {
    write_archive(path, recording, layout);
  } catch (...) {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
    throw;
  }
}

}  // namespace flipwatt::formats
