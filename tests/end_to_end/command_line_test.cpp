#include <gmock/gmock.h>

#include "core/strings.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

Words command_names() {
  Words names;
  const std::string help = run_flipwatt({"--help"}).out;
  for (const std::string_view line : split(help, '\n')) {
    if (line.starts_with("  ")) names.emplace_back(split(trim(line), ' ').front());
  }
  return names;
}

TEST(CommandLine, EveryCommandHasHelpWithExamplesAndAManualSection) {
  const std::string manual = run_flipwatt({"manual", "man"}).out;
  const Words names = command_names();
  EXPECT_THAT(names, testing::IsSupersetOf({"demo", "run", "show", "serve"}));
  for (const std::string& name : names) {
    EXPECT_THAT(run_flipwatt({name, "--help"}).out, HasSubstr("Examples:\n")) << name;
    EXPECT_THAT(manual, HasSubstr(".SS \\&flipwatt " + name));
  }
}

TEST(CommandLine, BashCompletesCommandsOptionsAndChoices) {
  const std::string script = run_flipwatt({"manual", "bash"}).out + R"(
    try() { COMP_WORDS=(flipwatt "$@"); COMP_CWORD=$#; _flipwatt flipwatt "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
            echo "${COMPREPLY[*]}"; }
    try insp; try run --destr; try run --sync sig)";
  EXPECT_EQ(Process({"bash"}, {}, script).wait().out, "inspect\n--destroy\nsignature\n");
}

TEST(CommandLine, AMistakeIsRefusedWithItsRemedyAndNothingIsMade) {
  const Scratch scratch;
  const Words run{"run", "--pattern", "SR", "--out", scratch / "out"};
  const std::vector<std::pair<Words, std::string>> mistakes{
      {{"dmeo"}, "did you mean 'demo'"},
      {run + Words{"--taget", "null"}, "did you mean '--target'"},
      {run + Words{"--target", "null", "--rate", "fast"}, "--rate: 'fast' is not a rate"},
      {run + Words{"--target"}, "--target needs a value"},
      {run + Words{"--target", scratch / "new"}, "--daq none"},
      {run + Words{"--target", scratch / "new", "--daq", "sim"}, "would be invented"},
      {run + Words{"--target", "sim:sata", "--daq", "sigrok:demo"}, "cannot measure the simulated drive"},
      {{"show", scratch.path()}, "is not a result folder"}};
  for (const auto& [words, remedy] : mistakes) {
    const Finished refused = run_flipwatt(words);
    EXPECT_EQ(refused.status, 2) << remedy;
    EXPECT_THAT(refused.err, HasSubstr(remedy));
    EXPECT_EQ(refused.out, "");
  }
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
}

TEST(CommandLine, ALabelCannotDriveTheTerminal) {
  const Scratch scratch;
  const Finished done = run_flipwatt({"run", "--target", "null", "--daq", "none", "--pattern", "SR", "--label",
                                      "a\033[2Jb", "--out", scratch / "out"});
  EXPECT_THAT(done.out, HasSubstr("a?[2Jb"));
}

}  // namespace
}  // namespace flipwatt::test
