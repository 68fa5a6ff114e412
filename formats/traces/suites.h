// Workloads grouped by what they stress in a drive; docs/traces.md gives the rules.
#pragma once

#include "formats/traces/profile.h"

namespace flipwatt::formats {

enum class Suite { kTransfer, kBuffer, kMapping, kGarbageCollection, kOverall };

std::string_view name(Suite suite);
Suite parse_suite(std::string_view text);

struct SuiteTest {
  Suite suite = Suite::kOverall;
  bool belongs = false;
  std::string reason;
};

/// One for each suite, in the order of the enumeration.
std::vector<SuiteTest> test_suites(const TraceProfile& profile);

/// The suites that have a workload of their own and make up this one: itself, or all four for kOverall.
std::vector<Suite> parts_of(Suite suite);
/// The synthetic workloads of those parts, one after another.
Trace built_in_trace(Suite suite, std::uint64_t seed);

}  // namespace flipwatt::formats
