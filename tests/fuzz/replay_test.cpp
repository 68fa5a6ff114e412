#include <gtest/gtest.h>

#include "tests/fuzz/targets.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::fuzz {
namespace {

class Corpus : public testing::TestWithParam<std::size_t> {};

/// Inputs named found-* once broke their reader, which may refuse them. All others are sound files.
TEST_P(Corpus, SoundFilesAreReadAndNoInputOrPartOfOneBreaksTheReader) {
  const Target& target = targets()[GetParam()];
  const test::Scratch folder;
  int sound_files = 0;
  for (const auto& entry :
       std::filesystem::directory_iterator(test::source_folder() / "tests/fuzz/corpus" / target.name)) {
    SCOPED_TRACE(entry.path());
    const std::string bytes = test::content_of(entry);
    const bool is_sound = !entry.path().filename().string().starts_with("found-");
    EXPECT_TRUE(accepts(target, bytes, folder.path()) || !is_sound);
    for (std::size_t part = 0; part < 8; ++part)
      accepts(target, bytes.substr(0, bytes.size() * part / 8), folder.path());
    sound_files += is_sound;
  }
  EXPECT_GT(sound_files, 0);
}

INSTANTIATE_TEST_SUITE_P(Fuzz, Corpus, testing::Range<std::size_t>(0, targets().size()),
                         [](const auto& parameter) { return std::string(targets()[parameter.param].name); });

}  // namespace
}  // namespace flipwatt::fuzz
