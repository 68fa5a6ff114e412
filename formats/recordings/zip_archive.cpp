#include "formats/recordings/zip_archive.h"

#include <zip.h>

#include <algorithm>

#include "core/encoding.h"
#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "formats/recordings/sigrok_session.h"

namespace flipwatt::formats {

ZipArchive::ZipArchive(const Path& path) : origin_(path.string()), zip_(nullptr, zip_discard) {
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
    entries_.push_back({status.name, status.index, status.size});
  }
}

const ZipArchive::Entry* ZipArchive::find(std::string_view name) const {
  const auto found = std::ranges::find(entries_, name, &Entry::name);
  return found == entries_.end() ? nullptr : &*found;
}

std::string ZipArchive::small_text(std::string_view name) const {
  const Entry* entry = find(name);
  if (entry == nullptr || entry->size == 0) {
    throw InputError(
        "{} is a zip archive or workbook, but no sigrok session or .ppk2 file: it has no '{}'; unpack it, or save the "
        "sheet as CSV",
        origin_, name);
  }
  if (entry->size > 1 << 20) fail(fmt::format("its '{}' is larger than 1 MiB", name));
  std::string content(entry->size + 1, '\0');
  content.resize(ZipStream(*this, {*entry}).read(std::as_writable_bytes(std::span(content))));
  return text::decode(content);
}

void ZipArchive::fail(std::string_view problem) const {
  throw InputError("{} is damaged: {}; copy or record it again", origin_, problem);
}

ZipStream::ZipStream(const ZipArchive& archive, std::vector<ZipArchive::Entry> entries)
    : archive_(archive), entries_(std::move(entries)), file_(nullptr, zip_fclose) {}

std::uint64_t ZipStream::size() const {
  std::uint64_t total = 0;
  for (const ZipArchive::Entry& entry : entries_) total += entry.size;
  return total;
}

std::size_t ZipStream::read(std::span<std::byte> bytes) {
  std::size_t filled = 0;
  while (filled < bytes.size() && next_ < entries_.size()) {
    const ZipArchive::Entry& entry = entries_[next_];
    if (!file_) file_.reset(zip_fopen_index(archive_.zip_.get(), entry.index, 0));
    if (!file_) fail(zip_strerror(archive_.zip_.get()));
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

void ZipStream::fail(std::string_view problem) const {
  archive_.fail(fmt::format("{}: {}", excerpt(entries_[next_].name), problem));
}

}  // namespace flipwatt::formats
