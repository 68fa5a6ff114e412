#include "iorunner/open_target.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "iorunner/block_device.h"
#include "iorunner/consent.h"
#include "iorunner/direct_io.h"
#include "iorunner/drives.h"
#include "iorunner/host_target.h"
#include "iorunner/scratch_file.h"

namespace flipwatt::iorunner {
namespace {

namespace fs = std::filesystem;

enum class Purpose { kCheck, kOpen };

[[noreturn]] void fail_to_open(const std::string& name, int error) {
  if (error == EBUSY) refuse_as_busy(name);
  if (error == EINVAL) {
    throw InputError(
        "the file system of {} has no direct IO, so the page cache would be measured; use another file "
        "system or a block device",
        name);
  }
  throw InputError("cannot open {}: {}; {}", name, error_text(error),
                   error == EACCES ? "ask for access to it (a udev rule, or setfacl), or use sudo"
                                   : "check the path; 'flipwatt devices' lists the drives");
}

/// Holds on to what a name led to, so that what is checked is what is opened, even if the name is moved meanwhile.
class Pinned {
 public:
  Pinned(FileDescriptor descriptor, std::string name) : descriptor_(std::move(descriptor)), name_(std::move(name)) {}

  Path path() const { return fmt::format("/proc/self/fd/{}", descriptor_.get()); }
  struct stat status() const {
    struct stat status {};
    if (::fstat(descriptor_.get(), &status) != 0) fail_to_open(name_, errno);
    return status;
  }
  FileDescriptor open(int flags) const {
    FileDescriptor opened(::open(path().c_str(), flags | O_DIRECT | O_CLOEXEC));
    if (!opened) fail_to_open(name_, errno);
    return opened;
  }
  /// Only for real: closing a device that was open for writing makes udev scan it.
  FileDescriptor open_to_write(Purpose purpose, int flags = 0) const {
    if (::faccessat(AT_FDCWD, path().c_str(), W_OK, AT_EACCESS) != 0) fail_to_open(name_, errno);
    return open(flags | (purpose == Purpose::kOpen ? O_RDWR : O_RDONLY));
  }

 private:
  FileDescriptor descriptor_;
  std::string name_;
};

TargetInfo target_info(const TargetRequest& request, TargetKind kind, const Path& path, std::uint64_t size,
                       std::uint32_t sector_size) {
  const Drive drive = drive_under(path).value_or(Drive{});
  if (kind == TargetKind::kFile) sector_size = std::max(sector_size, drive.sector_size);
  if (size < sector_size) {
    throw InputError(
        "{} is empty, or smaller than a sector; name a drive with a medium, or a new file for flipwatt to "
        "create",
        request.name);
  }
  return {request.name, kind,         size - size % sector_size, sector_size,
          drive.model,  drive.serial, drive.write_cache,         drive.scheduler};
}

/// A host-aware drive takes any write, and a file system on a zoned drive keeps the rules itself.
void refuse_zoned(const Path& path, const std::string& name) {
  const std::optional<BlockDevice> device = BlockDevice::under(path);
  if (!device || device->whole().attribute("queue/zoned") != "host-managed") return;
  throw InputError(
      "{} is a zoned drive: each zone takes writes only in order, and only after a reset, which flipwatt's patterns "
      "do not keep to; use a read pattern, or run fio with --zonemode=zbd under 'flipwatt measure'",
      name);
}

OpenedTarget open_block_device(const Pinned& device, const TargetRequest& request, Purpose purpose) {
  OpenedTarget opened{.descriptor = device.open(O_RDONLY)};
  std::uint64_t size = 0;
  int sector_size = 0, is_read_only = 0;
  for (const auto& [question, answer] : std::initializer_list<std::pair<unsigned long, void*>>{
           {BLKGETSIZE64, &size}, {BLKSSZGET, &sector_size}, {BLKROGET, &is_read_only}}) {
    if (::ioctl(opened.descriptor.get(), question, answer) != 0) fail_to_open(request.name, errno);
  }
  opened.info = target_info(request, TargetKind::kBlockDevice, device.path(), size, sector_size);
  if (!request.writes) return opened;

  refuse_zoned(device.path(), request.name);
  opened.claims = refuse_if_in_use(device.path(), opened.info);
  if (!has_consent(device.path(), request)) refuse_without_consent(device.path(), opened.info);
  if (is_read_only != 0)
    throw InputError("{} is read-only; use a read pattern, or lift its write protection", request.name);
  // The kernel refuses this while the device or a partition is mounted anywhere, and refuses mounts while it lasts.
  opened.descriptor = device.open_to_write(purpose, O_EXCL);
  return opened;
}

void lock_file(int descriptor, const std::string& name) {
  if (::flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError("{} is in use: another program has locked it; wait until that has ended", name);
  }
}

void refuse_file_of_holes(int descriptor, const std::string& name) {
  const FileLayout layout = layout_of(descriptor);
  if (layout.unwritten <= layout.size / 2) return;
  throw InputError(
      "{0} of {1} is holes or unwritten extents, whose reads never reach the drive; name a new file for "
      "flipwatt to fill, or overwrite this one with 'flipwatt prepare --state sequential --target {1} "
      "--destroy {1}'",
      format_share(static_cast<double>(layout.unwritten) / static_cast<double>(layout.size)), name);
}

OpenedTarget open_file(const Pinned& file, const TargetRequest& request, Purpose purpose) {
  check_not_in_memory(file.path(), request.name);
  OpenedTarget opened{.descriptor = file.open(O_RDONLY)};
  const std::uint64_t size = file.status().st_size;
  opened.info = target_info(request, TargetKind::kFile, file.path(), size,
                            direct_io_alignment(opened.descriptor.get(), request.name));
  if (request.writes) {
    opened.claims = refuse_if_in_use(file.path(), opened.info);
    const bool is_given_up = has_consent(file.path(), request);
    const std::uint64_t to_read = is_given_up || purpose == Purpose::kCheck ? kScratchBlock : size;
    if (holds_only_scratch(opened.descriptor.get(), to_read, request)) {
      opened.watermark = scratch_watermark(opened.descriptor.get());
    } else if (!is_given_up) {
      refuse_without_consent(file.path(), opened.info);
    }
    opened.descriptor = file.open_to_write(purpose);
    lock_file(opened.descriptor.get(), request.name);
  }
  if (request.reads) refuse_file_of_holes(opened.descriptor.get(), request.name);
  return opened;
}

TargetInfo check_new_file(const TargetRequest& request) {
  const Path path = fs::absolute(request.name), folder = path.parent_path();
  std::error_code error;
  if (fs::weakly_canonical(folder, error) == "/dev" || !fs::is_directory(folder, error) ||
      fs::is_symlink(path, error)) {
    fail_to_open(request.name, ENOENT);
  }
  if (request.destroy &&
      fs::weakly_canonical(fs::absolute(*request.destroy), error) != fs::weakly_canonical(path, error)) {
    has_consent(path, request);
  }
  check_not_in_memory(folder, request.name);
  if (::faccessat(AT_FDCWD, folder.c_str(), W_OK, AT_EACCESS) != 0) fail_to_open(request.name, errno);
  const std::uint64_t wanted = request.scratch_size > 0 ? request.scratch_size : kDefaultScratchSize;
  const std::uint64_t room = fs::space(folder, error).available;
  if (wanted > room) {
    throw InputError("a scratch file of {} does not fit in {}, which has {} free; give a smaller --scratch-size",
                     format_size(wanted), folder.string(), format_size(room));
  }
  return target_info(request, TargetKind::kFile, folder, (wanted + kScratchBlock - 1) / kScratchBlock * kScratchBlock,
                     file_system_alignment(folder));
}

OpenedTarget create_file(const TargetRequest& request, Purpose purpose) {
  OpenedTarget opened{.info = check_new_file(request)};
  if (purpose == Purpose::kCheck) return opened;
  // Where the file system can, the file gets its name only once it is whole, so that a crash leaves no part of one.
  const char* const name = request.name.c_str();
  FileDescriptor created(::open(fs::absolute(name).parent_path().c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, 0666));
  const bool is_named = !created;
  if (is_named) created = FileDescriptor(::open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!created) fail_to_open(request.name, errno);
  const Pinned file(std::move(created), request.name);
  try {
    const FileDescriptor writable = file.open(O_RDWR);
    opened.info.sector_size = std::max(opened.info.sector_size, direct_io_alignment(writable.get(), request.name));
    fill_scratch(writable.get(), opened.info.size, request);
  } catch (const Error&) {
    if (is_named && is_same_file(name, file.path())) ::unlink(name);
    throw;
  }
  if (!is_named && ::linkat(AT_FDCWD, file.path().c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) != 0) {
    fail_to_open(request.name, errno);
  }
  opened.created = CreatedFile(request.name);
  opened.descriptor = file.open(request.writes ? O_RDWR : O_RDONLY);
  if (request.writes) lock_file(opened.descriptor.get(), request.name);
  opened.watermark = scratch_watermark(opened.descriptor.get());
  return opened;
}

void refuse_controller(const struct stat& status, const std::string& name) {
  if (!S_ISCHR(status.st_mode)) return;
  std::vector<std::string> drives;
  for (const BlockDevice& drive : BlockDevice::behind_controller(status.st_rdev)) drives.push_back(drive.path());
  if (drives.empty()) return;
  throw InputError("{} takes a drive's commands and holds no data; did you mean {}?", name, join(drives, " or "));
}

OpenedTarget open_any(const TargetRequest& request, Purpose purpose) {
  if (request.name == "null") {
    return {
        .info = {request.name, TargetKind::kNull, request.scratch_size > 0 ? request.scratch_size : kDefaultNullSize}};
  }
  if (request.name.empty()) throw InputError("the target has no name; give a block device, a file or null");
  FileDescriptor found(::open(request.name.c_str(), O_PATH | O_CLOEXEC));
  if (!found && errno == ENOENT) return create_file(request, purpose);
  if (!found) fail_to_open(request.name, errno);
  const Pinned target(std::move(found), request.name);
  const mode_t type = target.status().st_mode;
  if (S_ISBLK(type)) return open_block_device(target, request, purpose);
  if (S_ISREG(type)) return open_file(target, request, purpose);
  if (S_ISDIR(type)) {
    throw InputError("{} is a folder; name a new file in it, such as {}", request.name,
                     (Path(request.name) / "flipwatt.scratch").string());
  }
  refuse_controller(target.status(), request.name);
  throw InputError(
      "{} is neither a block device nor a file; 'flipwatt devices' lists the drives, and --target null "
      "issues no IO",
      request.name);
}

}  // namespace

TargetInfo check_target(const TargetRequest& request) { return open_any(request, Purpose::kCheck).info; }

std::uint64_t bytes_to_fill(const TargetInfo& target) {
  std::error_code absent;
  return target.kind == TargetKind::kFile && !fs::exists(target.name, absent) ? target.size : 0;
}

std::unique_ptr<Target> open_target(const TargetRequest& request) {
  return make_host_target(open_any(request, Purpose::kOpen));
}

}  // namespace flipwatt::iorunner
