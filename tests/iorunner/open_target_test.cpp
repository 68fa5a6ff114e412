#include "iorunner/open_target.h"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <linux/magic.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <fstream>

#include "core/strings.h"
#include "iorunner/arrival_check.h"
#include "iorunner/direct_io.h"
#include "iorunner/disk_counters.h"
#include "iorunner/identity.h"
#include "records/pattern.h"
#include "tests/support/program.h"

namespace flipwatt::iorunner {
namespace {

namespace fs = std::filesystem;
using test::content_of;
using test::Words;
using testing::AllOf;
using testing::Contains;
using testing::Field;
using testing::HasSubstr;

constexpr std::uint64_t kSize = 8 << 20;
constexpr const char* kAccepted = "(accepted)";

std::string refusal_of(const TargetRequest& request) {
  return test::refusal([&] { open_target(request); });
}
TargetRequest to_write(const Path& path) { return {.name = path, .writes = true, .scratch_size = kSize}; }
TargetRequest to_destroy(const Path& path) { return {.name = path, .writes = true, .destroy = path}; }

RunOutcome run(Target& target, std::string_view name) {
  RunControl control;
  return target.run(make_workload(parse_pattern(name, {.target_size = target.info().size, .io_count = 20})), control);
}

void overwrite(const Path& path, std::streamoff offset, std::string_view bytes) {
  std::fstream(path, std::ios::in | std::ios::out).seekp(offset).write(bytes.data(), std::ssize(bytes));
}

auto has_warning(const std::string& code) { return Contains(Field(&Warning::code, code)); }

class Files : public testing::Test {
 protected:
  Path users_file() const { return scratch_.write("users", std::string(kSize, 'u')); }

  test::Scratch scratch_;
  Path own_ = scratch_ / "own";
};

TEST_F(Files, AScratchFileIsFullyWrittenAndCheckingCreatesNone) {
  EXPECT_EQ(check_target(to_write(own_)).size, kSize);
  EXPECT_FALSE(fs::exists(own_));
  open_target(to_write(own_));
  const FileLayout layout = layout_of(FileDescriptor(::open(own_.c_str(), O_RDONLY)).get());
  EXPECT_EQ(layout.size, kSize);
  EXPECT_EQ(layout.unwritten, 0);
}

TEST_F(Files, AStoppedFillLeavesNoFile) {
  std::stop_source stop;
  TargetRequest request = to_write(own_);
  request.stop = stop.get_token();
  request.on_fill = [&](std::uint64_t, std::uint64_t) { stop.request_stop(); };
  EXPECT_THROW(open_target(request), MeasurementError);
  EXPECT_FALSE(fs::exists(own_));
}

TEST_F(Files, AScratchFileStaysOwnAfterWritesAndARename) {
  EXPECT_FALSE(run(*open_target(to_write(own_)), "RW").error);
  EXPECT_FALSE(run(*open_target(to_destroy(own_)), "SW").error);
  fs::rename(own_, scratch_ / "moved");
  EXPECT_EQ(refusal_of(to_write(scratch_ / "moved")), kAccepted);
}

TEST_F(Files, OneByteOfAUsersDataInAScratchFileNeedsConsent) {
  open_target(to_write(own_));
  const auto time = fs::last_write_time(own_);
  overwrite(own_, kSize - 77, std::string(1, static_cast<char>(~content_of(own_)[kSize - 77])));
  fs::last_write_time(own_, time);
  EXPECT_THAT(refusal_of(to_write(own_)), HasSubstr("add --destroy"));
}

TEST_F(Files, DataCopiedOverAScratchFileOrAppendedToItNeedsConsent) {
  open_target(to_write(own_));
  std::ofstream(own_, std::ios::app) << "notes";
  EXPECT_THAT(refusal_of(to_write(own_)), HasSubstr("add --destroy"));
  fs::copy_file(users_file(), own_, fs::copy_options::overwrite_existing);
  EXPECT_THAT(refusal_of(to_write(own_)), HasSubstr("add --destroy"));
}

TEST_F(Files, AUsersFileNeedsConsentEachTimeAndOnlyItsOwnPathGivesIt) {
  const Path path = users_file();
  EXPECT_THAT(refusal_of(to_write(path)), AllOf(HasSubstr("a file of 8 MiB"), HasSubstr("--destroy " + path.string())));
  EXPECT_THAT(refusal_of({.name = path, .writes = true, .destroy = own_}), HasSubstr("repeat its path"));
  EXPECT_EQ(content_of(path), std::string(kSize, 'u'));
  fs::create_symlink(path, scratch_ / "link");
  EXPECT_FALSE(run(*open_target({.name = path, .writes = true, .destroy = scratch_ / "link"}), "SW").error);
  EXPECT_THAT(refusal_of(to_write(path)), HasSubstr("add --destroy"));
}

TEST_F(Files, ReadPatternsOpenReadOnly) {
  const auto target = open_target({.name = users_file()});
  EXPECT_FALSE(run(*target, "RR").error);
  EXPECT_TRUE(run(*target, "RW").error);
  EXPECT_EQ(content_of(scratch_ / "users"), std::string(kSize, 'u'));
}

TEST_F(Files, WritesFollowTheFileThatWasCheckedNotItsName) {
  const auto target = open_target(to_write(own_));
  fs::rename(users_file(), own_);
  EXPECT_FALSE(run(*target, "SW").error);
  EXPECT_EQ(content_of(own_), std::string(kSize, 'u'));
}

TEST_F(Files, TwoWritersCannotShareOne) {
  const auto first = open_target(to_write(own_));
  EXPECT_THAT(refusal_of(to_write(own_)), HasSubstr("in use"));
}

TEST_F(Files, ThePageCacheIsNotMeasured) {
  const auto target = open_target(to_write(own_));
  ASSERT_FALSE(run(*target, "SW/SR").error);
  const FileDescriptor file(::open(own_.c_str(), O_RDONLY));
  void* const mapped = ::mmap(nullptr, kSize, PROT_READ, MAP_SHARED, file.get(), 0);
  std::vector<unsigned char> cached(kSize / 4096);
  ASSERT_EQ(::mincore(mapped, kSize, cached.data()), 0);
  ::munmap(mapped, kSize);
  EXPECT_THAT(cached, testing::Each(0));
}

TEST_F(Files, TmpfsIsRefusedThoughItAcceptsDirectIo) {
  struct statfs shared_memory {};
  if (::statfs("/dev/shm", &shared_memory) != 0 || shared_memory.f_type != TMPFS_MAGIC) GTEST_SKIP() << "no tmpfs";
  const TargetRequest request = to_write(Path("/dev/shm") / scratch_.path().filename());
  EXPECT_THAT(test::refusal([&] { check_target(request); }), HasSubstr("page cache"));
}

TEST_F(Files, HolesAndUnwrittenExtentsAreNotReadInSilence) {
  const Path path = scratch_.write("sparse", "");
  fs::resize_file(path, kSize);
  EXPECT_THAT(refusal_of({.name = path}), HasSubstr("100% of"));
  const FileDescriptor file(::open(path.c_str(), O_RDWR));
  ASSERT_EQ(::posix_fallocate(file.get(), 0, kSize), 0);
  content_of(path);  // cached zeros hide unwritten extents from SEEK_HOLE
  EXPECT_THAT(refusal_of({.name = path}), HasSubstr("unwritten extents"));
  overwrite(path, 0, std::string(kSize / 4 * 3, 'u'));
  EXPECT_THAT(host_warnings(check_target({.name = path}), scratch_.path()),
              Contains(AllOf(Field(&Warning::code, "file_has_holes"), Field(&Warning::message, HasSubstr("25%")))));
}

TEST_F(Files, WhatIsNoTargetIsRefused) {
  EXPECT_THAT(refusal_of({.name = scratch_.path()}), HasSubstr("is a folder"));
  EXPECT_THAT(refusal_of({.name = scratch_.write("empty", "")}), HasSubstr("is empty"));
  EXPECT_THAT(refusal_of(to_write(scratch_ / "missing/file")), HasSubstr("No such file"));
  ASSERT_EQ(::mkfifo((scratch_ / "pipe").c_str(), 0600), 0);
  EXPECT_THAT(refusal_of({.name = scratch_ / "pipe"}), HasSubstr("neither a block device nor a file"));
  EXPECT_THAT(refusal_of({.name = own_, .scratch_size = 1ULL << 60}), HasSubstr("does not fit"));
}

TEST_F(Files, ANewFileUnderAnOldNameHasAnotherIdentity) {
  const TargetInfo info = open_target(to_write(own_))->info();
  const auto first = identity_of(info);
  EXPECT_EQ(identity_of(info), first);
  fs::rename(users_file(), own_);
  EXPECT_NE(identity_of(info), first);
}

TEST_F(Files, ARefusalRemovesANewScratchFileButNotOneThatWasUsed) {
  const auto refuse_after = [&](bool runs) {
    return test::refusal([&] {
      const auto target = open_target(to_write(own_));
      if (runs) run(*target, "SR");
      throw InputError("refused");
    });
  };
  EXPECT_EQ(bytes_to_fill(check_target(to_write(own_))), kSize);
  EXPECT_EQ(refuse_after(false), "refused");
  EXPECT_FALSE(fs::exists(own_));
  refuse_after(true);
  refuse_after(false);
  EXPECT_TRUE(fs::exists(own_));
  EXPECT_EQ(bytes_to_fill(check_target(to_write(own_))), 0);
}

TEST_F(Files, AFileThatAVirtualMachineHasLockedIsInUse) {
  const Path image = users_file();
  const FileDescriptor file(::open(image.c_str(), O_RDONLY));
  struct flock lock {};
  lock.l_type = F_RDLCK;
  lock.l_start = 100;  // as QEMU does
  lock.l_len = 1;
  ASSERT_EQ(::fcntl(file.get(), F_OFD_SETLK, &lock), 0);
  EXPECT_THAT(refusal_of(to_destroy(image)), HasSubstr("has locked it"));
}

TEST_F(Files, AMediumKeepsItsIdentityUnderAnotherName) {
  TargetInfo info = open_target(to_write(own_))->info();
  const auto first = medium_of(info);
  if (!first) GTEST_SKIP() << "this file system does not say when a file was made";
  fs::rename(own_, scratch_ / "moved");
  fs::copy_file(scratch_ / "moved", own_);
  EXPECT_NE(medium_of(info), first);
  info.name = scratch_ / "moved";
  EXPECT_EQ(medium_of(info), first);
}

/// Loop devices over an image in the scratch folder. Whatever a test sets up is undone in reverse.
class Loops : public Files {
 protected:
  void SetUp() override {
    if (::geteuid() != 0) GTEST_SKIP() << "loop devices need root";
    const test::Finished trial = test::Process({"losetup", "--find"}).wait();
    if (trial.status != 0 || !fs::exists(trim(trial.out))) GTEST_SKIP() << "no loop device is to be had: " << trial.err;
  }
  void TearDown() override {
    for (; !undo_.empty(); undo_.pop_back()) test::Process(undo_.back()).wait();
  }

  static bool succeeds(const Words& words) { return test::Process(words).wait().status == 0; }

  Path attach(const Words& options = {}) { return attach_over(image_, options); }
  Path attach_over(const Path& backing, const Words& options = {}) {
    const test::Finished done =
        test::Process(test::operator+({"losetup", "--find", "--show", backing}, options)).wait();
    if (done.status != 0) throw MeasurementError("{}", done.err);
    undo_.push_back({"losetup", "--detach", std::string(trim(done.out))});
    return trim(done.out);
  }
  static bool format(const Path& device) {
    return succeeds({"mkfs.ext4", "-qF", "-L", "holiday", "-E", "nodiscard", device});
  }
  bool mount(const Path& device) {
    fs::create_directory(mount_point_);
    undo_.push_back({"umount", mount_point_});
    return succeeds({"mount", device, mount_point_});
  }

  Path image_ = users_file(), mount_point_ = scratch_ / "mounted here";
  std::vector<Words> undo_;
};

TEST_F(Loops, AnUnmountedDiskWithAFileSystemIsNotOverwrittenUnasked) {
  if (!format(image_)) GTEST_SKIP() << "no mkfs.ext4";
  const Path loop = attach();
  const std::string before = content_of(image_);
  EXPECT_THAT(refusal_of(to_write(loop)),
              AllOf(HasSubstr("block device of 8 MiB"), HasSubstr("ext4 labelled 'holiday'")));
  EXPECT_FALSE(run(*open_target({.name = loop}), "RR").error);
  EXPECT_EQ(content_of(image_), before);
}

TEST_F(Loops, AWholeDiskIsNotOverwrittenWhenOnlyItsPartitionIsMounted) {
  // A DOS table with one Linux partition, from sector 2048 for 8192 sectors.
  overwrite(image_, 0, std::string(512, '\0'));
  overwrite(image_, 446, {"\0\0\0\0\x83\0\0\0\0\x08\0\0\0\x20\0\0", 16});
  overwrite(image_, 510, "\x55\xAA");
  const Path loop = attach({"--partscan"}), partition = loop.string() + "p1";
  if (!fs::exists(partition)) succeeds({"partx", "--add", loop});
  if (!fs::exists(partition) || !format(partition) || !mount(partition)) GTEST_SKIP() << "cannot mount a partition";
  EXPECT_THAT(refusal_of(to_destroy(loop)),
              AllOf(HasSubstr(partition.string() + " is mounted on " + mount_point_.string()),
                    HasSubstr("dos partition table with 1 partition (4 MiB of ext4")));
}

TEST_F(Loops, NoOtherWayToAMountedImageIsWritten) {
  const Path mounted = attach(), second = attach();
  if (!format(mounted) || !mount(mounted)) GTEST_SKIP() << "cannot mount";
  fs::create_hard_link(image_, scratch_ / "alias");
  for (const Path& way : {mounted, second, image_, scratch_ / "alias"}) {
    EXPECT_THAT(refusal_of(to_destroy(way)), HasSubstr(mounted.string() + " is mounted on")) << way;
  }
}

TEST_F(Loops, LoopDevicesStackedOnAMountedOneAreInUse) {
  const Path mounted = attach();
  if (!format(mounted) || !mount(mounted)) GTEST_SKIP() << "cannot mount";
  const Path above = attach_over(mounted), higher = attach_over(above, {"--offset", "1M"}),
             beside = attach_over(attach());
  fs::remove(image_);  // so that no name leads from one to another
  for (const Path& way : {above, higher, beside}) {
    EXPECT_THAT(refusal_of(to_destroy(way)), HasSubstr(mounted.string() + " is mounted on")) << way;
  }
}

TEST_F(Loops, OnlyTheMountedPartOfAnImageIsInUse) {
  const Path mounted = attach({"--sizelimit", "4M"});
  if (!format(mounted) || !mount(mounted)) GTEST_SKIP() << "cannot mount";
  EXPECT_EQ(refusal_of(to_destroy(attach({"--offset", "4M"}))), kAccepted);
  EXPECT_THAT(refusal_of(to_destroy(attach({"--offset", "4095K"}))), HasSubstr("is mounted on"));
}

TEST_F(Loops, TheMediumOfALoopDeviceIsItsFile) {
  const auto medium_under = [](const Path& loop) { return medium_of(check_target({.name = loop})); };
  const auto first = medium_under(attach());
  ASSERT_TRUE(first);
  EXPECT_EQ(medium_under(attach()), first);
  EXPECT_NE(medium_under(attach({"--offset", "1M"})), first);
  EXPECT_NE(medium_under(attach_over(scratch_.write("other", std::string(kSize, 'u')))), first);
}

TEST_F(Loops, IosThatTheKernelDidNotCountAreNoticed) {
  const auto target = open_target({.name = attach()});
  ArrivalCheck check(target->info());
  ASSERT_FALSE(run(*target, "RR").error);
  check.stop();
  constexpr std::uint64_t kRead = 20 * (32 << 10);
  EXPECT_THAT(check.warnings({.reads = 20, .read_bytes = kRead}), testing::IsEmpty());
  EXPECT_THAT(check.warnings({.reads = 160, .read_bytes = kRead}), has_warning("ios_merged"));
  EXPECT_THAT(check.warnings({.reads = 20, .writes = 1, .read_bytes = kRead, .write_bytes = 4096}),
              has_warning("io_not_on_drive"));
}

TEST_F(Loops, WritingHoldsTheDeviceExclusively) {
  const Path loop = attach();
  for (const Path& way : {loop, image_}) {
    const auto target = open_target(to_destroy(way));
    EXPECT_FALSE(FileDescriptor(::open(loop.c_str(), O_RDONLY | O_EXCL))) << way;
    EXPECT_THAT(refusal_of(to_destroy(loop)), HasSubstr("another program has it exclusively")) << way;
  }
}

TEST_F(Loops, AReadOnlyDeviceIsRefusedForWrites) {
  EXPECT_THAT(refusal_of(to_destroy(attach({"--read-only"}))), HasSubstr("read-only"));
}

TEST_F(Loops, ABufferedLoopDeviceSaysThatItIsThePageCache) {
  const Warnings warnings = host_warnings(check_target({.name = attach({"--direct-io=off"})}), scratch_ / "result");
  EXPECT_THAT(warnings, has_warning("page_cache"));
}

TEST_F(Loops, HasItsOwnSectorSizeAndCountersAndDiscards) {
  const Path loop = attach({"--sector-size", "4096"});
  const auto target = open_target(to_destroy(loop));
  EXPECT_EQ(target->info().sector_size, 4096);
  EXPECT_EQ(target->info().size, kSize);
  const DiskCounters counters = DiskCounters::find(loop).value();
  const DiskCounts before = counters.read();
  ASSERT_FALSE(run(*target, "RW").error);
  EXPECT_EQ((counters.read() - before).write_bytes, 20 * (32 << 10));
  if (test::refusal([&] { check_can_discard(target->info()); }) != kAccepted) return;
  target->discard(0, kSize);
  EXPECT_EQ(content_of(image_), std::string(kSize, '\0'));
}

}  // namespace
}  // namespace flipwatt::iorunner
