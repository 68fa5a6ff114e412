#include <gmock/gmock.h>

#include <set>

#include "station/output/reference.h"
#include "station/plan/plan.h"
#include "station/result/experiments.h"
#include "station/result/figures.h"
#include "station/store/stored_result.h"
#include "tests/station/made_up_runs.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

/// Every value of `stored` that is not null is also in `written`, at the same place.
void expect_kept(const Json& stored, const Json& written) {
  const Json before = stored.flatten(), after = written.flatten();
  for (const auto& leaf : before.items()) {
    if (leaf.value().is_null()) continue;
    EXPECT_EQ(after.value(leaf.key(), Json()), leaf.value()) << leaf.key();
  }
}

TEST(ResultJson, AVersion1ResultKeepsEveryValue) {
  const Path folder = test::source_folder() / "tests/formats/result-v1";
  const Json document = json_of(StoredResult(folder).result());
  expect_kept(Json::parse(read_file(folder / "runs/0001/run.json", 1 << 20)).at("figures"), document.at("runs").at(0));
  expect_kept(Json::parse(read_file(folder / "manifest.json", 1 << 20)).at("setup"), document.at("setup"));
}

TEST(ResultJson, KeysOfALaterVersionSurviveARoundTrip) {
  const Json later = Json::parse(R"({
    "wear": {"cycles": 3}, "setup": {"fan": true, "target": {"name": "d", "bus": "cxl"}},
    "runs": [{"pattern": "RW", "carbon_kg": [1, 2], "parameters": {"zone": 4}, "power_w": {"value": 2, "u95": 1, "n": 9},
              "stages": [{"from_s": 0, "to_s": 1}, {"from_s": 1, "to_s": 2, "cause": "cache"}]}]})");
  expect_kept(later, json_of(test::result_from(later)));
}

TEST(ResultJson, AValueOfTheWrongTypeIsDamage) {
  EXPECT_THAT(test::refusal([] {
                read_json<RunResult>({{"power_w", "high"}}, "run.json");
              }),
              testing::HasSubstr("run.json is damaged"));
}

TEST(Figures, HaveDistinctKeysAndThoseInTheJsonAreExplained) {
  std::set<std::string_view> keys;
  for (const Figure& figure : figures()) {
    EXPECT_TRUE(keys.insert(figure.key).second) << figure.key;
    EXPECT_EQ(figure.meaning.empty(), figure.transfer == nullptr) << figure.key;
  }
}

TEST(Warnings, EachKindHasItsOwnCodeAMeaningAndARemedy) {
  for (const WarningKind* kind : warning_kinds()) {
    EXPECT_EQ(find_warning_kind(kind->code), kind) << kind->code;
    EXPECT_FALSE(kind->meaning.empty() || kind->remedy.empty()) << kind->code;
  }
}

TEST(Experiments, ThePlannerAndTheReaderFindTheSame42InTheMixBenchmark) {
  Experiment mix;
  mix.set("bench", "mix");
  const Plan plan =
      make_plan({.steps = {NamedExperiment{mix}}}, {.target = {"d", TargetKind::kBlockDevice, 64ULL << 30}});
  std::vector<RunResult> runs;
  for (const PlannedRun* run : plan.runs()) runs.push_back({run_heading(*run)});
  const auto planned = group_by_experiment(runs);
  EXPECT_EQ(planned.size(), 6 * 7);  // six mixes at seven ratios
  for (RunResult& run : runs) run.experiment.reset();
  number_experiments(runs);
  EXPECT_EQ(group_by_experiment(runs), planned);
}

}  // namespace
}  // namespace flipwatt::station
