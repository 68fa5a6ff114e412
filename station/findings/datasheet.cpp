#include "station/findings/datasheet.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/drive.h"
#include "core/warnings/host.h"
#include "core/warnings/phases.h"
#include "core/warnings/signal.h"
#include "core/warnings/sync.h"
#include "station/findings/claims.h"
#include "station/result/experiments.h"

namespace flipwatt::station {
namespace {

std::string basis_key(const StreamInfo& instrument) {
  if (instrument.covers == Covers::kDrive) return instrument.self_reported ? "self_reported" : "rails";
  if (instrument.covers == Covers::kUsbPort) return "usb_port";
  return instrument.covers == Covers::kProcessor ? "processor" : "machine";
}

SheetMethod sheet_method(const Result& result) {
  SheetMethod method{
      .date = result.setup.started_utc.substr(0, 10), .version = result.setup.version, .simulated = result.simulated};
  if (const auto& instrument = result.setup.instrument) {
    method.instrument = instrument->instrument;
    method.basis = basis_key(*instrument);
    method.rate_hz = readings_per_second(*instrument);
  }
  return method;
}

SheetDrive sheet_drive(const Result& result) {
  const TargetDescription target = result.setup.target.value_or(TargetDescription{});
  SheetDrive drive{.model = target.model,
                   .firmware = target.drive.firmware,
                   .link = target.drive.link,
                   .write_cache = target.write_cache,
                   .link_power = target.drive.link_power,
                   .capacity = target.size,
                   .power_state = target.drive.power_state,
                   .apst = target.drive.apst};
  for (const RunResult& run : result.runs) {
    const std::optional<Temperatures>& kelvins = run.health.temperature_k;
    if (!kelvins) continue;
    if (!drive.start_temperature_k) drive.start_temperature_k = kelvins->start;
    drive.max_temperature_k = std::max(drive.max_temperature_k.value_or(0), kelvins->max);
  }
  return drive;
}

SheetIdle sheet_idle(const Result& result) {
  const std::optional<IdleStates>& states = result.sections.idle_states;
  if (!states || states->levels.empty()) return {result.idle_power(), result.sleep_power()};
  SheetIdle idle{.levels = states->levels};
  // A slow meter misses the first moments after a read, so the drive may be asleep in the first level that it sees.
  if (idle.levels.front().name == "active idle") idle.awake_power = idle.levels.front().power;
  const auto deepest = std::ranges::min_element(idle.levels, {}, [](const auto& level) { return level.power.value; });
  if (deepest != idle.levels.begin()) {
    idle.asleep_power = deepest->power;
    idle.wake_time = deepest->wake_time;
    // States that draw the same power form one level, whose wake-ups are a mix of theirs.
    for (const DeclaredSleepState& state : states->declared) {
      if (state.wake_time && idle.wake_time && state.wake_time->value > idle.wake_time->value)
        idle.wake_time = state.wake_time;
    }
  }
  for (const RunResult& run : result.runs)
    idle.longest_pause = std::max(idle.longest_pause, run.parameters.longest_pause);
  return idle;
}

void describe_work(SheetCell& cell, const RunResult& run) {
  const Parameters& parameters = run.parameters;
  const auto reads = [](std::string_view pattern) { return pattern.size() > 1 && pattern[1] == 'R' ? 1.0 : 0.0; };
  cell.is_sequential = run.pattern.starts_with('S');
  cell.is_paced = is_paced(parameters);
  cell.read_share = reads(run.pattern);
  if (parameters.mix) {
    const auto ratio = static_cast<double>(parameters.ratio.value_or(1));
    const double first = parameters.share.value_or(ratio / (ratio + 1));
    cell.read_share = first * cell.read_share + (1 - first) * reads(*parameters.mix);
  }
  const bool has_speed = run.iops > 0 && run.bytes_per_s;
  cell.io_size = has_speed ? std::llround(*run.bytes_per_s / *run.iops) : parameters.io_size.value_or(0);
  cell.queue_depth = parameters.queue_depth.value_or(1) * parameters.parallel.value_or(1);
}

/// At a fixed depth, speed is the inverse of the mean response time, whose interval allows for periods. A run whose IOs
/// were only counted has none, and gets batch means over its timeline. 0 where that is too short.
double iops_interval(const RunResult& run) {
  if (const auto& times = run.response_time; times && times->mean_u95 && times->mean > Seconds{})
    return run.iops.value_or(0) * (*times->mean_u95 / times->mean);
  if (run.timeline.empty() || !run.duration) return 0;
  // The speed is that of the running phase, and the timeline has the start-up too.
  const Seconds start = run.timeline.back().to - *run.duration - run.timeline.back().length() / 2;
  const std::span<const analysis::TimelineStep> steps(
      std::ranges::find_if(run.timeline, [&](const auto& step) { return step.from >= start; }), run.timeline.end());
  const auto batches = batch_means(steps.size(), 1, [&](std::size_t first, std::size_t end) {
    return analysis::joined(steps.subspan(first, end - first)).iops().value_or(0);
  });
  return batches ? student_t95(static_cast<double>(batches->degrees_of_freedom)) * batches->standard_error : 0;
}

std::optional<Estimate<double>> iops_estimate(const RunResult& run) {
  return run.iops ? std::optional(Estimate<double>{*run.iops, iops_interval(run)}) : std::nullopt;
}

template <class Get>
auto plain_mean(const RunGroup& runs, Get get) {
  auto sum = std::invoke(get, *runs.front());
  for (const RunResult* run : std::span(runs).subspan(1)) {
    const auto value = std::invoke(get, *run);
    sum = sum && value ? std::optional(*sum + *value) : std::nullopt;
  }
  if (sum) *sum /= static_cast<double>(runs.size());
  return sum;
}

std::optional<Estimate<Watts>> highest_peak(const RunGroup& runs, std::optional<Estimate<Watts>> RunResult::*peak) {
  std::optional<Estimate<Watts>> highest;
  for (const RunResult* run : runs) {
    if (run->*peak && (!highest || (run->*peak)->value > highest->value)) highest = run->*peak;
  }
  return highest;
}

void add_speed(SheetCell& cell, const RunGroup& runs) {
  if (const auto iops = mean_over_repetitions<double>(runs, iops_estimate)) {
    cell.iops = iops->value;
    if (iops->u95 > 0 && !cell.is_paced) cell.iops_u95 = iops->u95;
  }
  cell.bytes_per_s = plain_mean(runs, &RunResult::bytes_per_s);
  cell.mean_response_time = plain_mean(runs, &RunResult::mean_response_time);
  cell.p99_response_time =
      plain_mean(runs, [](const RunResult& run) { return run.response_time ? run.response_time->p99 : std::nullopt; });
  cell.duration = plain_mean(runs, &RunResult::duration).value_or(Seconds{});
  for (const RunResult* run : runs) cell.io_count += run->io_count.value_or(0);
  cell.io_count /= runs.size();
}

void add_energy(SheetCell& cell, const RunGroup& runs) {
  cell.power = mean_over_repetitions<Watts>(runs, &RunResult::power);
  cell.peak_1s = highest_peak(runs, &RunResult::peak_1s);
  cell.peak_100us = highest_peak(runs, &RunResult::peak_100us);
  cell.ios_per_j = mean_over_repetitions<double>(runs, &RunResult::iops_per_watt);
  cell.bytes_per_j = mean_over_repetitions<double>(runs, &RunResult::bytes_per_joule);
  cell.full_energy_per_io = mean_over_repetitions<Joules>(runs, &RunResult::full_energy_per_io);
  cell.full_net_energy_per_io = mean_over_repetitions<Joules>(runs, full_net_energy_per_io);
  cell.tail_share = plain_mean(runs, &RunResult::tail_share);
  cell.tail_length = runs.back()->tail_length();
}

std::vector<std::string> cell_marks(const RunGroup& runs) {
  const std::pair<const WarningKind*, const char*> marked[] = {
      {&warning::kThrottled, "throttled"},      {&warning::kRunTooShort, "slow_instrument"},
      {&warning::kClipped, "clipped"},          {&warning::kSamplesLost, "samples_lost"},
      {&warning::kNoSync, "no_sync"},           {&warning::kTailNotSettled, "tail_cut_off"},
      {&warning::kHostLimited, "host_limited"}, {&warning::kPowerStateChanged, "state_changed"},
      {&warning::kFellBehind, "fell_behind"}};
  std::vector<std::string> marks;
  for (const auto& entry : marked) {
    const auto has_it = [&](const RunResult* run) { return has_warning(run->warnings, *entry.first); };
    if (std::ranges::any_of(runs, has_it)) marks.emplace_back(entry.second);
  }
  return marks;
}

/// By the rule of records/end_rule.h, on IO/s.
bool rounds_are_steady(const RunGroup& runs) {
  std::vector<Round> rounds;
  for (const RunResult* run : runs) {
    const Seconds length = run->duration.value_or(Seconds{});
    rounds.push_back({.to = from_seconds(length.count()),
                      .io_count = static_cast<std::uint64_t>(run->iops.value_or(0) * length.count())});
  }
  return is_steady(rounds);
}

/// Rounds follow each other without a rest, so the work that one leaves behind falls into the next and has no tail.
void judge_as_rounds(SheetCell& cell, const RunGroup& runs) {
  cell.full_energy_per_io = cell.full_net_energy_per_io = std::nullopt;
  cell.tail_share.reset();
  cell.tail_length.reset();
  std::erase(cell.marks, "tail_cut_off");
  if (!rounds_are_steady(runs)) cell.marks.emplace_back("not_steady");
}

std::string speed_phrase(const char* verb, const SheetCell* cell) {
  if (cell == nullptr) return {};
  return fmt::format("{} {}{}", verb, format_si(*cell->bytes_per_s, "B/s", 2),
                     cell->power ? " at " + format_si(cell->power->value.value, "W", 2) : "");
}

std::string listed(std::vector<std::string> parts) {
  std::erase(parts, "");
  if (parts.size() < 2) return join(parts);
  return join(std::span(parts).first(parts.size() - 1)) + " and " + parts.back();
}

std::string idle_phrase(const SheetIdle& idle) {
  if (!idle.awake_power) return {};
  std::string awake = "idles at " + format_si(idle.awake_power->value.value, "W", 2);
  if (!idle.asleep_power) return awake;
  const auto [watts, u95] = bare(*idle.asleep_power);
  return fmt::format("{} ({} asleep)", awake,
                     watts > u95 ? format_si(watts, "W", 2) : "under " + format_si(std::max(watts, 0.0) + u95, "W", 2));
}

std::string verdict_sentence(std::span<const SheetClaim> claims) {
  const auto count = [&](ClaimVerdict verdict) { return std::ranges::count(claims, verdict, &SheetClaim::verdict); };
  const auto kept = count(ClaimVerdict::kPass), broken = count(ClaimVerdict::kFail);
  if (kept + broken == 0) return {};
  const std::string tested = kept + broken == std::ssize(claims) ? "" : " that could be tested";
  if (kept + broken == 1) return fmt::format(" It {} the one limit{}.", kept > 0 ? "keeps" : "breaks", tested);
  if (broken == 0) return fmt::format(" It keeps all {} limits{}.", kept, tested);
  return fmt::format(" It breaks {} of the {} limits{}.", broken, kept + broken, tested);
}

std::string summary_of(const Datasheet& sheet) {
  const std::string doings =
      listed({speed_phrase("reads", fastest_cell(sheet, Headline::kSequentialRead)),
              speed_phrase("writes", fastest_cell(sheet, Headline::kSequentialWrite)), idle_phrase(sheet.idle)});
  const std::string basis = sheet.method.basis.value_or("rails");
  const bool is_wider = basis == "machine" || basis == "processor";
  const std::string subject =
      is_wider ? fmt::format("With this drive, and by the power of the whole {}, the computer", basis)
               : fmt::format("The {}drive", sheet.method.simulated ? "simulated " : "");
  return std::string(
      trim((doings.empty() ? "" : fmt::format("{} {}.", subject, doings)) + verdict_sentence(sheet.claims)));
}

/// A sheet is printed and shared without its result's warnings, so it repeats those that spoil its figures. It takes
/// their kinds' words, since a message may hold a path.
std::string fault_sentences(const Result& result) {
  std::string text;
  for (const WarningKind* kind : warning_kinds()) {
    const auto has_it = [&](const RunResult& run) { return has_warning(run.warnings, *kind); };
    if (kind->severity != Severity::kWrongFigures) continue;
    if (has_warning(result.warnings, *kind) || std::ranges::any_of(result.runs, has_it))
      text += fmt::format(" Figures are off ({}): {}.", kind->code, kind->meaning);
  }
  std::erase(text, '`');
  return text;
}

}  // namespace

bool is_paced(const Parameters& parameters) {
  return parameters.io_rate || parameters.byte_rate || parameters.pause > Duration{};
}

std::vector<CellRuns> group_by_cell(std::span<const RunResult> runs) {
  std::vector<CellRuns> cells;
  std::map<std::pair<std::string, std::optional<unsigned>>, std::size_t> places;
  for (const RunResult& run : runs) {
    if (!run.complete || run.pattern == "idle") continue;
    // A step with a list of values, or without a name, is several cells.
    const std::string name = run.benchmark.empty() || !run.varies.empty() ? run_name(run) : run.benchmark;
    const std::size_t place = places.try_emplace({name, run.parameters.power_state}, cells.size()).first->second;
    if (place == cells.size()) cells.push_back({name, run.parameters.power_state, {}});
    cells[place].runs.push_back(&run);
  }
  return cells;
}

SheetCell cell_of(const RunGroup& runs, std::string name) {
  const RunGroup last(runs.end() - std::min<std::ptrdiff_t>(std::ssize(runs), kSteadyRounds), runs.end());
  SheetCell cell{.name = std::move(name),
                 .power_state = last.back()->parameters.power_state,
                 .run = last.back()->number.value_or(0),
                 .rounds = runs.size()};
  describe_work(cell, *last.back());
  add_speed(cell, last);
  add_energy(cell, last);
  cell.marks = cell_marks(last);
  if (runs.size() >= kSteadyRounds) judge_as_rounds(cell, last);
  return cell;
}

Datasheet sheet_without_cells(const Result& result) {
  return {.complete = result.complete,
          .drive = sheet_drive(result),
          .method = sheet_method(result),
          .idle = sheet_idle(result)};
}

Datasheet make_datasheet(const Result& result, SheetProcedure procedure, bool complete) {
  Datasheet sheet = sheet_without_cells(result);
  sheet.procedure = std::move(procedure);
  sheet.complete = complete;
  const std::vector<CellRuns> cells = group_by_cell(result.runs);
  for (const CellRuns& cell : cells) sheet.cells.push_back(cell_of(cell.runs, cell.name));
  sheet.claims = test_claims(result, sheet, cells);
  sheet.typical = typical_powers(result, sheet, cells);
  sheet.summary = summary_of(sheet) + fault_sentences(result);
  return sheet;
}

const SheetCell* fastest_cell(const Datasheet& sheet, Headline kind) {
  const bool is_sequential = kind == Headline::kSequentialRead || kind == Headline::kSequentialWrite;
  const double read_share = kind == Headline::kSequentialRead || kind == Headline::kRandomRead ? 1 : 0;
  const auto speed = is_sequential ? &SheetCell::bytes_per_s : &SheetCell::iops;
  const SheetCell* fastest = nullptr;
  for (const SheetCell& cell : sheet.cells) {
    const bool fits = cell.is_sequential == is_sequential && cell.read_share == read_share;
    if (!fits || cell.power_state || cell.is_paced || !cell.iops || !cell.bytes_per_s) continue;
    if (fastest == nullptr ||
        std::pair(cell.queue_depth, cell.*speed) > std::pair(fastest->queue_depth, fastest->*speed))
      fastest = &cell;
  }
  return fastest;
}

}  // namespace flipwatt::station
