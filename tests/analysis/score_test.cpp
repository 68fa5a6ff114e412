// A term of the score that decides no case has no reason to exist. The last three have their tests in tests/sync.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "power/meter_pace.h"
#include "sync/signature/placement.h"
#include "tests/analysis/judge_cases.h"
#include "tests/support/power_profile.h"

namespace flipwatt::test::judge {
namespace {

using sync::signature::Placement;
using sync::signature::Term;

TEST(Score, WithoutAnyOneTermSomeDrawnRunIsLeftOpenInAWrongPlace) {
  std::vector<Term> undecisive;
  for (int term = 0; term < static_cast<int>(Term::kFollowsPattern); ++term)
    undecisive.push_back(static_cast<Term>(term));

  for (unsigned seed = 1; seed <= 1000 && !undecisive.empty(); ++seed) {
    Case drawn = draw_case(seed);
    if (!drawn.truth) continue;
    const auto recording = power::with_seen_pace(std::move(drawn.recording));
    const power::PowerTrace trace(*recording, exact_circuit());
    const sync::Activity activity = drawn.activity();
    const sync::signature::Placer placer(trace, activity, drawn.evidence);
    const auto is_settled_rightly = [&](const std::vector<Placement>& placements) {
      const std::vector<Placement> open = placer.open_among(placements);
      return !open.empty() && std::ranges::all_of(open, [&](const Placement& each) {
        return std::abs(each.position.start - drawn.truth->start) < 0.05 * (drawn.truth->end - drawn.truth->start);
      });
    };
    const std::vector<Placement> considered = placer.consider(sync::signature::kAnyTime);
    if (!is_settled_rightly(considered)) continue;
    std::erase_if(undecisive, [&](Term term) {
      std::vector<Placement> without = considered;
      for (Placement& each : without) each.score[term] = 0;
      return !is_settled_rightly(without);
    });
  }
  for (const Term term : undecisive) ADD_FAILURE() << name(term) << " decides nothing";
}

}  // namespace
}  // namespace flipwatt::test::judge
