#include "formats/traces/suites.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::formats {
namespace {

constexpr std::string_view kNames[] = {"transfer", "buffer", "mapping", "gc", "overall"};

SuiteTest test_transfer(const TraceProfile& profile) {
  return {Suite::kTransfer, profile.large_byte_share >= 0.5 && profile.sequential_ratio >= 0.5,
          fmt::format("{} of the bytes are in large requests and {} are sequential",
                      format_share(profile.large_byte_share), format_share(profile.sequential_ratio))};
}

SuiteTest test_buffer(const TraceProfile& profile) {
  if (profile.writes == 0) return {Suite::kBuffer, false, "it has no writes"};
  return {Suite::kBuffer, profile.small_share >= 0.5 && profile.soon_rewrite_ratio >= 0.5,
          fmt::format("{} of the requests are small and {} of the written bytes are soon rewritten",
                      format_share(profile.small_share), format_share(profile.soon_rewrite_ratio.value_or(0)))};
}

SuiteTest test_mapping(const TraceProfile& profile) {
  const double rewritten = profile.rewrite_ratio.value_or(0);
  const bool needs_new_entries = profile.alignment_ratio <= 0.9 || rewritten < 0.25;
  return {Suite::kMapping, profile.small_share >= 0.5 && profile.far_share >= 0.5 && needs_new_entries,
          fmt::format(
              "{} of the requests are small, {} seek far and {} are unaligned; {} of the written bytes are rewrites",
              format_share(profile.small_share), format_share(profile.far_share),
              format_share(1 - profile.alignment_ratio), format_share(rewritten))};
}

SuiteTest test_collection(const TraceProfile& profile) {
  if (profile.writes == 0) return {Suite::kGarbageCollection, false, "it has no writes"};
  return {Suite::kGarbageCollection, profile.hot_share >= 0.3 && profile.cold_share >= 0.15,
          fmt::format("{} of the written bytes go to hot sectors and {} to cold ones",
                      format_share(profile.hot_share.value_or(0)), format_share(profile.cold_share.value_or(0)))};
}

}  // namespace

std::string_view name(Suite suite) { return kNames[static_cast<int>(suite)]; }

Suite parse_suite(std::string_view text) {
  const auto* const found = std::ranges::find(kNames, lower_case(text));
  if (found != std::end(kNames)) return static_cast<Suite>(found - kNames);
  const std::vector<std::string> names(std::begin(kNames), std::end(kNames));
  throw InputError("'{}' is not a suite{}", excerpt(text), suggestion(text, names));
}

std::vector<SuiteTest> test_suites(const TraceProfile& profile) {
  std::vector tests{test_transfer(profile), test_buffer(profile), test_mapping(profile), test_collection(profile)};
  const auto stressed = std::ranges::count(tests, true, &SuiteTest::belongs);
  tests.push_back({Suite::kOverall, stressed != 1,
                   stressed == 0 ? "no single kind of stress dominates it"
                                 : fmt::format("it belongs to {} of the other four", stressed)});
  return tests;
}

std::vector<Suite> parts_of(Suite suite) {
  if (suite != Suite::kOverall) return {suite};
  return {Suite::kTransfer, Suite::kBuffer, Suite::kMapping, Suite::kGarbageCollection};
}

}  // namespace flipwatt::formats
