#include "station/result/figures.h"

#include <algorithm>

#include "station/result/fields.h"

namespace flipwatt::station {
namespace {

using R = RunResult;
using enum Figure::Use;

template <class T>
constexpr bool kIsQuantity = false;
template <class T>
constexpr bool kIsQuantity<std::optional<Estimate<T>>> = true;

/// A member that is one number, quantity or word. Further pointers lead into a member that is a struct.
template <auto... kPath>
Figure single(Figure figure) {
  using Member = std::remove_cvref_t<decltype((std::declval<R&>().*....*kPath))>;
  figure.has_interval = kIsQuantity<Member>;
  figure.get = [](const R& run) { return cell_value((run.*....*kPath)); };
  figure.transfer = [](Field field, R& run) {
    if (field.is_read() || is_known(cell_value((run.*....*kPath)))) transfer(field, (run.*....*kPath));
  };
  return figure;
}

/// A member that is a struct or a list.
template <auto... kPath>
Figure compound(Figure figure) {
  figure.transfer = [](Field field, R& run) { transfer(field, (run.*....*kPath)); };
  return figure;
}

/// The same for a list that is null when it is empty.
template <auto kMember>
Figure list(Figure figure) {
  figure.transfer = [](Field field, R& run) {
    if (field.is_read() || !(run.*kMember).empty()) transfer(field, run.*kMember);
  };
  return figure;
}

/// One value inside a compound figure, for the tables.
template <auto kPart, auto... kPath>
Figure part(Figure figure) {
  figure.get = [](const R& run) {
    const auto& whole = (run.*....*kPath);
    return whole ? cell_value((*whole).*kPart) : CellValue();
  };
  return figure;
}

Figure computed(Figure figure, CellValue (*get)(const R&), void (*transfer_value)(Field, R&) = nullptr) {
  figure.get = get;
  figure.transfer = transfer_value;
  return figure;
}

CellValue mean_time_with_interval(const R& run) {
  if (!run.response_time) return {};
  return cell_value(Estimate<Seconds>{run.response_time->mean, run.response_time->mean_u95.value_or(Seconds(NAN))});
}

void transfer_tail_length(Field field, R& run) {
  if (std::optional<Duration> length = run.tail_length(); !field.is_read()) transfer(field, length);
}

using Health = RunHealth;
using Temperatures = Temperatures;

// clang-format off
const Figure kFigures[] = {
    single<&R::number>({"number", "run", "", "The run's number in its result, from 1", kNotInCsv}),
    single<&R::pattern>({"pattern", "pattern", "",
        "`SR`, `RR`, `SW` or `RW`; `SR/RW` for a mix; `SR+RW` in parallel; `replay`, `command`, `idle` or `imported`", kObserved}),
    single<&R::benchmark>({"benchmark", "benchmark", "", "The micro-benchmark or suite that the run belongs to", kObserved}),
    single<&R::varies>({"varies", "varied parameter", "", "The key of `parameters` that this benchmark varies", kObserved}),
    single<&R::repetition>({"repetition", "repetition", "", "Which repetition of its experiment the run is, from 1", kObserved}),
    single<&R::experiment>({"experiment", "experiment", "", "A number that all repetitions of one experiment share", kObserved}),
    compound<&R::parameters>({"parameters", "parameters", "", "What the run was asked to do; see [below](#parameters)", kObserved}),
    single<&R::complete>({"complete", "complete", "", "False when the run was cut short"}),

    single<&R::io_count>({"io_count", "IOs", "", "The IOs issued, with the ignored ones", 0, "IOs"}),
    single<&R::io_ignore>({"io_ignore", "ignored IOs", "", "The IOs before the running phase", 0, "Ignored"}),
    single<&R::startup>({"startup", "start-up", "", "The length of the start-up phase in IOs, as the response times show it"}),
    single<&R::period>({"period", "period", "", "The period of the response times, in IOs"}),
    single<&R::duration>({"duration_s", "duration", "s", "The length of the running phase"}),
    single<&R::bytes>({"bytes", "bytes", "B", "The bytes that it moved"}),
    computed({"response_time_s", "response time", "s",
        "`min`, `max`, `mean`, `stddev`, `p50`, `p99`, and `mean_u95`, the mean's interval. Null where the record of the IOs has no times",
        kCompared | kNotInCsv}, mean_time_with_interval, [](Field field, R& run) { transfer(field, run.response_time); }),
    part<&ResponseTimes::min, &R::response_time>({"response_time_min_s", "shortest response time", "s"}),
    part<&ResponseTimes::p50, &R::response_time>({"response_time_p50_s", "median response time", "s"}),
    part<&ResponseTimes::mean, &R::response_time>({"response_time_mean_s", "mean response time", "s", "", 0, "Mean time"}),
    part<&ResponseTimes::p99, &R::response_time>({"response_time_p99_s", "99th percentile", "s", "", 0, "p99"}),
    part<&ResponseTimes::max, &R::response_time>({"response_time_max_s", "longest response time", "s"}),
    part<&ResponseTimes::stddev, &R::response_time>({"response_time_stddev_s", "standard deviation", "s"}),
    part<&ResponseTimes::mean_u95, &R::response_time>({"response_time_mean_s_u95", "interval of the mean", "s"}),
    single<&R::iops>({"iops", "IO/s", "", "IOs a second", 0, "IOPS"}),
    single<&R::bytes_per_s>({"bytes_per_s", "throughput", "B/s", "Bytes a second"}),
    single<&R::mean_in_flight>({"mean_in_flight", "mean IOs in flight", "", "How many IOs were really in flight, on average", kListed}),
    single<&R::host_busy_share>({"host_busy_share", "host busy", "", "The share of the time that the busiest IO thread was not waiting for the drive", kObserved}),
    compound<&R::steady>({"steady", "steady state", "",
        "From `--until-steady`: `reached`, and every round in `rounds: [{from_s, to_s, io_count, iops, power_w}]`", kObserved}),

    single<&R::power>({"power_w", "power", "W", "The running phase's mean power", kCompared, "Power"}),
    single<&R::idle_power>({"idle_power_w", "idle power", "W", "The mean power of the drive, awake and without IO, next to this run", kListed}),
    single<&R::housekeeping_power>({"housekeeping_power_w", "housekeeping", "W", "The part of idle power that recurring bursts add", kListed}),
    single<&R::sleep_power>({"sleep_power_w", "sleep power", "W", "A lower level before or after the run, where the recording shows the drive asleep", kListed}),
    single<&R::energy>({"energy_j", "energy", "J", "The running phase's energy", kComparedForJobs | kListed}),
    single<&R::net_energy>({"net_energy_j", "net energy", "J", "The same, less idle power × duration", kListed}),
    single<&R::energy_per_io>({"energy_per_io_j", "energy per IO", "J", "The running phase's energy over its IOs", kCompared, "Energy/IO"}),
    single<&R::net_energy_per_io>({"net_energy_per_io_j", "net energy per IO", "J", "Its net energy over its IOs", kCompared, "Net of idle"}),
    single<&R::tail_energy>({"tail_energy_j", "tail energy", "J", "The energy above idle after the last IO", kCompared | kListed, "Tail"}),
    single<&R::full_energy_per_io>({"full_energy_per_io_j", "full energy per IO", "J", "The whole run's energy and its tail, over all its IOs", kCompared, "Full/IO"}),
    single<&R::tail_share>({"tail_share", "the tail's share", "", "The tail's share of the energy of the whole run and its tail"}),
    computed({"tail_s", "tail", "s", "How long power took to settle after the last IO", kListed},
        [](const R& run) { return cell_value(run.tail_length()); }, transfer_tail_length),
    single<&R::peak_100us>({"peak_power_100us_w", "peak power over 100 µs", "W", "The highest mean power over 100 µs", kListed}),
    single<&R::peak_100ms>({"peak_power_100ms_w", "peak power over 100 ms", "W", "The highest mean power over 100 ms", kListed}),
    single<&R::iops_per_watt>({"iops_per_w", "IO/s per watt", "", "IOs a second for each watt", kListed}),
    single<&R::mib_per_s_per_watt>({"mib_per_s_per_w", "MiB/s per watt", "", "MiB a second for each watt", kListed}),
    single<&R::joules_per_gib>({"j_per_gib", "energy per GiB", "J", "The running phase's energy for each GiB", kListed}),
    single<&R::active_to_idle>({"active_to_idle", "active over idle power", "", "`power_w` over `idle_power_w`", kListed}),
    single<&R::idle_energy_share>({"idle_energy_share", "idle's share of the energy", "", "The share of `energy_j` that the drive would have used at idle"}),
    single<&R::coverage>({"coverage", "coverage", "", "The share of the running phase that samples cover"}),
    compound<&R::windows>({"windows", "windows", "",
        "`idle`, `startup`, `running`, `tail`, `running_by_power` and `sleep`: each `{from_s, to_s}` in the recording, or null"}),
    compound<&R::io_energy>({"io_energy_j", "energy of single IOs", "J",
        "Of single IOs: `count`, `min`, `p50`, `mean`, `p99`, `max`. Null where the samples cannot resolve them"}),
    compound<&R::collection>({"collection", "garbage collection", "",
        "Episodes of garbage collection: `count`, `per_s`, `mean_duration_s`, `time_share`, `energy_share`"}),
    computed({"by_mode", "reads and writes", "",
        "For a run that has both: `[{mode, io_count, bytes, response_time_s, energy_j, energy_per_io_j}]`"},
        nullptr, [](Field field, R& run) { transfer_classes(field, run.classes, true); }),
    computed({"by_size", "sizes", "", "The same for a run of several sizes, with `max_size_bytes` in place of `mode`"},
        nullptr, [](Field field, R& run) { transfer_classes(field, run.classes, false); }),
    compound<&R::budgets>({"uncertainty", "uncertainty", "",
        "For each of the main quantities, by its key, the sources of its interval: `[{source, share, assumed}]`, largest first"}),
    list<&R::timeline>({"timeline", "timeline", "",
        "The whole run in equal steps, from its first IO: `[{from_s, to_s, io_count, bytes, iops, bytes_per_s, mean_response_time_s, power_w, energy_j, energy_per_io_j}]`, all plain numbers"}),
    list<&R::stages>({"stages", "stages", "",
        "The stretches that differ for good, from its first IO: `[{from_s, to_s, io_count, iops, bytes_per_s, power_w, energy_per_io_j}]`. A steady run has one"}),
    list<&R::rails>({"rails", "rails", "", "Each supply by itself, where there are several: `[{name, power_w, energy_j}]`"}),
    list<&R::placements>({"placements", "placements", "",
        "Where the evidence leaves several places in the recording open: `[{start_s, end_s, u95_s, energy_j}]`, the best first"}),
    list<&R::meters>({"meters", "further meters", "",
        "One entry for each [further instrument](instruments.md): `[{name, power_w, energy_j, energy_per_io_j, net_energy_per_io_j}]`"}),

    compound<&R::sync>({"sync", "sync", "", "Where the IOs lie in the recording; see [below](#sync). Null without sync"}),
    computed({"sync_method", "sync method"}, [](const R& run) { return run.sync ? CellValue(std::string(name(run.sync->method))) : CellValue(); }),
    part<&SyncFigures::start, &R::sync>({"sync_start_s", "start in the recording", "s"}),
    part<&SyncFigures::end, &R::sync>({"sync_end_s", "end in the recording", "s"}),
    part<&SyncFigures::drift_ppm, &R::sync>({"sync_drift_ppm", "drift"}),
    part<&SyncFigures::u95, &R::sync>({"sync_u95_s", "bound of the sync", "s"}),
    compound<&R::channels>({"channels", "channels", "", "`[{name, unit, min, mean, max}]` over the run's whole recording"}),

    compound<&R::health, &Health::temperature_k>({"temperature_k", "temperature", "K",
        "The drive's own reading: `start`, just before the first IO; `end`, just after the last; and `max`", kObserved}),
    part<&Temperatures::start, &R::health, &Health::temperature_k>({"temperature_start_k", "temperature at the start", "K", "", kListed}),
    part<&Temperatures::end, &R::health, &Health::temperature_k>({"temperature_end_k", "temperature at the end", "K", "", kListed}),
    part<&Temperatures::max, &R::health, &Health::temperature_k>({"temperature_max_k", "highest temperature", "K"}),
    compound<&R::health, &Health::throttling>({"throttling", "throttling", "",
        "How often the drive began to slow itself down to cool, and for how long: `count`, `time_s`", kObserved}),
    single<&R::health, &Health::read_bytes>({"drive_read_bytes", "read, by the drive's count", "B",
        "The bytes that the drive says it read, in steps of 512,000", kObserved | kListed}),
    single<&R::health, &Health::written_bytes>({"drive_written_bytes", "written, by the drive's count", "B",
        "The same for writes", kObserved | kListed}),

    compound<&R::replay>({"replay", "replay", "", "Only in a [replay](traces.md#replay)", kObserved | kOmittedIfNull}),
    compound<&R::command>({"command", "command", "", "Only from [`measure`](measure.md)", kObserved | kOmittedIfNull}),
    compound<&R::warnings>({"warnings", "warnings", "", "`[{code, message}]` about this run; see [warnings](reference/warnings.md)"}),
};
// clang-format on

}  // namespace

std::span<const Figure> figures() { return kFigures; }

const Figure* find_figure(std::string_view key) {
  const auto* const found = std::ranges::find(kFigures, key, &Figure::key);
  return found == std::end(kFigures) ? nullptr : found;
}

}  // namespace flipwatt::station
