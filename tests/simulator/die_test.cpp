// Expected figures are those of "System Performance Issues in Flash-Based Solid-State Drives", or follow from it.
#include <gmock/gmock.h>

#include "simulator/die_model.h"
#include "tests/support/scratch.h"

namespace flipwatt::simulator {
namespace {

using testing::HasSubstr;

constexpr std::uint64_t kRequests = 1'000'000;

DieSpec under(Scheme scheme) { return {.scheme = scheme}; }

TEST(ClosedForms, GiveTheReportsExample) {
  const DieFigures rwp = closed_forms(under(Scheme::kRwp), {}), cep = closed_forms(under(Scheme::kCep), {});
  EXPECT_NEAR(write_amplification({}), 1.33, 0.005);
  EXPECT_NEAR(*rwp.utilisation, 0.706, 0.0005);
  EXPECT_NEAR(*rwp.most_throughput, 2125, 0.5);
  EXPECT_NEAR(rwp.mean_wait->count(), 661.2e-6, 0.05e-6);
  EXPECT_NEAR(rwp.collection_time->count(), 136.8e-3, 0.05e-3);
  EXPECT_NEAR(cep.collection_time->count(), 63.85e-3, 0.005e-3);
  EXPECT_FALSE(cep.mean_wait);
}

TEST(DieSimulation, StaysWithinTwoPercentOfTheClosedForms) {
  for (const DieLoad load : {DieLoad{1000, 500}, DieLoad{400, 200}, DieLoad{3000, 300}}) {
    for (const Scheme scheme : {Scheme::kCep, Scheme::kRwp}) {
      SCOPED_TRACE(testing::Message() << name(scheme) << " at " << load.reads_per_s << " reads/s");
      const DieFigures formula = closed_forms(under(scheme), load);
      const DieFigures simulated = simulate_die(under(scheme), load, kRequests, 7);
      EXPECT_NEAR(*simulated.utilisation / *formula.utilisation, 1, 0.02);
      EXPECT_NEAR(*simulated.most_throughput / *formula.most_throughput, 1, 0.02);
      EXPECT_NEAR(*simulated.collection_time / *formula.collection_time, 1, 0.02);
      EXPECT_NEAR(*simulated.energy_per_write / *formula.energy_per_write, 1, 0.02);
      if (scheme == Scheme::kRwp) {
        EXPECT_NEAR(*simulated.mean_wait / *formula.mean_wait, 1, 0.02);
      }
    }
  }
}

TEST(DieSimulation, CollectingFirstMakesRequestsWaitForAWholeCollection) {
  const DieFigures cep = simulate_die(under(Scheme::kCep), {}, kRequests, 3);
  EXPECT_NEAR(cep.mean_wait->count(), 12.4e-3, 0.25e-3);
  EXPECT_GT(cep.longest_wait->count(), 63.85e-3);
}

TEST(DieSimulation, BacklogDoesNotDependOnTheScheme) {
  const Seconds cep = *simulate_die(under(Scheme::kCep), {}, 200'000, 5).backlog_time;
  EXPECT_GT(cep.count(), 63.85e-3 / (1 - 0.5395));  // a collection, and the user's work that arrives meanwhile
  for (const Scheme scheme : {Scheme::kRwp, Scheme::kForced}) {
    EXPECT_NEAR(*simulate_die(under(scheme), {}, 200'000, 5).backlog_time / cep, 1, 1e-4);
  }
}

TEST(DieSimulation, ForcedCollectionKeepsUpUnderOverloadWhereRwpStarves) {
  constexpr DieLoad kOverload{2000, 1000};
  const DieSpec forced = under(Scheme::kForced);
  const double cycle_s = 192 * (926.4e-6 + 2 * 76.3e-6) + 63.85e-3;
  EXPECT_LT(simulate_die(forced, kOverload, 100'000, 1).collection_time->count(),
            static_cast<double>(forced.spare_blocks + 1) * cycle_s);
  EXPECT_GT(simulate_die(under(Scheme::kRwp), kOverload, 100'000, 1).collection_time->count(), 50 * cycle_s);
  EXPECT_FALSE(closed_forms(under(Scheme::kRwp), kOverload).mean_wait);
}

TEST(DieSimulation, EnergyPerWriteGrowsWithAmplification) {
  DieSpec die{.pages_per_block = 64, .valid_pages = 48};
  die.write = die.copy = {std::chrono::milliseconds(1), {0.1}};
  die.erase = {std::chrono::milliseconds(4), {0.2}};
  // Each write brings three copies and a sixteenth of an erase.
  EXPECT_NEAR(simulate_die(die, {0, 10}, 1600, 1).energy_per_write->value, 4 * 100e-6 + 800e-6 / 16, 1e-12);
}

TEST(DieSimulation, RefusesWhatMakesNoSense) {
  EXPECT_THAT(test::refusal([] { closed_forms({.valid_pages = 256}, {}); }), HasSubstr("frees nothing"));
  EXPECT_THAT(test::refusal([] { closed_forms({}, {0, 0}); }), HasSubstr("no load"));
  EXPECT_THAT(test::refusal([] { simulate_die({}, {}, 1'000'000'000'000, 1); }), HasSubstr("fewer requests"));
}

}  // namespace
}  // namespace flipwatt::simulator
