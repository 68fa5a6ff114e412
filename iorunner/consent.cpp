#include "iorunner/consent.h"

#include <blkid.h>
#include <fcntl.h>

#include <cerrno>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "iorunner/block_device.h"
#include "iorunner/storage_use.h"

namespace flipwatt::iorunner {
namespace {

constexpr int kMostPartitionsNamed = 8;

using Probe = std::unique_ptr<std::remove_pointer_t<blkid_probe>, decltype(&blkid_free_probe)>;

/// A size of 0 is all the rest.
Probe make_probe(int descriptor, blkid_loff_t offset = 0, blkid_loff_t size = 0) {
  Probe probe(blkid_new_probe(), blkid_free_probe);
  if (probe && blkid_probe_set_device(probe.get(), descriptor, offset, size) != 0) probe.reset();
  return probe;
}

/// Such as "ext4 labelled 'home'".
std::optional<std::string> file_system_in(const Probe& probe) {
  const char* type = nullptr;
  const char* label = nullptr;
  if (!probe || blkid_do_fullprobe(probe.get()) != 0) return {};
  if (blkid_probe_lookup_value(probe.get(), "TYPE", &type, nullptr) != 0) return {};
  if (blkid_probe_lookup_value(probe.get(), "LABEL", &label, nullptr) != 0) return type;
  return fmt::format("{} labelled '{}'", type, excerpt(label));
}

std::optional<std::string> partition_table_in(int descriptor) {
  const Probe probe = make_probe(descriptor);
  blkid_partlist partitions = probe ? blkid_probe_get_partitions(probe.get()) : nullptr;
  blkid_parttable table = partitions != nullptr ? blkid_partlist_get_table(partitions) : nullptr;
  if (table == nullptr) return {};
  const int count = blkid_partlist_numof_partitions(partitions);
  std::vector<std::string> parts;
  for (int i = 0; i < std::min(count, kMostPartitionsNamed); ++i) {
    blkid_partition partition = blkid_partlist_get_partition(partitions, i);
    const blkid_loff_t size = blkid_partition_get_size(partition) * 512;
    const Probe inside = make_probe(descriptor, blkid_partition_get_start(partition) * 512, size);
    parts.push_back(fmt::format("{} of {}", format_size(size), file_system_in(inside).value_or("unknown content")));
  }
  return fmt::format("a {} partition table with {} partition{}{}", blkid_parttable_get_type(table), count,
                     count == 1 ? "" : "s", parts.empty() ? "" : " (" + join(parts) + ")");
}

/// Such as "a block device of 64 GiB (Acme SSD) that holds a file system or volume: ext4".
std::string what_is_there(const Path& path, const TargetInfo& info) {
  const FileDescriptor descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::vector<std::string> found;
  if (auto table = partition_table_in(descriptor.get())) found.push_back(*table);
  if (auto content = file_system_in(make_probe(descriptor.get())))
    found.push_back("a file system or volume: " + *content);
  const bool is_file = info.kind == TargetKind::kFile;
  return fmt::format(
      "a {} of {}{} that holds {}", is_file ? "file" : "block device", format_size(info.size),
      !is_file && info.model ? " (" + *info.model + ")" : "",
      found.empty() ? "no known partition table or file system, but perhaps data" : join(found, " and "));
}

/// Virtual machines and databases take such locks on their files.
bool has_record_lock(const Path& path) {
  const FileDescriptor descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct flock lock {};
  lock.l_type = F_WRLCK;
  return ::fcntl(descriptor.get(), F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

}  // namespace

std::vector<FileDescriptor> refuse_if_in_use(const Path& path, const TargetInfo& info) {
  const std::optional<BlockDevice> device = info.kind == TargetKind::kFile ? std::nullopt : BlockDevice::under(path);
  const StorageUse storage = device ? StorageUse(*device) : StorageUse(path, {});
  std::optional<std::string> use = storage.first_use();
  const std::optional<Path> file = device ? device->backing_file() : path;
  if (!use && file && has_record_lock(*file))
    use = fmt::format("another program, such as a virtual machine, has locked {}", device ? file->string() : "it");
  if (use) {
    throw InputError(
        "{} is in use: {}. It is {}, and is not written even with --destroy; end that use first "
        "(umount, swapoff, or close the volume)",
        info.name, *use, what_is_there(path, info));
  }
  std::vector<FileDescriptor> claims;
  for (const BlockDevice& other : storage.devices_to_claim()) {
    FileDescriptor claim(::open(other.path().c_str(), O_RDONLY | O_EXCL | O_CLOEXEC));
    if (!claim && errno == EBUSY)
      refuse_as_busy(fmt::format("{}, which shares its storage with {},", other.path().string(), info.name));
    claims.push_back(std::move(claim));
  }
  return claims;
}

bool has_consent(const Path& path, const TargetRequest& request) {
  if (!request.destroy) return false;
  if (is_same_file(*request.destroy, path)) return true;
  throw InputError("--destroy names {}, but the target is {}; to overwrite the target, repeat its path",
                   request.destroy->string(), request.name);
}

void refuse_without_consent(const Path& path, const TargetInfo& info) {
  throw InputError("{0} is {1}. {2}; if you are sure, add --destroy {0}", info.name, what_is_there(path, info),
                   info.kind == TargetKind::kFile
                       ? "It is not a scratch file of flipwatt's, and writing would destroy its content"
                       : "Writing would destroy its content");
}

void refuse_as_busy(const std::string& name) {
  throw InputError(
      "{} is in use: another program has it exclusively, or it is mounted in another mount namespace; "
      "end that use first",
      name);
}

}  // namespace flipwatt::iorunner
