#include "station/cli/bench/replay_flags.h"

#include "core/error.h"
#include "core/values.h"
#include "formats/traces/trace_file.h"

namespace flipwatt::cli {
namespace {

double parse_speed(std::string_view text) {
  const double speed = parse_si(text.ends_with('x') ? text.substr(0, text.size() - 1) : text, "");
  if (speed < 1e-3 || speed > 1e6) throw InputError("give a factor from 0.001 to 1000000, such as 10");
  return speed;
}

}  // namespace

void ReplayFlags::describe(Options& options) {
  options.group("Real workloads");
  options
      .add("--replay", "FILE", "Issue a block trace's IOs in order; beside --suite, add it to that suite",
           [this](const std::string& path) { files_.emplace_back(path); })
      .repeatable();
  options.value("--suite", "transfer|buffer|mapping|gc|overall", "Run a suite's built-in synthetic workloads", suite_,
                formats::parse_suite);
  options.text("--device", "NAME", "The device to replay, where the trace holds several", device_);
  options.value("--speed", "FACTOR", "Replay this many times as fast as the original", timing_.speed, parse_speed);
  options.value("--max-idle", "TIME", "Cap the gaps between requests", timing_.max_idle, parse_duration);
  options.flag("--back-to-back", "Ignore the trace's times", timing_.back_to_back);
}

bool ReplayFlags::given() const {
  const bool is_retimed = timing_.speed != 1 || timing_.max_idle;
  if (is_retimed && timing_.back_to_back) throw InputError("--back-to-back leaves no times for --speed or --max-idle");
  if (!files_.empty() || suite_) return true;
  if (is_retimed || timing_.back_to_back || device_) {
    throw InputError("--speed, --max-idle, --back-to-back and --device are for a trace; add --replay FILE or --suite");
  }
  return false;
}

const std::vector<formats::Replay>& ReplayFlags::loaded() const {
  while (loaded_.size() < files_.size()) {
    loaded_.push_back(load_replay(formats::trace_file(files_[loaded_.size()], device_), timing_));
  }
  return loaded_;
}

bool ReplayFlags::writes() const {
  return suite_ || std::ranges::any_of(loaded(), [](const formats::Replay& replay) {
           return std::ranges::count(replay.requests, Mode::kWrite, &Request::mode) > 0;
         });
}

std::vector<station::PlannedRun> ReplayFlags::plan(const TargetInfo& target, std::uint64_t seed,
                                                   Warnings& warnings) const {
  std::vector<station::PlannedRun> runs;
  for (const formats::Suite part : suite_ ? parts_of(*suite_) : std::vector<formats::Suite>()) {
    const formats::Trace trace = built_in_trace(part, seed);
    runs.push_back(station::plan_replay(trace, load_replay(trace, timing_), timing_, target, warnings));
  }
  for (std::size_t i = 0; i < files_.size(); ++i) {
    const formats::Trace trace = formats::trace_file(files_[i], device_);
    if (suite_) append(warnings, station::check_membership(trace, *suite_));
    runs.push_back(station::plan_replay(trace, loaded()[i], timing_, target, warnings));
  }
  for (station::PlannedRun& run : runs) run.benchmark = suite_ ? name(*suite_) : "";
  return runs;
}

}  // namespace flipwatt::cli
