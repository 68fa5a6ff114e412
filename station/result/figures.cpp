#include "station/result/figures.h"

#include <algorithm>

#include "station/result/fields.h"

namespace flipwatt::station {
namespace {

using R = RunResult;
using analysis::FigureText;
using enum FigureText::Use;

template <class T>
constexpr bool kIsQuantity = false;
template <class T>
constexpr bool kIsQuantity<std::optional<Estimate<T>>> = true;

template <class Pointer>
constexpr bool kIsOfRunEnergy = false;
template <class T>
constexpr bool kIsOfRunEnergy<T analysis::RunEnergy::*> = true;

/// `member_of(run)` is one number, quantity or word.
template <class MemberOf>
Figure single_at(const FigureText& text, MemberOf member_of) {
  using Member = std::remove_cvref_t<std::invoke_result_t<MemberOf, R&>>;
  return {text, kIsQuantity<Member>, [member_of](const R& run) { return cell_value(member_of(run)); },
          [member_of](Field field, R& run) {
            if (std::same_as<Member, std::string>) field.may_be_null();
            if (!field.is_written() || is_known(cell_value(member_of(run)))) field.holds(member_of(run));
          }};
}

/// Further pointers lead into a member that is a struct.
template <auto... kPath>
Figure single(const FigureText& text) {
  static_assert(!(kIsOfRunEnergy<decltype(kPath)> || ...), "its row belongs in analysis/energy_figures.cpp");
  return single_at(text, [](auto& run) -> auto& { return (run.*....*kPath); });
}

/// A member that is a struct or a list.
template <auto... kPath>
Figure compound(const FigureText& text) {
  return {text, false, nullptr, [](Field field, R& run) { field.holds((run.*....*kPath)); }};
}

/// The same for a list that is null when it is empty.
template <auto kMember>
Figure list(const FigureText& text) {
  return {text, false, nullptr, [](Field field, R& run) {
            if (!field.is_written() || !(run.*kMember).empty()) field.may_be_null().holds(run.*kMember);
          }};
}

/// One value inside a compound figure, for the tables.
template <auto kPart, auto... kPath>
Figure part(const FigureText& text) {
  return {text, false, [](const R& run) {
            const auto& whole = (run.*....*kPath);
            return whole ? cell_value((*whole).*kPart) : CellValue();
          }};
}

Figure computed(const FigureText& text, CellValue (*get)(const R&), void (*transfer_value)(Field, R&) = nullptr) {
  return {text, false, get, transfer_value};
}

CellValue mean_time_with_interval(const R& run) {
  if (!run.response_time) return {};
  return cell_value(Estimate<Seconds>{run.response_time->mean, run.response_time->mean_u95.value_or(Seconds(NAN))});
}

void transfer_tail_length(Field field, R& run) {
  if (std::optional<Duration> length = run.tail_length(); !field.is_read()) transfer(field, length);
}

using Health = RunHealth;

// clang-format off
const Figure kFiguresOfIos[] = {
    single<&R::number>({"number", "run", "", "The run's number in its result, from 1", kNotInCsv}),
    single<&R::pattern>({"pattern", "pattern", "",
        "`SR`, `RR`, `SW` or `RW`; `SR/RW` for a mix; `SR+RW` in parallel; `replay`, `command`, `idle` or `imported`", kObserved}),
    single<&R::benchmark>({"benchmark", "benchmark", "", "The micro-benchmark or suite that the run belongs to", kObserved}),
    single<&R::varies>({"varies", "varied parameter", "", "The key of `parameters` that this benchmark varies", kObserved}),
    single<&R::repetition>({"repetition", "repetition", "", "Which repetition of its experiment the run is, from 1", kObserved}),
    single<&R::experiment>({"experiment", "experiment", "", "A number that all repetitions of one experiment share", kObserved}),
    compound<&R::parameters>({"parameters", "parameters", "", "What the run was asked to do. It has the keys of its kind, each named after its flag", kObserved}),
    single<&R::complete>({"complete", "complete", "", "False when the run was cut short"}),

    single<&R::io_count>({"io_count", "IOs", "", "The IOs issued, with the ignored ones"}),
    single<&R::io_ignore>({"io_ignore", "ignored IOs", "", "The IOs before the running phase"}),
    single<&R::startup>({"startup", "start-up", "", "The length of the start-up phase in IOs, as the response times show it"}),
    single<&R::period>({"period", "period", "", "The period of the response times, in IOs"}),
    single<&R::duration>({"duration_s", "duration", "s", "The length of the running phase"}),
    single<&R::bytes>({"bytes", "bytes", "B", "The bytes that it moved"}),
    computed({"response_time_s", "response time", "s",
        "Null where the record of the IOs has no times",
        kCompared | kNotInCsv}, mean_time_with_interval, [](Field field, R& run) { field.holds(run.response_time); }),
    part<&ResponseTimes::min, &R::response_time>({"response_time_min_s", "shortest response time", "s"}),
    part<&ResponseTimes::p50, &R::response_time>({"response_time_p50_s", "median response time", "s"}),
    part<&ResponseTimes::mean, &R::response_time>({"response_time_mean_s", "mean response time", "s", "", 0, "Mean time"}),
    part<&ResponseTimes::p99, &R::response_time>({"response_time_p99_s", "99th percentile", "s", "", 0, "p99"}),
    part<&ResponseTimes::max, &R::response_time>({"response_time_max_s", "longest response time", "s"}),
    part<&ResponseTimes::stddev, &R::response_time>({"response_time_stddev_s", "standard deviation", "s"}),
    part<&ResponseTimes::mean_u95, &R::response_time>({"response_time_mean_s_u95", "interval of the mean", "s"}),
    single<&R::iops>({"iops", "IO/s", "", "IOs a second", kCompared | kHigherIsBetter, "IO/s"}),
    single<&R::bytes_per_s>({"bytes_per_s", "throughput", "B/s", "Bytes a second", kCompared | kHigherIsBetter, "MB/s"}),
    single<&R::mean_in_flight>({"mean_in_flight", "mean IOs in flight", "", "How many IOs were really in flight, on average", kListed}),
    single<&R::host_busy_share>({"host_busy_share", "host busy", "", "The share of the time that the busiest IO thread was not waiting for the drive", kObserved}),
    compound<&R::steady>({"steady", "steady state", "",
        "From `--until-steady`", kObserved}),
};

const Figure kDetails[] = {
    computed({"tail_s", "tail", "s", "How long power took to settle after the last IO", kListed},
        [](const R& run) { return cell_value(run.tail_length()); }, transfer_tail_length),
    compound<&R::windows>({"windows", "windows", "",
        "Where its phases lie in the recording"}),
    compound<&R::io_energy>({"io_energy_j", "energy of single IOs", "J",
        "Of single IOs. Null where the samples cannot resolve them"}),
    compound<&R::collection>({"collection", "garbage collection", "",
        "Episodes of garbage collection"}),
    computed({"by_mode", "reads and writes", "",
        "For a run that has both reads and writes"},
        nullptr, [](Field field, R& run) { transfer_classes(field, run.classes, true); }),
    computed({"by_size", "sizes", "", "For a run of several sizes"},
        nullptr, [](Field field, R& run) { transfer_classes(field, run.classes, false); }),
    compound<&R::budgets>({"uncertainty", "uncertainty", "",
        "For each of the main quantities, by its key, the sources of its interval, largest first"}),
    list<&R::timeline>({"timeline", "timeline", "",
        "The whole run in equal steps, from its first IO"}),
    list<&R::stages>({"stages", "stages", "",
        "The stretches that differ for good, from its first IO. A steady run has one"}),
    list<&R::rails>({"rails", "rails", "", "Each supply by itself, where there are several"}),
    list<&R::placements>({"placements", "placements", "",
        "Where the evidence leaves several places in the recording open; the best first"}),
    list<&R::meters>({"meters", "further meters", "",
        "One entry for each further instrument"}),

    compound<&R::sync>({"sync", "sync", "", "Where the IOs lie in the recording. Null without sync"}),
    computed({"sync_method", "sync method"}, [](const R& run) { return run.sync ? CellValue(std::string(name(run.sync->method))) : CellValue(); }),
    part<&SyncFigures::start, &R::sync>({"sync_start_s", "start in the recording", "s"}),
    part<&SyncFigures::end, &R::sync>({"sync_end_s", "end in the recording", "s"}),
    part<&SyncFigures::drift_ppm, &R::sync>({"sync_drift_ppm", "drift"}),
    part<&SyncFigures::u95, &R::sync>({"sync_u95_s", "bound of the sync", "s"}),
    compound<&R::channels>({"channels", "channels", "", "Over the run's whole recording"}),

    compound<&R::health, &Health::temperature_k>({"temperature_k", "temperature", "K",
        "The drive's own reading: `start`, just before the first IO; `end`, just after the last; and `max`", kObserved}),
    part<&Temperatures::start, &R::health, &Health::temperature_k>({"temperature_start_k", "temperature at the start", "K", "", kListed}),
    part<&Temperatures::end, &R::health, &Health::temperature_k>({"temperature_end_k", "temperature at the end", "K", "", kListed}),
    part<&Temperatures::max, &R::health, &Health::temperature_k>({"temperature_max_k", "highest temperature", "K"}),
    compound<&R::health, &Health::throttling>({"throttling", "throttling", "",
        "How often the drive began to slow itself down to cool, and for how long", kObserved}),
    single<&R::health, &Health::read_bytes>({"drive_read_bytes", "read, by the drive's count", "B",
        "The bytes that the drive says it read, in steps of 512,000", kObserved | kListed}),
    single<&R::health, &Health::written_bytes>({"drive_written_bytes", "written, by the drive's count", "B",
        "The same for writes", kObserved | kListed}),

    compound<&R::lateness>({"lateness_s", "lateness", "s",
        "At a fixed rate and in a replay, how long after their times requests were submitted", kObserved}),
    compound<&R::flushes>({"flushes", "flushes", "",
        "`count`, the sum of their response times in `time_s`, and `longest_s`. They are no IOs, but the run's time and energy include them", kObserved}),
    compound<&R::discards>({"discards", "discards", "", "The same for discards, with their `bytes`", kObserved}),
    compound<&R::margins>({"margins", "margins", "",
        "How far the run reaches beyond its IOs, as with a last flush or a captured command", kObserved}),
    compound<&R::kernel_requests>({"kernel_requests", "the kernel's count", "",
        "The `reads` and `writes` that reached the whole drive during the run, after the kernel's merging and splitting", kObserved}),
    compound<&R::replay>({"replay", "replay", "", "Only in a replay", kObserved | kOmittedIfNull}),
    compound<&R::command>({"command", "command", "", "Only from `measure`", kObserved | kOmittedIfNull}),
    compound<&R::warnings>({"warnings", "warnings", "", "About this run; see [warnings](warnings.md)"}),
};
// clang-format on

std::vector<Figure> joined_tables() {
  std::vector<Figure> all(std::begin(kFiguresOfIos), std::end(kFiguresOfIos));
  for (const analysis::EnergyFigure& figure : analysis::energy_figures()) {
    const auto add = [&](auto member) {
      if constexpr (std::is_member_pointer_v<decltype(member)>) {
        all.push_back(single_at(figure.text, [member](auto& run) -> auto& { return run.*member; }));
      }
    };
    std::visit(add, figure.member);
  }
  all.insert(all.end(), std::begin(kDetails), std::end(kDetails));
  return all;
}

}  // namespace

std::span<const Figure> figures() {
  static const std::vector<Figure> table = joined_tables();
  return table;
}

const Figure* find_figure(std::string_view key) {
  const auto found = std::ranges::find(figures(), key, &Figure::key);
  return found == figures().end() ? nullptr : &*found;
}

}  // namespace flipwatt::station
