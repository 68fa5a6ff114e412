#include "station/findings/compared_figures.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/statistics.h"
#include "core/warnings/phases.h"
#include "station/result/experiments.h"
#include "station/result/figures.h"

namespace flipwatt::station {
namespace {

using MaybeMeasured = std::optional<Measured>;

constexpr std::size_t kFewestTimelineSteps = 5;  // Fewer show too little of how a run varies.
constexpr std::string_view kMainFigures[] = {
    "iops", "bytes_per_s", "power_w", "energy_j", "full_energy_per_io_j", "iops_per_w", "peak_power_1s_w"};

template <class Member>
MaybeMeasured measured(const Member& member, const analysis::Budgets& budgets = {}, std::string_view key = {}) {
  const std::optional<Estimate<double>> estimate = estimate_of(cell_value(member));
  if (!estimate) return {};
  const auto budget = std::ranges::find(budgets, key, &analysis::Budgets::value_type::first);
  return Measured{estimate->value, estimate->u95, budget == budgets.end() ? calibration::Budget() : budget->second};
}

void add_figure(Subject& subject, FigureKind kind, MaybeMeasured figure) {
  if (figure) subject.figures.push_back({std::move(kind), std::move(*figure)});
}

FigureKind kind_of(const Figure& figure) {
  const std::string key(figure.key);
  return {.key = key,
          .title = std::string(figure.label),
          .unit = std::string(figure.unit),
          .gate_key = key,
          .higher_is_better = figure.has(Figure::kHigherIsBetter),
          .is_main = std::ranges::count(kMainFigures, key) > 0,
          .is_gated = figure.has(Figure::kGated),
          .needs_power = figure.has_interval};
}

/// For the figures of speed, which are stored without an interval: that of batch means over the running phase's steps.
double u95_from_timeline(const RunResult& run, std::string_view key) {
  if (run.timeline.empty() || !run.duration) return NAN;
  const Seconds start = run.timeline.back().to - *run.duration - run.timeline.back().length() / 2;
  const std::span steps(std::ranges::find_if(run.timeline, [&](const auto& step) { return step.from >= start; }),
                        run.timeline.end());
  if (steps.size() < kFewestTimelineSteps) return NAN;
  const auto batches = batch_means(steps.size(), 1, [&](std::size_t first, std::size_t end) {
    const analysis::TimelineStep batch = joined(steps.subspan(first, end - first));
    return key == "iops"              ? batch.iops().value_or(NAN)
           : key == "bytes_per_s"     ? batch.bytes_per_s().value_or(NAN)
           : key == "response_time_s" ? batch.mean_response_time.value_or(Seconds(NAN)).count()
                                      : NAN;
  });
  return student_t95(static_cast<double>(batches->degrees_of_freedom)) * batches->standard_error;
}

/// With no pauses, as many IOs are in flight all the time, so the mean response time varies as IO/s do (Little's law).
double u95_from_speed(const RunResult& run) {
  const Parameters& asked = run.parameters;
  const bool is_flat_out =
      asked.pause == Duration{} && !asked.io_rate && !asked.byte_rate && asked.flush_every.value_or(0) == 0;
  if (!is_flat_out || !run.iops) return NAN;
  return run.response_time->mean.count() * u95_from_timeline(run, "iops") / *run.iops;
}

MaybeMeasured figure_in(const RunResult& run, const Figure& figure) {
  MaybeMeasured found = measured(estimate_of(figure.get(run)), run.budgets, figure.key);
  if (!found) return {};
  if (std::isnan(found->u95)) found->u95 = u95_from_timeline(run, figure.key);
  if (std::isnan(found->u95) && figure.key == "response_time_s") found->u95 = u95_from_speed(run);
  for (const Warning& warning : run.warnings) {
    const WarningKind* const kind = find_warning_kind(warning.code);
    const bool counts_tail = figure.key == "full_energy_per_io_j" || figure.key == "tail_energy_j";
    const bool is_fault = (figure.has_interval && kind != nullptr && kind->severity == Severity::kWrongFigures) ||
                          (counts_tail && warning.is(warning::kTailNotSettled));
    if (is_fault && std::ranges::count(found->faults, warning.code) == 0) found->faults.push_back(warning.code);
  }
  return found;
}

MaybeMeasured over_runs(std::span<const RunResult* const> runs,
                        const std::function<MaybeMeasured(const RunResult&)>& get, Centre centre = Centre::kMean) {
  std::vector<Measured> values;
  for (const RunResult* run : runs) {
    if (MaybeMeasured value = get(*run)) values.push_back(std::move(*value));
  }
  return values.empty() ? MaybeMeasured() : over_repetitions(values, centre);
}

void add_meter_figures(Subject& subject, std::span<const RunResult* const> runs) {
  for (const MeterFigures& meter : subject.run->meters) {
    const auto add = [&](std::string_view key, auto member) {
      FigureKind kind = kind_of(*find_figure(key));
      kind.gate_key = kind.key = fmt::format("meters/{}/{}", meter.name, key);
      kind.title = meter.name + " " + kind.title;
      kind.needs_power = false;
      add_figure(subject, kind, over_runs(runs, [&](const RunResult& run) {
                   const auto found = std::ranges::find(run.meters, meter.name, &MeterFigures::name);
                   return found == run.meters.end() ? MaybeMeasured() : measured((*found).*member);
                 }));
    };
    add("power_w", &MeterFigures::power);
    add("energy_per_io_j", &MeterFigures::energy_per_io);
  }
}

Subject experiment_subject(const Result& result, const Repetitions& experiment) {
  const RunResult& median = result.runs[experiment.median];
  Subject subject{workload_key(median), experiment.name, median.pattern, median.benchmark, true, &median};
  std::vector<const RunResult*> runs;
  for (const std::size_t index : experiment.runs) {
    if (result.runs[index].complete == median.complete) runs.push_back(&result.runs[index]);
  }
  const bool is_command = median.pattern == "command", is_job = is_command || median.pattern == "replay";
  const bool has_full =
      std::ranges::any_of(runs, [](const RunResult* run) { return run->full_energy_per_io.has_value(); });
  for (const Figure& figure : figures()) {
    if (!figure.has(Figure::kCompared) && !(is_job && figure.has(Figure::kComparedForJobs))) continue;
    FigureKind kind = kind_of(figure);
    if (!has_full && figure.key == "energy_per_io_j") kind.is_main = kind.is_gated = true;
    // A command may do the same job in fewer and larger IOs.
    if (is_command && figure.key != "energy_j") kind.is_gated = false;
    add_figure(subject, kind, over_runs(runs, [&](const RunResult& run) { return figure_in(run, figure); }));
  }
  add_meter_figures(subject, runs);
  return subject;
}

Subject cell_subject(const Result& result, const SheetCell& cell) {
  const std::string name = cell.name + (cell.power_state ? fmt::format(" PS{}", *cell.power_state) : "");
  Subject subject{.key = "cell " + name, .name = name, .benchmark = "datasheet", .is_work = true};
  const auto run = std::ranges::find(result.runs, std::optional<std::size_t>(cell.run), &RunResult::number);
  const auto add = [&](std::string_view key, const auto& member, double u95 = NAN) {
    const Figure& figure = *find_figure(key);
    MaybeMeasured value = measured(member);
    if (!value) return;
    if (std::isnan(value->u95)) value->u95 = u95;
    if (const MaybeMeasured last = run == result.runs.end() ? MaybeMeasured() : figure_in(*run, figure)) {
      if (std::isnan(value->u95)) value->u95 = last->u95;
      value->budget = last->budget;
      value->faults = last->faults;
      // A cell of several rounds also holds their scatter, which is in no run's budget.
      const double beyond = std::pow(value->u95, 2) - std::pow(last->u95, 2);
      if (beyond > 0 && !value->budget.empty()) {
        value->budget.push_back({.source = "rounds", .deviation = std::sqrt(beyond) / 1.96});
      }
    }
    add_figure(subject, kind_of(figure), value);
  };
  const double share = cell.iops_u95.value_or(NAN) / cell.iops.value_or(NAN);
  add("response_time_s", cell.mean_response_time);
  if (!cell.is_paced) {  // a rate that was set says nothing of the drive
    add("iops", cell.iops, cell.iops_u95.value_or(NAN));
    add("bytes_per_s", cell.bytes_per_s, share * cell.bytes_per_s.value_or(NAN));
  }
  add("power_w", cell.power);
  add("full_energy_per_io_j", cell.full_energy_per_io);
  add("peak_power_1s_w", cell.peak_1s);
  add("iops_per_w", cell.ios_per_j);
  add("bytes_per_j", cell.bytes_per_j);
  return subject;
}

std::span<const IdleLevelFigures> levels_of(const Result& result) {
  if (result.sections.idle_states) return result.sections.idle_states->levels;
  if (result.sections.datasheet) return result.sections.datasheet->idle.levels;
  return {};
}

/// The awake one, for a drive that did not sleep. `levels` is not empty.
const IdleLevelFigures& lowest_level(std::span<const IdleLevelFigures> levels) {
  return *std::ranges::min_element(levels, {}, [](const IdleLevelFigures& level) { return level.power.value; });
}

/// Whether its pauses were too short to show the lowest level that another result has.
bool may_have_missed_sleep(const Result& result, std::span<const Result* const> all) {
  if (!result.sections.idle_states) return false;
  Duration longest{};
  for (const WakeUpTime& wake_up : result.sections.idle_states->wake_ups) longest = std::max(longest, wake_up.pause);
  return std::ranges::any_of(all, [&](const Result* other) {
    const auto levels = levels_of(*other);
    return other != &result && !levels.empty() && lowest_level(levels).from.value > longest;
  });
}

FigureKind idle_kind(const char* key, const char* title, const char* gate_key) {
  return {key, title, "W", gate_key, false, true, true};
}

std::vector<Subject> idle_subjects(const Result& result, std::span<const Result* const> all) {
  std::vector<Subject> subjects{{"idle", "idle"}};
  const auto levels = levels_of(result);
  const FigureKind awake = idle_kind("power_w", "power", "idle_power_w");
  const auto watched = std::ranges::count_if(all, [](const Result* each) { return !levels_of(*each).empty(); });
  if (levels.empty()) {
    std::vector<const RunResult*> runs;
    for (const RunResult& run : result.runs) runs.push_back(&run);
    // The median, since work that an earlier run left can raise the idle power beside a few.
    const auto of_runs = [&](auto member, std::string_view key) {
      return over_runs(
          runs, [&](const RunResult& run) { return measured(run.*member, run.budgets, key); }, Centre::kMedian);
    };
    add_figure(subjects[0], awake, of_runs(&RunResult::idle_power, "idle_power_w"));
    // The rest beside a run shows only the first sleep levels, which cannot be set against the deepest.
    if (watched > 0) return subjects;
    add_figure(subjects[0], idle_kind("sleep_power_w", "sleep power", "sleep_power_w"),
               of_runs(&RunResult::sleep_power, "sleep_power_w"));
    return subjects;
  }
  const auto power_of = [](const IdleLevelFigures& level) { return measured(level.power, level.budgets, "power_w"); };
  // A slow meter misses the first moments after an IO, so its first level may be sleep already.
  if (levels.front().name == "active idle") add_figure(subjects[0], awake, power_of(levels.front()));
  if (!may_have_missed_sleep(result, all)) {
    const IdleLevelFigures& lowest = lowest_level(levels);
    add_figure(subjects[0], idle_kind("sleep_power_w", "lowest power", "sleep_power_w"), power_of(lowest));
    add_figure(
        subjects[0],
        {"first_io_response_time_s", "first IO from there", "s", "first_io_response_time_s", false, true, false, false},
        measured(lowest.first_io_response_time));
  }
  for (const IdleLevelFigures& level : levels.subspan(1)) {
    Subject& subject = subjects.emplace_back(Subject{"level " + level.name, level.name});
    const auto add = [&](const char* key, const char* title, const char* unit, bool can_be_gated,
                         MaybeMeasured figure) {
      add_figure(subject,
                 {.key = key,
                  .title = title,
                  .unit = unit,
                  .gate_key = can_be_gated ? key : "",
                  .is_main = true,
                  .stands_alone = watched > 1},
                 std::move(figure));
    };
    add("from_s", "begins after", "s", false, measured(level.from));
    add("power_w", "power", "W", false, power_of(level));
    add("wake_time_s", "wake time", "s", true, measured(level.wake_time));
    add("wake_energy_j", "wake energy", "J", true, measured(level.wake_energy));
  }
  return subjects;
}

Subject recording_subject(const RecordingFigures& recording, bool has_runs) {
  Subject subject{"recording", "recording"};
  const auto add = [&](std::string_view key, const auto& member, bool is_gated) {
    FigureKind kind = kind_of(*find_figure(key));
    kind.is_gated = is_gated;
    if (has_runs) kind.gate_key.clear();
    add_figure(subject, kind, measured(member, recording.budgets, key));
  };
  add("power_w", recording.power, !has_runs);
  add("energy_j", recording.energy, false);
  add("peak_power_1s_w", recording.peak_1s, false);
  return subject;
}

/// The mean power of its recording mixes both settings, so it is not compared.
Subject alternation_subject(const Alternation& found) {
  Subject subject{"alternation", "alternation"};
  const auto add = [&](const char* key, const char* title, MaybeMeasured figure) {
    add_figure(subject, {.key = key, .title = title, .unit = "W", .is_main = true}, std::move(figure));
  };
  add("a_power_w", "power in A", measured(found.power_a));
  add("b_power_w", "power in B", measured(found.power_b));
  add("power_w", "B minus A", measured(found.power));
  return subject;
}

}  // namespace

std::vector<Subject> subjects_of(const Result& result, std::span<const Result* const> all) {
  if (result.sections.difference) return {alternation_subject(*result.sections.difference)};
  std::vector<Subject> subjects = idle_subjects(result, all);
  if (const auto& recording = result.sections.recording) {
    subjects.push_back(recording_subject(*recording, !result.runs.empty()));
  }
  if (std::ranges::all_of(all, [](const Result* each) { return each->sections.datasheet.has_value(); })) {
    for (const SheetCell& cell : result.sections.datasheet->cells) subjects.push_back(cell_subject(result, cell));
    return subjects;
  }
  for (const Repetitions& experiment : find_experiments(result.runs)) {
    // The reads of `idle` are only there to end its pauses.
    if (result.runs[experiment.median].pattern != "idle") subjects.push_back(experiment_subject(result, experiment));
  }
  return subjects;
}

}  // namespace flipwatt::station
