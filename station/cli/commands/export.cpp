#include "station/output/export.h"

#include "core/error.h"
#include "core/file_creation.h"
#include "core/json.h"
#include "core/values.h"
#include "core/warnings/results.h"
#include "station/cli/command.h"
#include "station/cli/standard_streams.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"
#include "station/output/library/entry.h"

namespace flipwatt::cli {
namespace {

using namespace std::chrono_literals;

Warnings warnings_of_missing_runs(std::span<const station::StoredResult> results) {
  Warnings warnings;
  for (const station::StoredResult& result : results) {
    for (const Warning& warning : result.result().warnings) {
      if (warning.is(warning::kDamaged) || warning.is(warning::kIncomplete) || warning.is(warning::kNotAnalysed))
        warnings.push_back(warning);
    }
  }
  return warnings;
}

class Export : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Give one kind of export. CSV goes to stdout unless --out names a file. No file is ever overwritten.";
    options.add("DIR", "DIR", "Result folders", [this](const std::string& folder) { folders_.emplace_back(folder); })
        .required()
        .repeatable();
    options.group("Kind");
    options.flag("--runs", "CSV with a row for each run: its figures and their intervals", runs_);
    options.flag("--ios", "CSV with a row for each IO, ignored ones too, and its energy", ios_);
    options.flag("--power", "CSV of power against time, whose energies add up to the recording's", power_);
    options.text("--sr", "FILE", "A sigrok session for PulseView: the channels, power and an IO-in-flight line",
                 session_);
    options.text("--perfetto", "FILE", "A JSON trace for Perfetto: IOs as slices and power as a counter", trace_);
    options.text("--entry", "FILE",
                 "A data sheet or uFLIP result as an entry for 'flipwatt library', with nothing private", entry_);
    options.group("Choice");
    options.value("--run", "N", "Only this run, from 1", run_, parse_count);
    options.value("--resolution", "TIME", "Of --power (default 1ms) and --perfetto (100us); 0 gives every sample",
                  resolution_, parse_duration);
    options.group("Output");
    options.text("--out", "FILE", "A new file for the CSV", out_);
    options.text("--label", "TEXT", "The entry's name (default: the result's label, or the drive's model)", label_);
    options.example("Two results in one table", "flipwatt export results/a results/b --runs > runs.csv");
    options.example("Power of the fourth run",
                    "flipwatt export results/ssd --power --run 4 --resolution 200us --out power.csv");
    options.example("For PulseView", "flipwatt export results/ssd --run 1 --sr run.sr");
    options.example("For a library of drives", "flipwatt export results/ssd --entry entries/ssd.json");
  }

  int run(const Context& context) override {
    check_flags(context);
    if (!entry_.empty()) return export_entry(context);
    const std::vector<station::StoredResult> results = read_results(folders_);
    const std::vector<station::ChosenRun> runs = station::choose_runs(results, run_);
    const Path& file = !session_.empty() ? session_ : !trace_.empty() ? trace_ : out_;
    Warnings warnings = file.empty() ? export_text(runs, write_stdout) : export_to(file, runs);
    append(warnings, warnings_of_missing_runs(results));
    const bool simulated = std::ranges::any_of(runs, &station::ChosenRun::simulated);
    if (context.json)
      print_json({{"file", file.string()}, {"runs", runs.size()}, {"simulated", simulated}, {"warnings", warnings}});
    print_warnings(warnings);
    if (!file.empty())
      print_note(fmt::format("Wrote {}{}.", file.string(), simulated ? ", with simulated figures" : ""));
    return kDone;
  }

 private:
  void check_flags(const Context& context) const {
    const bool is_csv = runs_ || ios_ || power_;
    if (int{runs_} + int{ios_} + int{power_} + int{!session_.empty()} + int{!trace_.empty()} + int{!entry_.empty()} !=
        1) {
      throw InputError("give one of --runs, --ios, --power, --sr FILE, --perfetto FILE and --entry FILE");
    }
    if (!entry_.empty() && (folders_.size() > 1 || run_)) {
      throw InputError("an entry holds one whole result; name one folder, without --run");
    }
    if (entry_.empty() && !label_.empty()) throw InputError("--label is for --entry; leave it out");
    if (!is_csv && !out_.empty())
      throw InputError("--out is for CSV; --sr, --perfetto and --entry name their own file");
    if (resolution_ && !power_ && trace_.empty())
      throw InputError("--resolution is for --power and --perfetto; leave it out");
    if (is_csv && context.json && out_.empty()) {
      throw InputError(
          "stdout cannot hold both CSV and --json; add --out FILE, or use 'flipwatt show --json' for the figures");
    }
  }

  int export_entry(const Context& context) const {
    const station::StoredResult stored = read_result(folders_.front());
    const station::Entry entry = station::entry_of(stored, label_);
    WholeFile file(entry_);
    file.write(station::entry_text(entry));
    file.finish();
    const Warnings warnings = warnings_of_missing_runs({&stored, 1});
    const bool simulated = stored.result().simulated;
    if (context.json) {
      print_json({{"file", entry_.string()}, {"label", entry.label}, {"simulated", simulated}, {"warnings", warnings}});
    }
    print_warnings(warnings);
    print_note(
        fmt::format("Wrote {}, as '{}'{}.", entry_.string(), entry.label, simulated ? ", with simulated figures" : ""));
    return kDone;
  }

  Warnings export_text(std::span<const station::ChosenRun> runs, const station::TextOutput& output) const {
    if (runs_) return station::export_runs(runs, output);
    if (ios_) return station::export_ios(runs, output);
    if (power_) return station::export_power(runs, resolution_.value_or(1ms), output);
    return station::export_perfetto(runs, resolution_.value_or(100us), output);
  }

  /// Half an export would pass for a whole one.
  Warnings export_to(const Path& path, std::span<const station::ChosenRun> runs) const {
    WholeFile file(path);
    Warnings warnings = !session_.empty() ? station::export_sigrok(runs, file.draft())
                                          : export_text(runs, [&](std::string_view text) { file.write(text); });
    file.finish();
    return warnings;
  }

  std::vector<Path> folders_;
  bool runs_ = false, ios_ = false, power_ = false;
  Path session_, trace_, entry_, out_;
  std::string label_;
  std::optional<std::size_t> run_;
  std::optional<Duration> resolution_;
};

}  // namespace

std::unique_ptr<Command> make_export() { return std::make_unique<Export>(); }

}  // namespace flipwatt::cli
