#include "station/session/capture.h"

#include <gmock/gmock.h>

#include "core/warnings/traces.h"
#include "station/store/flush_file.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::FieldsAre;

constexpr std::string_view kTracedCopy = R"(# tracer: nop
  dd-7    [000] .....  10.100000: block_rq_issue: 259,0 WS 65536 () 2048 + 128 [dd]
<idle>-0  [000] d.h1.  10.100400: block_rq_complete: 259,0 WS () 2048 + 128 [0]
 kworker-9 [000] .....  10.200000: block_rq_issue: 259,0 FF 0 () 0 + 0 [kworker/0:1H]
<idle>-0  [000] d.h1.  10.203000: block_rq_complete: 259,0 FF () 18446744073709551615 + 0 [0]
<idle>-0  [000] d.h1.  10.203001: block_rq_complete: 259,0 WS () 0 + 0 [0]
)";

TEST(Capture, EventsBecomeALogOnTheHostsClockWithinTheCommandsTime) {
  const test::Scratch scratch;
  Observation run{.counted = CountedWork{{HostTime(10s), HostTime(11s)}, 1, 65536}};
  store_captured(scratch.write("events", kTracedCopy), 0, scratch.path(), run);
  IoLog requests;
  for_each_request(run.log, scratch.path(), [&](const IoRecord& request) { requests.push_back(request); });
  EXPECT_THAT(requests, testing::ElementsAre(IoRecord{HostTime(10100ms), 400us, 1 << 20, 65536, 0, Mode::kWrite},
                                             IoRecord{HostTime(10200ms), 3ms, 0, 0, 0, Mode::kFlush}));
  EXPECT_THAT(run.heading.margins.value(), FieldsAre(100ms, 899'600us));
  EXPECT_THAT(run.warnings, testing::IsEmpty());
}

TEST(Capture, SaysWhenEventsWereDroppedOrTheKernelCountedMore) {
  for (const auto& [dropped, counted_bytes] : {std::pair(3U, 65536U), std::pair(0U, 131072U)}) {
    const test::Scratch scratch;
    Observation run{.counted = CountedWork{{HostTime(10s), HostTime(11s)}, 1, counted_bytes}};
    store_captured(scratch.write("events", kTracedCopy), dropped, scratch.path(), run);
    EXPECT_TRUE(has_warning(run.warnings, warning::kCaptureIncomplete));
  }
}

TEST(FlushFile, OfTheFirstVersionIsStillRead) {
  IoLog requests;
  for_each_request({}, test::source_folder() / "tests/formats/flushes-1",
                   [&](const IoRecord& request) { requests.push_back(request); });
  using testing::_;
  EXPECT_THAT(requests, testing::ElementsAre(FieldsAre(_, _, 0, 0, 0, Mode::kFlush),
                                             FieldsAre(_, _, 8192, 4096, 0, Mode::kDiscard)));
}

}  // namespace
}  // namespace flipwatt::station
