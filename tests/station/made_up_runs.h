// Runs and results that a test writes as the JSON that a user would see.
#pragma once

#include "station/result/json.h"

namespace flipwatt::test {

inline station::Result result_from(const Json& document) {
  return station::read_json<station::Result>(document, "test");
}
inline station::RunResult run_from(const Json& run) { return station::read_json<station::RunResult>(run, "test"); }
inline std::vector<station::RunResult> runs_from(const Json& runs) { return result_from({{"runs", runs}}).runs; }

}  // namespace flipwatt::test
