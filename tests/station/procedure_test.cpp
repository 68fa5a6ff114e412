#include "station/plan/procedure.h"

#include <gmock/gmock.h>

#include "core/json.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

const TargetInfo kLargeDrive{"drive", TargetKind::kBlockDevice, std::uint64_t{100} << 30};

Plan plan_of_procedure(Procedure& procedure, const TargetInfo& target = kLargeDrive, bool can_discard = true) {
  PlanRequest request = procedure.plan();
  const PlanSetting setting{.target = target};
  procedure.fit(request, setting, can_discard);
  return make_plan(request, setting);
}

const PlannedRun& run_named(const Plan& plan, std::string_view name) {
  const std::vector<const PlannedRun*> runs = plan.runs();
  return **std::ranges::find(runs, name, &PlannedRun::benchmark);
}

TEST(Procedure, ACellTimeScalesTheCellsAndTheCopyButNotTheIdleStep) {
  Procedure procedure("standard", {.cell_time = 5s});
  const Plan plan = plan_of_procedure(procedure);
  EXPECT_EQ(run_named(plan, "uflip-rw").parameters.duration, 5s);
  EXPECT_EQ(run_named(plan, "copy").parameters.size, std::uint64_t{2} << 30);
  EXPECT_EQ(run_named(plan, "copy").parameters.flush_every, 2048);
  EXPECT_EQ(plan.runs().front()->parameters.longest_pause, 10s);
  EXPECT_TRUE(procedure.description().shortened);
  EXPECT_EQ(procedure.description().range, std::uint64_t{32} << 30);
  EXPECT_FALSE(Procedure("standard", {.cell_time = 20s}).description().shortened);
}

TEST(Procedure, NoWriteLeavesTheChosenSpace) {
  const Space space{1 << 30, 64 << 20};
  for (const char* name : {"standard", "ocp", "pts"}) {
    Procedure procedure(name, {.target_offset = space.offset, .target_size = space.size});
    const Plan plan = plan_of_procedure(procedure);
    for (const PlanStep& step : plan.steps) {
      if (const auto* prepare = std::get_if<Prepare>(&step)) {
        EXPECT_EQ(prepare->space, space) << name;
      }
    }
    for (const PlannedRun* run : plan.runs()) {
      if (run->pattern == "idle") continue;
      EXPECT_EQ((Space{run->formula->target_offset, run->formula->target_size}), space) << run->benchmark;
    }
  }
}

TEST(Procedure, OcpWritesTheWholeDriveTwiceAtRandom) {
  Procedure procedure("ocp", {});
  EXPECT_EQ(run_named(plan_of_procedure(procedure), "precondition-rand-4k").parameters.size, 2 * kLargeDrive.size);
}

TEST(Procedure, WhatATargetCannotTakeIsLeftOutAndNoted) {
  Procedure procedure("pts", {});
  TargetInfo target = kLargeDrive;
  target.sector_size = 4096;
  const Plan plan = plan_of_procedure(procedure, target, false);
  EXPECT_EQ(plan.runs().size(), 2 + 25 * (7 * 7 + 4 + 3 * 2));
  EXPECT_THAT(procedure.description().notes,
              testing::IsSupersetOf({testing::HasSubstr("not purged"), testing::HasSubstr("sector of 4 KiB")}));
}

// Sheets of one name and version are ranked against each other. To change a procedure, give it the next version.
TEST(Procedure, AReleasedVersionNeverChanges) {
  for (const auto& [name, expected] :
       {std::pair{"standard", 3046534388U}, {"reads", 2360265043U}, {"ocp", 2873984718U}, {"pts", 3781349110U}}) {
    const Procedure procedure(name, {});
    std::uint32_t hash = 0;
    for (const char byte : to_text(Setting::parse(procedure.text(), name).json(), -1))
      hash = 31 * hash + static_cast<unsigned char>(byte);
    EXPECT_EQ(std::pair(procedure.description().version, hash), std::pair(1U, expected)) << name;
  }
}

TEST(Procedure, MistakesAreNamed) {
  const test::Scratch scratch;
  const auto refusal = [&](const char* text, const ProcedureChoices& choices = {}) {
    return test::refusal([&] { Procedure(scratch.write("own.json", text), choices); });
  };
  EXPECT_THAT(test::refusal([] { Procedure("standrd", {}); }), testing::HasSubstr("did you mean 'standard'"));
  EXPECT_THAT(refusal(R"({"pattern": "RR", "procedure": {"name": "a", "claims": ["idle_limt"]}})"),
              testing::HasSubstr("procedure.claims[0]"));
  EXPECT_THAT(refusal(R"({"pattern": "RR", "procedure": {"name": "Standard"}})"), testing::HasSubstr("of its own"));
  EXPECT_THAT(refusal(R"({"pattern": "RR"})", {.cell_time = 1s}), testing::HasSubstr("no timed cell"));
  EXPECT_THAT(refusal(R"({"pattern": "RW", "target_size": "1G"})", {.target_size = 4096}),
              testing::HasSubstr("its own target spaces"));
}

}  // namespace
}  // namespace flipwatt::station
