#include "station/findings/gate.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::station {
namespace {

constexpr double kFalseAlarms = 0.05;
/// Lone runs are compared whatever they ran, but a gate tests them only if they differ in no other parameters.
constexpr std::string_view kLeaveTheWorkAlike[] = {
    "target_size_bytes", "power_state", "command", "path", "drive", "trace", "log_format", "job"};

void check_gate_keys(std::span<const ComparisonRow> rows, std::span<const std::string> keys) {
  std::set<std::string> known;
  for (const ComparisonRow& row : rows) known.insert(row.figure.gate_key);
  known.erase("");
  for (const std::string& key : keys) {
    if (known.contains(key)) continue;
    if (known.empty()) throw InputError("these results have no figures to test");
    throw InputError("these results have no figure '{}' to test{}", excerpt(key),
                     suggestion(key, std::vector(known.begin(), known.end())));
  }
}

/// By how much it is worse than the threshold allows: b − (1 + t) a, or (1 − t) a − b where more is better.
Difference excess_of(const ComparisonRow& row, std::size_t result, const ComparisonOptions& options) {
  const double sign = row.figure.higher_is_better ? -1 : 1;
  Difference excess = difference_of(row.values[result]->measured, row.values.front()->measured,
                                    1 + sign * *options.fail_above, options.same_bench);
  excess.value *= sign;
  return excess;
}

/// Empty where the figure can be tested.
std::string obstacle_to(const ComparisonRow& row, std::size_t result, const ComparisonOptions& options) {
  if (!row.values[result]) return "it lacks this figure";
  if (!row.values.front()) return "the first result lacks this figure";
  for (const std::string& key : row.unlike) {
    if (std::ranges::count(kLeaveTheWorkAlike, key) == 0) return fmt::format("the runs did different work ({})", key);
  }
  return std::isfinite(excess_of(row, result, options).deviation) ? "" : "it has no interval; measure with --repeat 3";
}

/// A figure fails at the level of 5% shared out among all `tests` (Bonferroni), so that a drive which is no worse
/// than allowed fails at most one gate in twenty. To pass, all must be within the threshold, which needs no such
/// sharing.
void judge(GateTest& test, const ComparisonRow& row, double tests, const ComparisonOptions& options) {
  const Difference excess = excess_of(row, test.result, options);
  const double margin = excess.margin(kFalseAlarms / tests);
  const Measured& first = row.values.front()->measured;
  const std::vector<std::string>& faults =
      first.faults.empty() ? row.values[test.result]->measured.faults : first.faults;
  test.verdict = GateVerdict::kCannotTell;
  if (excess.value > margin) {
    test.verdict = GateVerdict::kFail;
  } else if (!faults.empty()) {
    test.reason = fmt::format("a warning says that it is off ({})", join(faults));
  } else if (excess.value + excess.margin(kFalseAlarms) <= 0) {
    test.verdict = GateVerdict::kPass;
  } else {
    const double least = *options.fail_above * first.value + margin;
    test.reason =
        fmt::format("it would fail only if worse by over {}",
                    test.change->ratio ? format_share(least / first.value) : format_si(least, row.figure.unit));
  }
}

GateVerdict whole_verdict(std::span<const GateTest> tests, std::size_t results) {
  GateVerdict verdict = GateVerdict::kPass;
  std::set<std::size_t> tested;
  for (const GateTest& test : tests) {
    const bool is_tested = test.verdict != GateVerdict::kNotTested;
    if (is_tested) tested.insert(test.result);
    verdict = std::max(verdict, is_tested ? test.verdict : GateVerdict::kCannotTell);
  }
  return tested.size() + 1 < results ? std::max(verdict, GateVerdict::kNotTested) : verdict;
}

}  // namespace

Gate gate_of(std::span<const ComparisonRow> rows, std::size_t results, const ComparisonOptions& options) {
  check_gate_keys(rows, options.gate_keys);
  Gate gate{*options.fail_above};
  std::vector<std::pair<std::size_t, const ComparisonRow*>> testable;
  for (std::size_t result = 1; result < results; ++result) {
    for (const ComparisonRow& row : rows) {
      const FigureKind& kind = row.figure;
      const bool is_chosen =
          options.gate_keys.empty() ? kind.is_gated : std::ranges::count(options.gate_keys, kind.gate_key) > 0;
      if (!is_chosen || (!row.values.front() && !row.values[result])) continue;
      GateTest& test = gate.tests.emplace_back(GateTest{result, row.name, kind.gate_key, kind.title, kind.unit});
      if (row.values.front() && row.values[result]) test.change = row.values[result]->change;
      test.reason = obstacle_to(row, result, options);
      if (test.reason.empty()) testable.emplace_back(gate.tests.size() - 1, &row);
    }
  }
  for (const auto& [index, row] : testable)
    judge(gate.tests[index], *row, static_cast<double>(testable.size()), options);
  gate.verdict = whole_verdict(gate.tests, results);
  return gate;
}

}  // namespace flipwatt::station
