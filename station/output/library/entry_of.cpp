// From a result to an entry.
#include <fmt/core.h>

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/findings/datasheet.h"
#include "station/output/library/entry.h"
#include "station/result/experiments.h"
#include "station/store/io_file.h"
#include "station/store/layout.h"

namespace flipwatt::station {
namespace {

/// Twice the longest start-up phase of the uFLIP paper's drives, which is 128 IOs.
constexpr std::size_t kFirstIoCount = 256;

bool is_private(std::string_view text, const ResultSetup& setup) {
  const std::string serial = setup.target ? std::string(trim(setup.target->serial.value_or(""))) : "";
  if (serial.size() >= 4 && text.find(serial) != std::string_view::npos) return true;
  return std::ranges::any_of(split(text, ' '), [&](std::string_view word) {
    word = word.substr(std::min(word.find_first_not_of("'\"`("), word.size()));
    word = word.substr(0, word.find_last_not_of("'\"`).,:;") + 1);
    const bool is_path = word.size() > 1 && (word.starts_with('/') || word.starts_with("~/") || word.find("./") < 2 ||
                                             word.find(":/") != std::string_view::npos);
    return is_path || (setup.host && !word.empty() && word == setup.host->name);
  });
}

/// A sheet's texts come from the drive, the instrument and the user's plan, so any of them may give something away.
void remove_private_text(Datasheet& sheet, const ResultSetup& setup) {
  const auto gives_away = [&](const std::string& text) { return is_private(text, setup); };
  if (gives_away(sheet.drive.model.value_or(""))) sheet.drive.model.reset();
  std::erase_if(sheet.procedure.notes, gives_away);
  for (SheetClaim& claim : sheet.claims) {
    if (gives_away(claim.reason)) claim.reason.clear();
  }
  // Other instruments go by a command, an address or a file.
  const auto& instrument = setup.instrument;
  if (instrument && !instrument->simulated && !instrument->driver.starts_with("sigrok")) {
    sheet.method.instrument = instrument->driver.substr(0, instrument->driver.find(':'));
  }
  if (gives_away(sheet.method.instrument.value_or(""))) sheet.method.instrument.reset();
}

std::string size_word(std::uint64_t bytes) {
  std::string word = lower_case(format_size(bytes));
  std::erase(word, ' ');
  return word.ends_with("ib") ? word.substr(0, word.size() - 2) : word;
}

/// As a data sheet names the same work, so that the two can be ranked together. Empty for any other work.
std::string baseline_cell_name(const RunResult& run, std::optional<std::uint64_t> capacity) {
  static constexpr std::pair<std::string_view, std::string_view> kWords[] = {
      {"SR", "seq-read"}, {"RR", "rand-read"}, {"SW", "seq-write"}, {"RW", "rand-write"}};
  const auto* const words = std::ranges::find_if(kWords, [&](const auto& pair) { return pair.first == run.pattern; });
  const bool is_baseline = run.benchmark == "baseline" || run.benchmark.empty() || run.varies == "power_state";
  const bool is_plain = std::ranges::all_of(unusual_parameters(run), [](const NamedParameter& parameter) {
    return parameter.key == "queue_depth" || parameter.key == "power_state" || parameter.key == "job";
  });
  const Parameters& parameters = run.parameters;
  if (words == std::end(kWords) || !is_baseline || !is_plain || !parameters.io_size) return {};
  const unsigned depth = parameters.queue_depth.value_or(1);
  const std::string name = parameters.io_size == Pattern{}.io_size && depth == 1
                               ? "uflip-" + lower_case(run.pattern)
                               : fmt::format("{}-{}-qd{}", words->second, size_word(*parameters.io_size), depth);
  // Random IOs in a small part of a drive can cost what sequential ones do, so they are other work.
  constexpr std::uint64_t kSmallRange = 1 << 30, kSmallPart = 16;
  const std::uint64_t range = parameters.target_size.value_or(kSmallRange);
  const bool is_local =
      run.pattern.starts_with('R') && range < kSmallRange && range < capacity.value_or(0) / kSmallPart;
  return is_local ? fmt::format("{}-in-{}", name, size_word(range)) : name;
}

Datasheet sheet_of_baselines(const Result& result) {
  Datasheet sheet = sheet_without_cells(result);
  sheet.procedure.name = "uflip";
  for (const Repetitions& experiment : find_experiments(result.runs)) {
    RunGroup runs;
    for (const std::size_t index : experiment.runs) {
      // With more, `cell_of` would take them for rounds without a rest between them.
      if (result.runs[index].complete && runs.size() + 1 < kSteadyRounds) runs.push_back(&result.runs[index]);
    }
    const std::string name = runs.empty() ? "" : baseline_cell_name(*runs.front(), sheet.drive.capacity);
    if (name.empty()) continue;
    SheetCell cell = cell_of(runs, name);
    cell.rounds = 1;
    cell.run = runs.front()->number.value_or(0);  // only the first repetition meets the drive in its prepared state
    const auto is_same = [&](const SheetCell& other) {
      return other.name == cell.name && other.power_state == cell.power_state;
    };
    if (std::ranges::none_of(sheet.cells, is_same)) sheet.cells.push_back(std::move(cell));
  }
  return sheet;
}

std::vector<FirstIos> first_ios_of(const StoredResult& stored, const Datasheet& sheet) {
  const std::vector<RunResult>& runs = stored.result().runs;
  const bool has_uflip = sheet.find_cell("uflip-rr") != nullptr;
  std::vector<FirstIos> all;
  for (const SheetCell& cell : sheet.cells) {
    const bool is_wanted = has_uflip ? cell.name.starts_with("uflip-") : cell.queue_depth == 1 && !cell.is_paced;
    const auto run = std::ranges::find(runs, std::optional<std::size_t>(cell.run), &RunResult::number);
    constexpr std::size_t kMostCells = 8;
    if (!is_wanted || cell.power_state || run == runs.end() || all.size() == kMostCells) continue;
    try {
      const Path folder = stored.run_folder(static_cast<std::size_t>(run - runs.begin()));
      FirstIos first{cell.name};
      const IoLogView log = open_io_file(folder / layout::kIos);
      for (const IoRecord& io : log.first(kFirstIoCount)) first.response_time.push_back(to_seconds(io.response_time));
      if (!first.response_time.empty()) all.push_back(std::move(first));
    } catch (const InputError&) {
      continue;  // The run kept only its timeline, or its log is damaged, of which the result warns.
    }
  }
  return all;
}

std::string state_of(const Result& result) {
  if (result.sections.datasheet) {
    const std::string& procedure = result.sections.datasheet->procedure.name;
    if (procedure == "standard") return "filled once";
    if (procedure == "ocp" || procedure == "pts") return "preconditioned";
  }
  return result.setup.state ? result.setup.state->name : "";
}

}  // namespace

Entry entry_of(const StoredResult& stored, std::string_view label) {
  const Result& result = stored.result();
  const std::optional<TargetDescription>& target = result.setup.target;
  if (target && target->kind == TargetKind::kNull) {
    throw InputError("{} was measured on the null target, which is no drive", stored.folder().string());
  }
  Entry entry{.label = std::string(trim(label)),
              .state = state_of(result),
              .on_file = target && target->kind == TargetKind::kFile,
              .sheet = result.sections.datasheet ? *result.sections.datasheet : sheet_of_baselines(result),
              .characteristics = result.sections.characteristics};
  if (!result.sections.datasheet) entry.curves = sweep_curves(result.runs);
  if (entry.sheet.cells.empty() && entry.curves.empty() && entry.sheet.idle.levels.empty()) {
    throw InputError(
        "{} has no finished run of a standard pattern, so it cannot be set beside other drives; measure with "
        "'flipwatt datasheet' or 'flipwatt run --bench baseline'",
        stored.folder().string());
  }
  entry.first_ios = first_ios_of(stored, entry.sheet);
  remove_private_text(entry.sheet, result.setup);
  if (entry.on_file) entry.sheet.drive.capacity.reset();  // it is the file's
  if (entry.label.empty() && !is_private(result.label, result.setup)) entry.label = trim(result.label);
  if (entry.label.empty()) entry.label = entry.sheet.drive.model.value_or("");
  if (entry.label.empty()) entry.label = "Unnamed drive";
  // An entry that no library would take is refused here, where its maker can still do something about it.
  return read_entry(Setting::parse(entry_text(entry), "the entry for " + stored.folder().string()));
}

}  // namespace flipwatt::station
