// Input past a stated limit is refused before it is held in memory: most of these inputs never end.
#include <gmock/gmock.h>

#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr const char* kMemoryCap = "unlimited";  // a sanitizer maps terabytes for itself
#else
constexpr const char* kMemoryCap = "250000";  // KiB
#endif

struct PastALimit {
  std::string input;  ///< A shell pipeline.
  Words words;
  std::string limit;
};

TEST(Limits, InputPastEachIsRefusedUnderAMemoryCap) {
  const Words run{"run", "--target", "null", "--daq", "none", "--out", "out"};
  const Words inspect{"inspect", "/dev/stdin"};
  const Words trace{"trace", "/dev/stdin"};
  const std::vector<PastALimit> cases{{"yes 1 | tr -d '\\n'", inspect, "64 KiB"},
                                      {"yes 1 | tr -d '\\n'", trace, "64 KiB"},
                                      {"yes \"$(seq -s, 2000)\"", inspect, "1024"},
                                      {"yes 'a title'", inspect, "5000"},
                                      {"yes ' '", run + Words{"--plan", "/dev/stdin"}, "1 MiB"},
                                      {"yes ' '", {"meter", "--station", "/dev/stdin"}, "1 MiB"},
                                      {"yes [ | head -n 100000", {"meter", "--station", "/dev/stdin"}, "deep"},
                                      {"seq inf | sed 's/$/,8,512,w,0.1/'", trace, "4096 devices"},
                                      {"yes 0,8,999999999,w,0.1", trace, "256 MiB"},
                                      {"yes 0,99999999999999999,512,w,0.1", trace, "4 PiB"},
                                      {"true", run + Words{"--pattern", "SR", "--io-count", "1T"}, "--io-count"},
                                      {"true", run + Words{"--bench", "all", "--repeat", "1G"}, "--repeat"},
                                      {"true", run + Words{"--pattern", "SR", "--parallel", "1M"}, "--parallel"}};
  for (const PastALimit& past : cases) {
    const std::string script = fmt::format("({}) | (ulimit -d {}; exec \"$@\")", past.input, kMemoryCap);
    const Finished done = Process(Words{"bash", "-c", script, "bash"} + flipwatt_command(past.words)).wait();
    EXPECT_EQ(done.status, 2) << past.input;
    EXPECT_THAT(done.err, testing::HasSubstr(past.limit)) << past.input;
  }
}

}  // namespace
}  // namespace flipwatt::test
