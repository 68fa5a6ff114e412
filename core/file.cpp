#include "core/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt {
namespace {

[[noreturn]] void fail_to_write(const Path& path) {
  const bool is_full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
  throw MeasurementError("cannot write {}: {}{}", path.string(), error_text(errno),
                         is_full ? "; free some space, or choose a folder on another disk" : "");
}

template <class ReadSome>
std::size_t fill(const Path& path, std::span<char> bytes, ReadSome read_some) {
  std::size_t filled = 0;
  while (filled < bytes.size()) {
    const ssize_t count = read_some(bytes.subspan(filled), filled);
    if (count == 0) break;
    if (count > 0) {
      filled += count;
    } else if (errno != EINTR) {
      throw InputError("cannot read {}: {}", path.string(), error_text(errno));
    }
  }
  return filled;
}

}  // namespace

std::string error_text(int error) { return std::generic_category().message(error); }

FileDescriptor::~FileDescriptor() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

InputFile::InputFile(Path path) : path_(std::move(path)), descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (!descriptor_) {
    throw InputError("cannot open {}: {}; check the path and its permissions", path_.string(), error_text(errno));
  }
  if (std::filesystem::is_directory(path_)) throw InputError("{} is a folder; name a file", path_.string());
}

std::size_t InputFile::read(std::span<char> bytes) {
  return fill(path_, bytes,
              [&](std::span<char> rest, std::size_t) { return ::read(descriptor_.get(), rest.data(), rest.size()); });
}

std::size_t InputFile::read_at(std::uint64_t offset, std::span<char> bytes) const {
  return fill(path_, bytes, [&](std::span<char> rest, std::size_t filled) {
    return ::pread(descriptor_.get(), rest.data(), rest.size(), static_cast<off_t>(offset + filled));
  });
}

std::uint64_t InputFile::size() const {
  struct stat status {};
  if (::fstat(descriptor_.get(), &status) != 0)
    throw InputError("cannot read {}: {}", path_.string(), error_text(errno));
  return status.st_size;
}

OutputFile::OutputFile(Path path)
    : path_(std::move(path)), descriptor_(::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (descriptor_) return;
  if (errno == EEXIST) throw InputError("{} exists and is not overwritten; choose another name", path_.string());
  if (errno == ENOENT || errno == EACCES || errno == ENOTDIR || errno == EROFS) {
    throw InputError("cannot create {}: {}; choose a folder that you can write to", path_.string(), error_text(errno));
  }
  fail_to_write(path_);
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_.get(), bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno != EINTR) {
      fail_to_write(path_);
    }
  }
}

void OutputFile::make_durable() {
  if (::fsync(descriptor_.get()) != 0) fail_to_write(path_);
  make_folder_durable(path_.parent_path());
}

std::string read_file(const Path& path, std::size_t limit) {
  InputFile file(path);
  std::string content;
  std::array<char, 1 << 14> piece{};
  while (const std::size_t count = file.read(piece)) {
    content.append(piece.data(), count);
    if (content.size() > limit) {
      throw InputError("{} is larger than {}, the limit for this kind of file; check that it is the right one",
                       path.string(), format_size(limit));
    }
  }
  return content;
}

std::optional<std::string> read_attribute(const Path& path) {
  try {
    return std::string(trim(read_file(path, 1 << 20)));
  } catch (const InputError&) {
    return {};
  }
}

void replace_file(const Path& path, std::string_view content, Durability durability) {
  const Path draft = path.string() + fmt::format(".{}.partial", ::getpid());
  std::error_code ignored;
  std::filesystem::remove(draft, ignored);
  try {
    OutputFile file(draft);
    file.write(content);
    if (durability == Durability::kPowerCut) file.make_durable();
    if (::rename(draft.c_str(), path.c_str()) != 0) fail_to_write(path);
  } catch (const Error&) {
    std::filesystem::remove(draft, ignored);
    throw;
  }
  if (durability == Durability::kPowerCut) make_folder_durable(path.parent_path());
}

void make_folder_durable(const Path& folder) {
  const FileDescriptor descriptor(::open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // Some file systems cannot sync a folder, and say so with EINVAL.
  if (descriptor && ::fsync(descriptor.get()) != 0 && errno != EINVAL) fail_to_write(folder);
}

}  // namespace flipwatt
