#include "station/cli/bench/plan_action.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "station/cli/bench/plan_text.h"
#include "station/cli/bench/timing_flags.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

station::ResultWriter resume_result(const station::PlanJob& job, const station::Bench& bench) {
  print_early_warnings(bench.warnings);  // first: settings that a kill left are put back even if the rest is refused
  station::ResultWriter result = job.resumption()->go_on(job.setup(bench));
  result.add_warnings(bench.warnings);
  const std::vector<Path> files = result.unfinished_files();
  std::vector<std::string> names;
  for (const Path& file : files) names.push_back(file.filename());
  if (!files.empty()) {
    print_note(fmt::format("Run {} was not finished and is measured again. That removes its {} from {}.",
                           result.run_count() + 1, join(names), files.front().parent_path().string()));
  }
  return result;
}

}  // namespace

void PlanAction::describe(Options& options) {
  power_.describe(options);
  describe_timing_flags(options, timing_);
  serve_.describe(options);
  result_.describe(options);
  options.flag("--resume", "Go on with the interrupted result in --out: add it to the same command", resumes_);
  options.flag("--same-medium",
               "With --resume: your word that the target is the one that was measured, where flipwatt cannot prove it",
               is_same_medium_);
}

void PlanAction::describe_dry_run_and_keep(Options& options, std::string dry_run_help) {
  options.flag("--dry-run", std::move(dry_run_help), is_dry_);
  options.value("--keep", "all|ios|samples|timeline",
                "For long runs: store each IO and sample, only one of the two, or neither. IOs are then counted over "
                "time, and samples averaged to about 1 kS/s",
                keep_, station::parse_keep);
}

int PlanAction::run(station::RunRequest request, const Context& context, const Presenter& present) {
  if (is_same_medium_ && !resumes_) throw InputError("--same-medium goes with --resume; add it, or leave both out");
  request.bench.power = power();
  request.bench.power.stop = context.stop;
  request.bench.real_time = serve_.given();
  request.timing = timing_;
  request.keep = keep_.value_or(request.keep);
  request.out = result_.out;
  request.resumes = resumes_;
  request.is_same_medium = is_same_medium_;
  request.is_dry = is_dry_;
  station::PlanJob job(std::move(request));
  if (is_dry_) {
    print_warnings(job.plan().notes);
    announce_plan(job, 0);
    if (context.json || dry_run_text_.empty()) {
      print_plan(job, context);
    } else {
      fmt::print("{}", dry_run_text_);
    }
    return kDone;
  }
  if (resumes_ && !job.resumption()) {
    print_note(fmt::format("{} holds no result yet, so the plan starts from its first run.", result_.out.string()));
  }
  serve_.listen();
  const bool fills_file = job.estimate().fill_bytes > 0;
  if (fills_file) announce_plan(job, 0);
  station::Bench bench = job.open_bench();
  station::ResultWriter result =
      job.resumption() ? resume_result(job, bench) : create_result(result_, bench, context, job.setup(bench));
  if (job.request().annotate && result.run_count() == 0) job.request().annotate(result);
  if (job.plan().steps.size() > 1) print_early_warnings(job.plan().notes);  // now, while mending them costs little
  if (!fills_file) announce_plan(job, result.run_count());
  const int status =
      serve_.run_session(bench, result, context, [&](station::Session& session) { return job.execute(session); });
  return std::max(status, present(result.folder(), context));
}

}  // namespace flipwatt::cli
