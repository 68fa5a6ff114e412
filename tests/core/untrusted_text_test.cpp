#include <fmt/core.h>
#include <gtest/gtest.h>

#include "core/json.h"
#include "core/strings.h"

namespace flipwatt {
namespace {

/// U+009B, U+202E and U+2066.
constexpr std::string_view kSteeringText =
    "a\xC2\x9B"
    "b\xE2\x80\xAE"
    "c\xE2\x81\xA6";

TEST(UntrustedText, ControlsBeyondAsciiDoNotReachATerminal) {
  EXPECT_EQ(printable(kSteeringText), "a?b?c?");
  EXPECT_EQ(printable("lone \x9B"), "lone ?");
  EXPECT_EQ(printable("µs – 電力 ě"), "µs – 電力 ě");
  EXPECT_EQ(to_text(kSteeringText), R"("a\u009bb\u202ec\u2066")");
  EXPECT_EQ(parse_json(to_text(kSteeringText), "text"), kSteeringText);
}

TEST(UntrustedText, AHugeObjectKeepsItsKeysInOrder) {
  std::string text = "{";
  for (int key = 0; key < 20'000; ++key) text += fmt::format("\"k{0}\": [{{\"v\": {0}}}],", key);
  const Json json = parse_json(text + R"("last": {"a": 1, "a": 2}})", "text");
  EXPECT_EQ(json.at("k19999")[0].at("v"), 19'999);
  EXPECT_EQ(json.back(), Json({{"a", 2}}));
}

}  // namespace
}  // namespace flipwatt
