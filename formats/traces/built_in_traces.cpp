// The suites' synthetic workloads. Changing one makes earlier results incomparable: add a new one instead.
#include <fmt/core.h>

#include "core/random.h"
#include "formats/traces/suites.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t kKiB = 1 << 10, kMiB = 1 << 20;
constexpr std::uint64_t kSpace = std::uint64_t{256} * kMiB;

class Generator {
 public:
  Generator(std::uint64_t seed, const TraceConsumer& consume) : seed_(seed), consume_(consume) {}

  void generate(Suite suite) {
    random_ = Random(seed_, static_cast<std::uint64_t>(suite));
    if (suite == Suite::kTransfer) copy_files();
    if (suite == Suite::kBuffer) journal_and_hot_pages();
    if (suite == Suite::kMapping) scattered_sectors();
    if (suite == Suite::kGarbageCollection) hot_among_cold();
  }

  std::uint64_t count() const { return count_; }

 private:
  void issue(Mode mode, std::uint64_t offset, std::uint32_t size, Duration mean_gap) {
    consume_({.time = time_, .offset = offset, .size = size, .mode = mode});
    time_ += from_seconds(random_.exponential(to_seconds(mean_gap)));
    ++count_;
  }

  bool chance(double share) { return random_.uniform() < share; }
  std::uint64_t anywhere(std::uint64_t space, std::uint64_t unit) { return random_.below(space / unit) * unit; }

  void copy_files() {
    constexpr std::uint32_t kPiece = 256 * kKiB;
    for (std::uint64_t copied = 0; copied < std::uint64_t{32} * kMiB;) {
      const std::uint64_t size = (1 + random_.below(8)) * kMiB;
      const std::uint64_t source = anywhere(kSpace / 2 - size, kMiB);
      for (std::uint64_t at = 0; at < size; at += kPiece) {
        issue(Mode::kRead, source + at, kPiece, 4ms);
        issue(Mode::kWrite, kSpace / 2 + copied + at, kPiece, 4ms);
      }
      copied += size;
    }
  }

  void journal_and_hot_pages() {
    constexpr std::uint64_t kHotPages = 64, kJournalPages = 64;
    for (std::uint64_t i = 0, journal = 0; i < 4000; ++i) {
      if (chance(0.4)) {
        issue(Mode::kWrite, (kHotPages + journal++ % kJournalPages) * kTracePage, kTracePage, 1ms);
      } else {
        const Mode mode = chance(0.75) ? Mode::kWrite : Mode::kRead;
        issue(mode, random_.below(kHotPages) * kTracePage, kTracePage, 1ms);
      }
    }
  }

  void scattered_sectors() {
    for (int i = 0; i < 3000; ++i) {
      const Mode mode = chance(0.5) ? Mode::kWrite : Mode::kRead;
      const auto size = static_cast<std::uint32_t>(1 + random_.below(16)) * 512;
      issue(mode, anywhere(kSpace - size, 512), size, 2ms);
    }
  }

  void hot_among_cold() {
    constexpr std::uint32_t kSize = 32 * kKiB;
    constexpr std::uint64_t kHotSpots = 256;
    for (int i = 0; i < 4000; ++i) {
      const Mode mode = chance(0.85) ? Mode::kWrite : Mode::kRead;
      const std::uint64_t unit = chance(0.6) ? kSpace / kHotSpots : kSize;
      issue(mode, anywhere(kSpace, unit), kSize, 2ms);
    }
  }

  std::uint64_t seed_;
  const TraceConsumer& consume_;
  Random random_{0};
  Duration time_{};
  std::uint64_t count_ = 0;
};

}  // namespace

Trace built_in_trace(Suite suite, std::uint64_t seed) {
  const auto read = [suite, seed](const TraceConsumer& consume) {
    Generator generator(seed, consume);
    for (const Suite part : parts_of(suite)) generator.generate(part);
    return TraceInfo{.format = "built-in", .synthetic = true, .devices = {{"", generator.count()}}};
  };
  return {.name = fmt::format("synthetic {}", name(suite)), .read = read};
}

}  // namespace flipwatt::formats
