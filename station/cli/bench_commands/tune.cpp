#include <utility>

#include "core/error.h"
#include "core/values.h"
#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/plan_action.h"
#include "station/cli/terminal.h"
#include "station/output/report/report.h"
#include "station/output/terminal/findings_text.h"
#include "station/output/terminal/result_text.h"
#include "station/result/json.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

std::uint32_t parse_io_size(const std::string& text) {
  const std::uint64_t size = parse_size(text);
  if (size == 0 || size > kLargestIo) {
    throw InputError("give a size from 512 B to {}, such as 32K", format_size(kLargestIo));
  }
  return static_cast<std::uint32_t>(size);
}

double parse_precision(const std::string& text) {
  const double share = parse_share(text);
  if (!(share >= 0.001 && share <= 0.5)) throw InputError("give a share from 0.1% to 50%, such as 2%");
  return share;
}

/// A pattern's last run supersedes its shorter ones, and their warnings with them.
station::Result with_last_runs_only(station::Result result) {
  const std::vector<station::RunResult> runs = std::exchange(result.runs, {});
  for (std::size_t i = 0; i < runs.size(); ++i) {
    if (i + 1 == runs.size() || runs[i + 1].pattern != runs[i].pattern) result.runs.push_back(runs[i]);
  }
  return result;
}

class Tune : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Runs each baseline pattern, with more IOs until its running phase is clear, and finds its start-up phase, its "
        "period, and the IOIgnore and IOCount to use. The pause between runs comes from how long reads stay slow after "
        "random writes, and from how long power takes to return to idle. All this is saved as DIR/profile.json, for "
        "'flipwatt run --profile'. SW and RW overwrite the target.";
    target_.describe(options);
    options.group("Tuning");
    options
        .add("--pattern", "SR|RR|SW|RW", "Tune only this pattern; may be repeated. SR and RR alone write nothing",
             [this](const std::string& text) { chosen_.insert(parse_baseline(text)); })
        .repeatable();
    Pattern& base = settings_.base;
    options.value("--io-size", "SIZE", "The size of each IO (32K)", base.io_size, parse_io_size);
    options.value("--io-count", "N", "IOs in each pattern's first run (1024); a longer start-up may go unseen",
                  io_count_, parse_count);
    options.value("--duration", "TIME", "Run each pattern once, for this long; the profile then has runs last as long",
                  base.end.duration, parse_duration);
    options.value("--target-offset", "SIZE", "Where the space to use starts (0)", base.target_offset, parse_size);
    options.value("--target-size", "SIZE", "Its size (the rest of the target)", settings_.target_size, parse_size);
    options.value("--precision", "SHARE", "IOCount holds the mean response time to this, with 95% confidence (2%)",
                  settings_.precision, parse_precision);
    options.value("--longest-run", "TIME", "Plan no further run that takes longer (30s)", settings_.longest_run,
                  parse_duration);
    options.value("--seed", "N", "Of the random offsets (1)", base.seed, parse_count);
    drive_.describe(options);
    action_.describe(options);
    options.example("Try it on a simulated drive", "flipwatt tune --target sim:mtron --out tuned");
    options.example("Use what it found",
                    "flipwatt run --target sim:mtron --bench baseline --profile tuned --out baseline");
    options.example("A real drive, whose data is lost",
                    "flipwatt tune --target /dev/sdX --destroy /dev/sdX --station station.json --out tuned");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    if (io_count_ && settings_.base.end.duration) {
      throw InputError("--io-count and --duration each say when a run ends; leave one out");
    }
    if (io_count_) settings_.base.io_count = *io_count_;
    if (!chosen_.empty()) settings_.baselines = chosen_;
    return action_.run({.plan = {.steps = {settings_}},
                        .bench = {.target = target_.request(false, context), .controls = drive_.request()}},
                       context, present_profile);
  }

 private:
  static int present_profile(const Path& folder, const Context& context) {
    const station::StoredResult stored(folder);
    print_profile(with_last_runs_only(stored.result()), context);
    if (!stored.result().complete) return kFailed;
    station::write_report({&stored, 1}, folder / "report.html");
    print_note(fmt::format("Measure with --profile {}; {} has the runs behind it.", folder.string(),
                           (folder / "report.html").string()));
    return kDone;
  }

  static void print_profile(const station::Result& result, const Context& context) {
    const Warnings warnings = warnings_to_show(result);
    const std::optional<station::Profile>& profile = result.sections.tuning;
    if (context.json) {
      Json printed = profile ? json_of(*profile) : Json{{"patterns", nullptr}, {"pause_s", nullptr}};
      printed["complete"] = result.complete;
      printed["warnings"] = warnings;
      print_json(printed);
    } else if (profile) {
      if (result.simulated) fmt::print("SIMULATED: these figures come from a model, not from hardware.\n\n");
      print_table(station::tuning_table(*profile));
      fmt::print("\n{}", station::tuning_remarks(*profile));
      if (const auto duration = profile->patterns.begin()->second.duration) {
        fmt::print("With this profile each run lasts {}, in place of its IOCount.\n", format_duration(*duration));
      }
    }
    print_warnings(warnings);
  }

  TargetFlags target_;
  DriveFlags drive_;
  PlanAction action_;
  station::TuneSettings settings_;
  std::set<Baseline> chosen_;
  std::optional<std::uint64_t> io_count_;
};

}  // namespace

std::unique_ptr<Command> make_tune() { return std::make_unique<Tune>(); }

}  // namespace flipwatt::cli
