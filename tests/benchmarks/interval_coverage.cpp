// interval_coverage [BENCHES [SEED]]: the share of 95% intervals that hold the truth, over simulated benches.
#include <fmt/core.h>

#include "core/values.h"
#include "tests/support/interval_trial.h"

int main(int count, char** words) {
  namespace test = flipwatt::test;
  using flipwatt::parse_count;
  const auto benches = static_cast<int>(count > 1 ? parse_count(words[1]) : 1170);
  const test::IntervalCoverage coverage = test::try_intervals(benches, count > 2 ? parse_count(words[2]) : 1);
  const auto print = [](const std::string& name, const test::Tally& tally) {
    fmt::print("| {} | {} | {:.1f}% |\n", name, tally.total, 100 * tally.share());
  };
  fmt::print("| Simulated | Intervals | Hold the truth |\n| --- | --- | --- |\n");
  for (const auto& [key, tally] : coverage.figures) print("`" + key + "`", tally);
  for (const auto& [name, tally] : coverage.tolerances) print("Energy, with " + name, tally);
  for (const auto& [name, tally] : coverage.setups) print("All figures of " + name, tally);
  print("All", coverage.all);
  fmt::print("\n{} figures were withheld.\n", coverage.withheld);
  return coverage.all.share() >= 0.93 && coverage.all.share() <= 0.98 ? 0 : 1;
}
