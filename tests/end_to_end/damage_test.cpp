// Damage to a result is never taken for data.
#include <gmock/gmock.h>

#include <filesystem>
#include <regex>

#include "core/json.h"
#include "core/random.h"
#include "core/warnings/results.h"
#include "station/import/open_result.h"
#include "station/result/json.h"
#include "tests/support/paths.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

class Damage : public testing::Test {
 protected:
  void SetUp() override { measure_into(out_); }

  static void measure_into(const Path& folder) {
    const Finished made = run_flipwatt({"run", "--target", "sim:sata", "--rate", "5k", "--pattern", "SR,RR,RW",
                                        "--io-count", "100", "--io-ignore", "0", "--out", folder});
    ASSERT_EQ(made.status, 0) << made.err;
  }
  static void put(const Path& file, const std::string& bytes) { replace_file(file, bytes, Durability::kCrash); }
  void edit(const Path& name, const std::string& pattern, const std::string& replacement) const {
    put(out_ / name, std::regex_replace(content_of(out_ / name), std::regex(pattern), replacement));
  }

  std::vector<Path> stored_files() const {
    std::vector<Path> files;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(out_)) {
      if (entry.is_regular_file() && entry.path().extension() != ".html") files.push_back(entry.path());
    }
    std::ranges::sort(files);
    return files;
  }

  /// Flips a bit, cuts the file short or removes it, and says which.
  static std::string damage_at_random(const Path& file, std::string bytes, Random& random) {
    const std::size_t place = random.next() % bytes.size();
    switch (random.next() % 4) {
      case 0:
        std::filesystem::remove(file);
        return "removed";
      case 1:
        put(file, bytes.substr(0, place));
        return fmt::format("cut to {}", place);
      default:
        bytes[place] = static_cast<char>(bytes[place] ^ (1 << (random.next() % 8)));
        put(file, bytes);
        return fmt::format("flipped at {}", place);
    }
  }

  std::string warnings() const { return to_text(Json(station::open_result(out_).result().warnings)); }

  Scratch scratch_;
  Path out_ = scratch_ / "out";
};

TEST_F(Damage, EveryCommandGivesTheOriginalFiguresOrSaysDamaged) {
  const Path whole = scratch_ / "whole", made = scratch_ / "made";
  std::filesystem::copy(out_, whole, std::filesystem::copy_options::recursive);
  const std::vector<Words> commands{{"show", out_, "--json"},
                                    {"export", out_, "--runs"},
                                    {"export", out_, "--ios"},
                                    {"export", out_, "--power", "--resolution", "10ms"},
                                    {"export", out_, "--perfetto", made, "--resolution", "10ms"},
                                    {"report", out_, "--out", made},
                                    {"compare", whole, out_, "--json"},
                                    {"analyze", out_, "--out", made}};
  const auto answer_to = [&](const Words& command) {
    std::filesystem::remove_all(made);
    Finished done = run_flipwatt(command);
    if (std::filesystem::is_regular_file(made)) done.out += content_of(made);
    return done;
  };
  std::vector<std::string> originals;
  for (const Words& command : commands) originals.push_back(answer_to(command).out);

  const std::vector<Path> files = stored_files();
  Random random(1);
  for (const Path& file : files) {
    const std::string bytes = content_of(file);
    SCOPED_TRACE(file.string() + " " + damage_at_random(file, bytes, random));
    for (std::size_t i = 0; i < commands.size(); ++i) {
      const Finished done = answer_to(commands[i]);
      EXPECT_TRUE(done.out == originals[i] || done.err.find("[damaged]") != std::string::npos)
          << commands[i][0] << ": " << done.err;
      // A new analysis needs all of a result, and power needs the circuit in the manifest.
      const bool may_refuse =
          commands[i][0] == "analyze" || (commands[i][2] == "--power" && file.filename() == "manifest.json");
      EXPECT_TRUE(done.status == 0 || (done.status == 2 && may_refuse)) << commands[i][0] << ": " << done.err;
    }
    put(file, bytes);
  }
}

TEST_F(Damage, NoneOfManyFlipsCutsAndRemovalsGoesUnnoticed) {
  const std::vector<Path> files = stored_files();
  Random random(2);
  for (int round = 0; round < 200; ++round) {
    const Path& file = files[random.next() % files.size()];
    const std::string bytes = content_of(file);
    SCOPED_TRACE(file.string() + " " + damage_at_random(file, bytes, random));
    const station::Result result = station::open_result(out_).result();
    const bool lost_only_a_line_end = std::filesystem::exists(file) && content_of(file) + "\n" == bytes;
    ASSERT_TRUE(has_warning(result.warnings, warning::kDamaged) || lost_only_a_line_end);
    ASSERT_EQ(result.complete, lost_only_a_line_end);
    ASSERT_GE(result.runs.size(), 2);
    put(file, bytes);
  }
}

TEST_F(Damage, EachBitOfABinaryFilesHeadersCounts) {
  for (const char* name : {"runs/0001/ios.bin", "runs/0001/samples.bin"}) {
    const std::string bytes = content_of(out_ / name);
    for (std::size_t place = 0; place < 32; ++place) {
      std::string flipped = bytes;
      flipped[place] = static_cast<char>(flipped[place] ^ (1 << (place % 8)));
      put(out_ / name, flipped);
      EXPECT_THAT(warnings(), HasSubstr(name)) << place;
    }
    put(out_ / name, bytes);
  }
}

TEST_F(Damage, TheOtherRunsKeepTheirNumbersAndTheirExports) {
  put(out_ / "runs/0002/run.json", "{");
  const Finished ios = run_flipwatt({"export", out_, "--ios"});
  EXPECT_EQ(ios.status, 0);
  EXPECT_EQ(std::ranges::count(ios.out, '\n'), 201);
  EXPECT_THAT(ios.out, testing::AllOf(HasSubstr(",out,1,"), HasSubstr(",out,3,"), testing::Not(HasSubstr(",out,2,"))));
  EXPECT_THAT(run_flipwatt({"export", out_, "--runs", "--run", "3"}).out, HasSubstr("\nout,3,true,RW"));
}

TEST_F(Damage, AMissingLastRunIsNoticed) {
  std::filesystem::remove_all(out_ / "runs/0003");
  EXPECT_THAT(warnings(), HasSubstr("Run 3 is missing"));
}

TEST_F(Damage, AMissingRunOfVersion1IsNoticed) {
  std::filesystem::remove_all(out_);
  std::filesystem::copy(source_folder() / "tests/formats/result-v1", out_, std::filesystem::copy_options::recursive);
  std::filesystem::remove_all(out_ / "runs");
  EXPECT_THAT(warnings(), HasSubstr("Run 1 is missing"));
}

TEST_F(Damage, ARunInTheWrongPlaceIsNoticed) {
  measure_into(scratch_ / "other");
  put(out_ / "runs/0001/run.json", content_of(scratch_ / "other/runs/0001/run.json"));
  put(out_ / "runs/0002/run.json", content_of(out_ / "runs/0003/run.json"));
  EXPECT_THAT(warnings(), testing::AllOf(HasSubstr("belongs to another result"), HasSubstr("is that of run 3")));
}

TEST_F(Damage, WindowsLineEndsAndOtherFilesAreNoDamage) {
  edit("manifest.json", "\n", "\r\n");
  edit("runs/0001/run.json", "\n", "\r\n");
  std::filesystem::copy(out_ / "runs/0002", out_ / "runs/0002 (copy)");
  scratch_.write("out/runs/0001/notes.txt", "warm day");
  EXPECT_TRUE(station::open_result(out_).result().complete) << warnings();
  EXPECT_EQ(station::open_result(out_).run_count(), 3);
}

TEST_F(Damage, AnEditCountsOnlyWithItsChecksumSetToNull) {
  edit("manifest.json", R"("label": null)", R"("label": "aged")");
  EXPECT_THAT(warnings(), HasSubstr("does not match its checksum"));
  edit("manifest.json", R"("checksum": "\w+")", R"("checksum": null)");
  EXPECT_EQ(station::open_result(out_).result().label, "aged");
}

}  // namespace
}  // namespace flipwatt::test
