#include "station/plan/device_state.h"

#include <gmock/gmock.h>

#include "core/json.h"
#include "iorunner/open_target.h"
#include "station/session/state_record.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

std::vector<Request> writes_of(const Preparation& preparation) {
  std::vector<Request> writes;
  for (std::uint64_t step = 0; step < preparation.steps(); ++step) {
    if (const auto write = preparation.write(step)) writes.push_back(*write);
  }
  return writes;
}

TEST(Preparation, WritesEverySectorExactlyOnce) {
  for (const DeviceState state : {DeviceState::kRandom, DeviceState::kSequential}) {
    for (const std::uint32_t sector : {512, 4096}) {
      for (const std::uint64_t sectors : {1, 257, 2049, 40'001}) {
        const Space space{3ULL << 40, sectors * sector};
        std::vector<Request> writes = writes_of(Preparation(state, space, sector, sectors));
        std::ranges::sort(writes, {}, &Request::offset);
        std::uint64_t end = space.offset;
        for (const Request& write : writes) {
          ASSERT_EQ(write.offset, end);
          ASSERT_EQ(write.size % sector, 0);
          end += write.size;
        }
        EXPECT_EQ(end, space.end());
      }
    }
  }
}

TEST(Preparation, TheRandomStateHasRandomSizesInRandomOrder) {
  constexpr double kSize = 1 << 30;
  const std::vector<Request> writes = writes_of(Preparation(DeviceState::kRandom, {0, 1 << 30}, 512, 1));
  const auto [smallest, largest] = std::ranges::minmax(writes, {}, &Request::size);
  EXPECT_EQ(smallest.size, 512);
  EXPECT_EQ(largest.size, 128 << 10);
  double distances = 0;
  for (std::size_t i = 1; i < writes.size(); ++i) {
    distances += std::abs(static_cast<double>(writes[i].offset) - static_cast<double>(writes[i - 1].offset));
  }
  // Two uniform points lie a third of the range apart, on average.
  EXPECT_NEAR(distances / static_cast<double>(writes.size()) / kSize, 1.0 / 3, 0.01);
}

class Memory : public testing::Test {
 protected:
  StateMemory memory() const { return StateMemory(target_->info(), scratch_ / "states"); }
  /// Stops once `share` is done, and returns the first share that was reported.
  double prepare_until(double share, bool restarts = false) {
    std::stop_source stop;
    std::optional<double> first;
    memory().prepare(*target_, wanted_, restarts, stop.get_token(), [&](double done) {
      first = first.value_or(done);
      if (done >= share) stop.request_stop();
    });
    return first.value();
  }

  test::Scratch scratch_;
  std::unique_ptr<iorunner::Target> target_ =
      iorunner::open_target({.name = scratch_ / "file", .writes = true, .scratch_size = 8 << 20});
  StateRecord wanted_{.space = {0, 8 << 20}};
};

TEST_F(Memory, AnInterruptedPreparationGoesOnWhereItEnded) {
  const std::string before = test::content_of(scratch_ / "file");
  EXPECT_FALSE(memory().record());
  prepare_until(0.3);
  EXPECT_FALSE(memory().record()->covers(wanted_.space));
  EXPECT_LT(prepare_until(0.3, true), 0.3);
  EXPECT_GT(prepare_until(2), 0.3);
  EXPECT_TRUE(memory().record()->covers(wanted_.space));
  const std::string after = test::content_of(scratch_ / "file");
  for (std::size_t offset = 0; offset < after.size(); offset += 512)
    ASSERT_NE(after.compare(offset, 512, before, offset, 512), 0);
}

TEST_F(Memory, WritesInBetweenOrAnotherStateStartItAnew) {
  prepare_until(0.3);
  EXPECT_TRUE(memory().can_resume(wanted_));
  EXPECT_FALSE(memory().can_resume({.state = DeviceState::kSequential, .space = wanted_.space}));
  memory().note_writes(4096);
  EXPECT_EQ(memory().record()->written_since, 4096);
  EXPECT_FALSE(memory().can_resume(wanted_));
}

TEST_F(Memory, APreparationThatBeganOnAnotherMediumStartsAnew) {
  prepare_until(0.3);
  const Path file = memory().file();
  Json record = parse_json(test::content_of(file), file);
  record["medium"] = "attachment 7 of an earlier boot";
  replace_file(file, to_text(record));
  EXPECT_FALSE(memory().can_resume(wanted_));
}

TEST_F(Memory, ResettingAPartKeepsTheStateOfTheWhole) {
  prepare_until(2);
  wanted_.space.size = 1 << 20;
  prepare_until(2);
  EXPECT_TRUE(memory().record()->covers({0, 8 << 20}));
  wanted_.state = DeviceState::kSequential;
  prepare_until(2);
  EXPECT_FALSE(memory().record()->covers({0, 8 << 20}));
}

TEST_F(Memory, ReadsVersion1AndSaysHowToForgetADamagedRecord) {
  const Path file = memory().file();
  std::filesystem::create_directories(file.parent_path());
  std::filesystem::copy_file(test::source_folder() / "tests/formats/device-state-v1.json", file);
  const StateRecord record = memory().record().value();
  EXPECT_TRUE(record.covers({0, 4ULL << 40}));
  EXPECT_EQ(record.seed, 7);
  EXPECT_EQ(record.written_since, 65536);
  std::filesystem::resize_file(file, 40);
  EXPECT_THAT(test::refusal([&] { memory(); }), testing::HasSubstr("Remove " + file.string()));
}

}  // namespace
}  // namespace flipwatt::station
