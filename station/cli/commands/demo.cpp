#include "core/error.h"
#include "core/values.h"
#include "station/cli/measurement.h"

namespace flipwatt::cli {
namespace {

using iorunner::Baseline;

/// `stem`, or else the first of stem-2, stem-3, … that does not exist.
Path fresh_folder(const std::string& stem) {
  Path folder = stem;
  for (int number = 2; std::filesystem::exists(std::filesystem::symlink_status(folder)); ++number) {
    folder = fmt::format("{}-{}", stem, number);
  }
  return folder;
}

/// In uFLIP's order: sequential writes disturb the drive's state most, so they come last.
void measure_baselines(station::Session& session) {
  constexpr Baseline kOrder[] = {Baseline::kSequentialRead, Baseline::kRandomRead, Baseline::kRandomWrite,
                                 Baseline::kSequentialWrite};
  std::size_t done = 0;
  for (const Baseline baseline : kOrder) {
    if (session.stop().stop_requested()) return;
    session.observer().on_plan(done++, std::size(kOrder));
    station::PlannedRun run = station::plan_pattern({.baseline = baseline,
                                                     .target_size = session.bench().target->info().size,
                                                     .io_count = 4096,
                                                     .seed = session.bench().seed});
    run.benchmark = "baseline";
    session.measure(run);
  }
}

class Demo : public Command {
 public:
  void describe(Options& options) override {
    options.description = "Runs the four baseline patterns on a simulated SATA drive. It needs no hardware.";
    options.text("--out", "DIR", "The result folder (default: flipwatt-demo, then flipwatt-demo-2, …)", result_.out);
    options.value("--seed", "N", "Seeds the offsets and the simulation (default: 1)", seed_, parse_count);
    options.example("Measure, and print the table", "flipwatt demo");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    if (result_.out.empty()) result_.out = fresh_folder("flipwatt-demo");
    station::Bench bench = station::open_bench({.target = {.name = "sim:sata", .writes = true}, .seed = seed_});
    station::ResultWriter result = create_result(result_, bench, context);
    const int status = run_session(bench, result, context, measure_baselines);
    return std::max(status, present_result(result.folder(), context));
  }

 private:
  ResultFlags result_{.label = "Demo"};
  std::uint64_t seed_ = 1;
};

}  // namespace

std::unique_ptr<Command> make_demo() { return std::make_unique<Demo>(); }

}  // namespace flipwatt::cli
