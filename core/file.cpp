#include "core/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <exception>
#include <system_error>

#include "core/error.h"
#include "core/file_creation.h"
#include "core/strings.h"
#include "core/system.h"
#include "core/values.h"

namespace flipwatt {
namespace {

[[noreturn]] void fail_to_write(const Path& path) {
  const bool is_full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
  throw MeasurementError("cannot write {}: {}{}", path.string(), error_text(errno),
                         is_full ? "; free some space, or choose a folder on another disk" : "");
}

[[noreturn]] void fail_to_create(const Path& path) {
  if (errno == EEXIST) throw InputError("{} exists and is not overwritten; choose another name", path.string());
  if (errno == ENOENT || errno == EACCES || errno == ENOTDIR || errno == EROFS || errno == ENAMETOOLONG) {
    throw InputError("cannot create {}: {}; choose a folder that you can write to", path.string(), error_text(errno));
  }
  fail_to_write(path);
}

void write_all(int descriptor, std::string_view bytes, const Path& path) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno != EINTR) {
      fail_to_write(path);
    }
  }
}

Path draft_of(const Path& path) { return path.string() + fmt::format(".{}.partial", ::getpid()); }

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
  if (!descriptor_) fail_to_create(path_);
}

void OutputFile::write(std::string_view bytes) { write_all(descriptor_.get(), bytes, path_); }

void OutputFile::make_durable() {
  if (::fsync(descriptor_.get()) != 0) fail_to_write(path_);
  make_folder_durable(path_.parent_path());
}

WholeFile::WholeFile(Path path) : path_(std::move(path)), draft_(draft_of(path_)) {
  if (struct stat status{}; ::lstat(path_.c_str(), &status) == 0) errno = EEXIST;
  if (errno != ENOENT || path_.empty()) fail_to_create(path_);
  const Path folder = path_.has_parent_path() ? path_.parent_path() : ".";
  descriptor_ = create_nameless_file(folder);
  if (descriptor_) return;
  descriptor_ = FileDescriptor(::open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!descriptor_) fail_to_create(path_);
  has_draft_ = true;
}

WholeFile::~WholeFile() {
  if (has_draft_) ::unlink(draft_.c_str());
}

void WholeFile::write(std::string_view bytes) { write_all(descriptor_.get(), bytes, path_); }

const Path& WholeFile::draft() {
  if (descriptor_ && has_draft_) ::unlink(draft_.c_str());
  descriptor_ = FileDescriptor();
  has_draft_ = true;
  return draft_;
}

void WholeFile::finish() {
  // A network file system may report a full disk only when the file is closed.
  if (descriptor_ && ::close(::dup(descriptor_.get())) != 0) fail_to_write(path_);
  const bool is_named = has_draft_ ? rename_without_replacing(draft_, path_) : give_name(descriptor_, path_);
  if (!is_named) fail_to_create(path_);
  has_draft_ = false;
}

CreatedFile::CreatedFile(Path path)
    : path_(std::move(path)), descriptor_(open_for_identity(path_)), exceptions_(std::uncaught_exceptions()) {}

CreatedFile& CreatedFile::operator=(CreatedFile&& other) noexcept {
  path_ = std::move(other.path_);
  descriptor_ = std::move(other.descriptor_);
  exceptions_ = other.exceptions_;
  return *this;
}

CreatedFile::~CreatedFile() {
  if (!descriptor_ || std::uncaught_exceptions() <= exceptions_) return;
  struct stat created {};
  struct stat named {};
  if (::fstat(descriptor_.get(), &created) != 0 || ::lstat(path_.c_str(), &named) != 0) return;
  if (created.st_dev == named.st_dev && created.st_ino == named.st_ino) ::unlink(path_.c_str());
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
  const Path draft = draft_of(path);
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
