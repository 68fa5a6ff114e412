#include "iorunner/drives.h"

#include <gmock/gmock.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "iorunner/block_device.h"
#include "iorunner/disk_counters.h"
#include "iorunner/open_target.h"
#include "tests/support/scratch.h"

namespace flipwatt::iorunner {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::EndsWith;
using testing::Field;

/// A made-up /sys and /proc with one drive, sdq, and its partition sdq1.
class Machine : public testing::Test {
 protected:
  Machine() {
    add_drive("sdq", "250:0");
    set("sdq/device/vendor", "Acme    ");
    set("sdq/device/model", "Flash 9  ");
    set("sdq/device/vpd_pg80", std::string("\0\x80\0\x06", 4) + "  S123");
    set("sdq/queue/logical_block_size", "4096");
    set("sdq/queue/write_cache", "write back");
    set("sdq/queue/scheduler", "none [mq-deadline] bfq");
    set("sdq/stat", "      10        1       80        5       20        2      320        9        0 7 14");
    set("sdq/sdq1/partition", "1");
    set("sdq/sdq1/dev", "250:1");
    write("proc/self/mountinfo", "");
  }

  void write(const Path& name, const std::string& text) const {
    fs::create_directories((scratch_ / name).parent_path());
    replace_file(scratch_ / name, text, Durability::kCrash);
  }
  void set(const Path& name, const std::string& text) const { write("sys/devices" / name, text + "\n"); }
  void link(const Path& name, const Path& device) const {
    fs::create_directories((roots_.sys / name).parent_path());
    fs::create_symlink(roots_.sys / "devices" / device, roots_.sys / name);
  }
  void add_drive(const Path& name, const std::string& number) const {
    set(name / "dev", number);
    set(name / "size", "2048");
    link("block" / name, name);
  }
  /// Says that the scratch folder lies on this device.
  void put_scratch_on(const Path& device) const {
    struct stat status {};
    ::stat(scratch_.path().c_str(), &status);
    link(fmt::format("dev/block/{}:{}", major(status.st_dev), minor(status.st_dev)), device);
  }
  void set_swap(const Path& path) const {
    write("proc/swaps", "Filename\tType\tSize\tUsed\tPriority\n" + path.string() + " partition 100 0 -2\n");
  }
  std::string use() const { return list_drives(roots_).back().in_use.value_or("(free)"); }

  test::Scratch scratch_;
  SystemRoots roots_{scratch_ / "sys", scratch_ / "proc", scratch_ / "dev"};
};

TEST_F(Machine, ListsDrivesThatHoldAMedium) {
  add_drive("loop0", "7:0");
  set("loop0/size", "0");
  const std::vector<Drive> drives = list_drives(roots_);
  ASSERT_EQ(drives.size(), 1);
  EXPECT_EQ(drives[0].path, roots_.dev / "sdq");
  EXPECT_EQ(drives[0].size, 1 << 20);
  EXPECT_EQ(drives[0].sector_size, 4096);
  EXPECT_EQ(drives[0].model, "Acme Flash 9");
  EXPECT_EQ(drives[0].serial, "S123");
  EXPECT_EQ(drives[0].write_cache, "write back");
  EXPECT_EQ(drives[0].scheduler, "mq-deadline");
  EXPECT_FALSE(drives[0].in_use);
}

TEST_F(Machine, AMountedPartitionPutsItsDriveInUse) {
  write("proc/self/mountinfo", "30 1 250:1 / /my\\040data rw - ext4 /dev/root rw\n");
  EXPECT_THAT(use(), EndsWith("sdq1 is mounted on /my data"));
}

TEST_F(Machine, AMountWithANumberOfItsOwnIsFoundByItsSource) {
  write("proc/self/mountinfo", "30 1 0:44 / / rw - btrfs " + (roots_.dev / "sdq1").string() + " rw\n");
  link("class/block/sdq1", "sdq/sdq1");
  EXPECT_THAT(use(), EndsWith("sdq1 is mounted on /"));
  EXPECT_EQ(drive_under(scratch_.path(), roots_).value().serial, "S123");
}

TEST_F(Machine, SwapIsInUse) {
  set_swap(roots_.dev / "sdq1");
  EXPECT_THAT(use(), EndsWith("sdq1 is swap"));
  const Path file = scratch_.write("swapfile", "x");
  EXPECT_FALSE(use_of_file(file, roots_));
  set_swap(file);
  EXPECT_EQ(use_of_file(file, roots_), "it is swap");
}

TEST_F(Machine, AHolderIsAUseAndFilesOnItAreOnTheDriveBelow) {
  add_drive("dm-0", "253:0");
  set("dm-0/dm/name", "vault");
  link("devices/sdq/sdq1/holders/dm-0", "dm-0");
  link("devices/dm-0/slaves/sdq1", "sdq/sdq1");
  put_scratch_on("dm-0");
  EXPECT_THAT(use(), EndsWith("sdq1 is held by vault"));
  EXPECT_EQ(drive_under(scratch_ / "not/yet/made", roots_).value().path, roots_.dev / "sdq");
}

TEST_F(Machine, CountersAreThoseOfTheWholeDrive) {
  EXPECT_FALSE(DiskCounters::find(scratch_.path(), roots_));
  put_scratch_on("sdq/sdq1");
  const DiskCounters counters = DiskCounters::find(scratch_.path(), roots_).value();
  const DiskCounts before = counters.read();
  set("sdq/stat", "13 1 104 5 21 2 384 9 0 7 14");
  const DiskCounts since = counters.read() - before;
  EXPECT_THAT((std::array{since.reads, since.read_bytes, since.writes, since.write_bytes}),
              ElementsAre(3, 12288, 1, 32768));
  fs::remove(roots_.sys / "devices/sdq/stat");
  EXPECT_THROW(counters.read(), MeasurementError);
}

TEST_F(Machine, WarnsOfWhatWillDisturbAMeasurement) {
  const TargetInfo file{
      .name = scratch_.write("target", std::string(4096, 'x')), .kind = TargetKind::kFile, .scheduler = "bfq"};
  EXPECT_THAT(host_warnings(file, scratch_ / "out", roots_), ElementsAre(Field(&Warning::code, "no_drive_found")));
  put_scratch_on("sdq/sdq1");
  set("system/cpu/cpu0/cpufreq/scaling_governor", "powersave");
  EXPECT_THAT(host_warnings(file, scratch_ / "out", roots_),
              ElementsAre(Field(&Warning::code, "results_on_target"), Field(&Warning::code, "io_scheduler"),
                          Field(&Warning::code, "cpu_governor")));
  EXPECT_THAT(host_warnings({.kind = TargetKind::kSimulated}, scratch_ / "out", roots_), testing::IsEmpty());
}

}  // namespace
}  // namespace flipwatt::iorunner
