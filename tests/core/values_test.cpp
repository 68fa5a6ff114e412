#include "core/values.h"

#include <gmock/gmock.h>

#include "core/random.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "tests/support/scratch.h"

namespace flipwatt {
namespace {

using namespace std::chrono_literals;
using test::refusal;
using testing::HasSubstr;

TEST(Values, SizesArePowersOfTwoInAnySpelling) {
  for (const char* text : {"32K", "32KiB", "32kb", "32 k", "32768", "32768B"})
    EXPECT_EQ(parse_size(text), 32768) << text;
  EXPECT_EQ(parse_size("1.5G"), 3ULL << 29);
  EXPECT_EQ(parse_size("3T"), 3ULL << 40);
  for (const char* text : {"", "-1", "0.5", "32X", "1e30", "nan", "K"}) {
    EXPECT_THAT(refusal([&] { parse_size(text); }), HasSubstr("not a size")) << text;
  }
}

TEST(Values, RatesAndCountsAreDecimal) {
  for (const char* text : {"1M", "1MS/s", "1 MHz", "1mhz", "1000k", "1e6"}) EXPECT_EQ(parse_rate(text), 1e6) << text;
  EXPECT_EQ(parse_count("10k"), 10000);
  EXPECT_EQ(parse_count("0"), 0);
  EXPECT_EQ(parse_count("0.0"), 0);
  EXPECT_EQ(parse_integer("-0.0"), 0);
  EXPECT_THAT(refusal([] { parse_count("1n"); }), HasSubstr("whole number"));
  EXPECT_THAT(refusal([] { parse_rate("0"); }), HasSubstr("above zero"));
  EXPECT_THAT(refusal([] { parse_count("1m"); }), HasSubstr("whole number"));
  EXPECT_THAT(refusal([] { parse_count("1,000"); }), HasSubstr("no thousands separator"));
}

TEST(Values, ATimeNeedsItsUnit) {
  for (const char* text : {"100us", "100µs", "0.1 ms"}) EXPECT_EQ(parse_duration(text), 100us) << text;
  EXPECT_EQ(parse_duration("2min"), 120s);
  for (const char* text : {"90min", "1.5 hours", "1h30min", "1 h 30 min"})
    EXPECT_EQ(parse_duration(text), 5400s) << text;
  for (const char* text : {"30min1h", "1h30", "20m"})
    EXPECT_THAT(refusal([&] { parse_duration(text); }), HasSubstr(text));
  EXPECT_EQ(parse_duration("0"), 0s);
  EXPECT_THAT(refusal([] { parse_duration("100"); }), HasSubstr("with its unit"));
}

TEST(Values, PrefixesKeepTheirCase) {
  for (const char* text : {"50m", "50mΩ", "50 mOhm", "0.05"}) EXPECT_EQ(parse_si(text, "Ω"), 0.05) << text;
  EXPECT_EQ(parse_si("50M", "Ω"), 5e7);
  EXPECT_EQ(parse_si("3.3V", "V"), 3.3);
  EXPECT_EQ(parse_share("5%"), 0.05);
  EXPECT_THAT(refusal([] { parse_si("3.3A", "V"); }), HasSubstr("a value in V"));
  EXPECT_THAT(refusal([] { parse_share("5"); }), HasSubstr("5%"));
}

TEST(Values, FiguresGetSensibleUnitsAndDigits) {
  EXPECT_EQ(format_si(0.0012345, "J"), "1.23 mJ");
  EXPECT_EQ(format_si(0.99996, "W"), "1.00 W");
  EXPECT_EQ(format_estimate({1.2345e-3, 1.23e-5}, "J"), "1.234 ± 0.012 mJ");
  EXPECT_EQ(format_size(8 << 20), "8 MiB");
  EXPECT_EQ(format_duration(200s), "3 min 20 s");
  EXPECT_EQ(format_si(1200, "s"), "20 min");
  EXPECT_EQ(format_estimate({1200, 12}, "s"), "1200 ± 12 s");
  EXPECT_EQ(format_share(0.997), "99.70%");
}

TEST(Strings, SuggestsTheNearestOrListsAll) {
  const std::vector<std::string> keys{"shunt", "supply"};
  EXPECT_EQ(suggestion("shnt", keys), "; did you mean 'shunt'?");
  EXPECT_EQ(suggestion("colour", keys), "; the choices are shunt, supply");
  EXPECT_EQ(printable("a\033[2Jb"), "a?[2Jb");
}

TEST(Statistics, MatchTextbookValues) {
  std::vector<double> values{2, 4, 4, 4, 5, 5, 7, 9};
  Moments merged = moments_of(std::span(values).first(3));
  merged.merge(moments_of(std::span(values).subspan(3)));
  EXPECT_DOUBLE_EQ(merged.mean, 5);
  EXPECT_DOUBLE_EQ(merged.variance(), 32.0 / 7);
  EXPECT_DOUBLE_EQ(quantile(values, 0.5), 4.5);
  EXPECT_NEAR(student_t95(10), 2.228, 5e-4);
  EXPECT_TRUE(std::isnan(moments_of({}).variance()));
  const std::vector<double> x{0, 1, 2};
  const std::vector<double> y{1, 3, 5};
  EXPECT_DOUBLE_EQ(fit_line(x, y).at(10), 21);
}

TEST(Random, NormalDrawsHaveTheirMeanAndDeviation) {
  Random random(7);
  Moments drawn;
  for (int i = 0; i < 100'000; ++i) drawn.add(random.normal(3, 2));
  EXPECT_NEAR(drawn.mean, 3, 0.03);
  EXPECT_NEAR(drawn.stddev(), 2, 0.03);
}

TEST(Files, AreNeverOverwrittenAndKeepToTheirLimit) {
  const test::Scratch scratch;
  const Path path = scratch.write("notes", "mine");
  EXPECT_THAT(refusal([&] { const OutputFile file(path); }), HasSubstr("not overwritten"));
  EXPECT_THAT(refusal([&] { read_file(path, 3); }), HasSubstr("larger than 3 B"));
  EXPECT_EQ(test::content_of(path), "mine");
}

}  // namespace
}  // namespace flipwatt
