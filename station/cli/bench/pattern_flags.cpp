#include "station/cli/bench/pattern_flags.h"

#include <algorithm>

#include "core/error.h"
#include "core/values.h"
#include "station/plan/replay_plan.h"

namespace flipwatt::cli {
namespace {

std::string flag_of(std::string_view key) {
  std::string flag = "--" + std::string(key);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

}  // namespace

void PatternFlags::describe(Options& options) {
  options.group("Pattern");
  for (const station::Parameter& parameter : station::experiment_parameters()) {
    options.add(flag_of(parameter.key), std::string(parameter.value_name), std::string(parameter.help),
                [this, &parameter](const std::string& text) {
                  flags_.set(parameter.key, parameter.value_name.empty() ? "true" : text);
                });
  }
  options.group("Plan");
  options.text("--plan", "FILE", "A JSON list of patterns and benchmarks; the flags above override it", plan_file_);
  options.value("--state", "random|sequential|discarded",
                "First put the target space in this state, as 'flipwatt prepare' does", state_, station::parse_state);
  options.value("--pause-between", "TIME", "The rest between runs (default: 1s, or the profile's)", pause_between_,
                parse_duration);
}

station::PlanRequest PatternFlags::request() const {
  const bool names_runs = flags_.has("pattern") || flags_.has("bench");
  if (names_runs && plan_file_) throw InputError("--plan says what to run; leave out --pattern and --bench");
  if (!names_runs && !plan_file_) {
    throw InputError(
        "say what to run: --pattern SR|RR|SW|RW, --bench NAME, --plan FILE, --replay TRACE or --suite NAME");
  }
  station::PlanRequest request =
      plan_file_ ? station::load_plan(*plan_file_) : station::PlanRequest{.steps = {station::NamedExperiment{}}};
  for (station::Experiment* experiment : request.experiments()) experiment->overlay(flags_);
  if (state_) request.state = state_;
  if (pause_between_) request.pause_between = pause_between_;
  return request;
}

station::PlanRequest PatternFlags::request_for_replay() const {
  const auto refuse = [](const std::string& flag) {
    throw InputError("{} does not go with --replay or --suite, whose IOs come from a trace; leave one out", flag);
  };
  if (plan_file_) refuse("--plan");
  for (const auto& [key, text] : flags_.given) {
    if (key == "bench" && flags_.benchmarks.empty()) continue;  // power-states
    if (!station::applies_to_replay(key)) refuse(flag_of(key));
  }
  return {.state = state_, .pause_between = pause_between_};
}

}  // namespace flipwatt::cli
