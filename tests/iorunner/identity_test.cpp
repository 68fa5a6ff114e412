#include "iorunner/identity.h"

#include <gmock/gmock.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "tests/support/scratch.h"

namespace flipwatt::iorunner {
namespace {

/// A made-up /sys in which the scratch folder's device number leads to one drive.
class Medium : public testing::Test {
 protected:
  void plug(const Path& place) {
    drive_ = roots_.sys / "devices" / place;
    struct stat status {};
    ::stat(scratch_.path().c_str(), &status);
    const Path link = roots_.sys / fmt::format("dev/block/{}:{}", major(status.st_dev), minor(status.st_dev));
    std::filesystem::create_directories(link.parent_path());
    std::filesystem::create_directories(drive_);
    std::filesystem::remove(link);
    std::filesystem::create_symlink(drive_, link);
    set("diskseq", std::to_string(++attachments_));
    set(roots_.proc / "sys/kernel/random/boot_id", "b007");
  }
  void set(const Path& name, const std::string& text) const {
    std::filesystem::create_directories((drive_ / name).parent_path());
    replace_file(drive_ / name, text + "\n", Durability::kCrash);
  }
  std::optional<std::string> medium() const {
    return medium_of({.name = scratch_.path(), .kind = TargetKind::kBlockDevice}, roots_);
  }
  std::optional<std::string> medium_at(const Path& place, const std::string& wwid) {
    plug(place);
    set("device/wwid", wwid);
    return medium();
  }

  test::Scratch scratch_;
  SystemRoots roots_{scratch_ / "sys", scratch_ / "proc", scratch_ / "dev"};
  Path drive_;
  int attachments_ = 0;
};

TEST_F(Medium, ADriveIsKnownByItsWorldWideNameInAnyPlace) {
  const auto first = medium_at("ata1/sda", "naa.5002538e00000001");
  EXPECT_EQ(medium_at("ata2/sdb", "naa.5002538e00000001"), first);
  EXPECT_NE(medium_at("ata1/sda", "naa.5002538e00000002"), first);
}

TEST_F(Medium, AnEnclosuresNameOrOneOfZerosProvesNothing) {
  for (const auto& [place, wwid] :
       {std::pair("usb1/sda", "naa.3001237923792379"), {"ata1/sdb", "naa.5000000000000000"}}) {
    const auto first = medium_at(place, wwid);
    EXPECT_EQ(medium(), first);
    EXPECT_NE(medium_at(place, wwid), first);
  }
}

TEST_F(Medium, WithoutANameOrACountOfAttachmentsThereIsNoProof) {
  plug("ata1/sda");
  EXPECT_TRUE(medium());
  std::filesystem::remove(drive_ / "diskseq");
  EXPECT_FALSE(medium());
}

}  // namespace
}  // namespace flipwatt::iorunner
