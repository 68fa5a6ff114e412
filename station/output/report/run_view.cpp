#include "station/output/report/run_view.h"

#include <algorithm>
#include <array>
#include <future>
#include <utility>

#include "analysis/run_energy.h"
#include "core/json.h"
#include "station/output/report/curves.h"
#include "station/result/figures.h"

namespace flipwatt::station {
namespace {

/// Of several open places, the stored alignment is merely the first.
bool is_aligned(const StoredRun& run) { return run.power && run.alignment && run.figures.placements.empty(); }

sync::ClockMap clock_map(const StoredRun& run) {
  if (is_aligned(run)) return run.alignment->map;
  return {.host = run.log.empty() ? HostTime{} : run.log.front().submit};
}

std::size_t io_ignore(const StoredRun& run) {
  const std::uint64_t stated = run.figures.io_ignore.value_or(0);
  return stated < run.log.size() ? stated : 0;
}

Json window_json(Window window) { return {{"from_s", window.from}, {"to_s", window.to}}; }

/// From the first submission to the last completion. A command that `measure` ran has its times and no log.
std::optional<Window> active_window(const StoredRun& run) {
  if (!run.log.empty()) {
    // The IO that completes last is among those that were in flight at the last submission.
    constexpr std::size_t kMostInFlight = 1 << 20;
    const IoLogView log = run.log;
    const HostTime end = sync::activity_of(log.last(std::min(log.size(), kMostInFlight)), 0).running.to;
    return clock_map(run).to_recording({log.front().submit, end});
  }
  const auto& placed = run.figures.sync;
  return placed ? std::optional(Window{placed->start, placed->end}) : std::nullopt;
}

/// Signature bursts show in the power, so they are named: each group of reads that no other phase divides.
void add_sync_phases(std::vector<NamedWindow>& phases, const StoredRun& run) {
  constexpr std::size_t kFewestReads = 4;
  const IoLog& reads = run.evidence.sync_reads;
  const std::vector<NamedWindow> others = phases;
  const auto phases_before = [&](const IoRecord& read) {
    const Duration time = run.alignment->map.to_recording(read.submit);
    return std::ranges::count_if(others, [&](const NamedWindow& phase) { return phase.window.from < time; });
  };
  for (std::size_t first = 0, end = 0; first < reads.size(); first = end) {
    while (end < reads.size() && phases_before(reads[end]) == phases_before(reads[first])) ++end;
    if (end - first < kFewestReads) continue;
    phases.push_back({"sync", run.alignment->map.to_recording({reads[first].submit, reads[end - 1].completion()})});
  }
}

Json phases_json(const StoredRun& run, const std::optional<Window>& active) {
  std::vector<NamedWindow> phases;
  if (is_aligned(run)) phases = named_windows(run.figures);
  std::ranges::sort(phases, {}, [](const NamedWindow& phase) { return phase.window.from; });
  if (phases.empty() && !run.log.empty()) {
    const Duration running = clock_map(run).to_recording(run.log[io_ignore(run)].submit);
    phases = {{"startup", {active->from, running}}, {"running", {running, active->to}}};
  }
  if (is_aligned(run)) add_sync_phases(phases, run);
  Json json = Json::array();
  for (const NamedWindow& phase : phases) {
    if (phase.window.length() <= Duration{}) continue;
    json.push_back(window_json(phase.window));
    json.back()["name"] = phase.name;
  }
  return json;
}

/// Most points go to the IOs, which may be a small part of the recording.
Json power_pieces(const power::PowerTrace& power, const std::optional<Window>& active, std::size_t points) {
  Json pieces = Json::array();
  Duration reached{};
  if (active) {
    const Duration margin = active->length() / 8;
    reached = add_power_bins(pieces, power, {reached, active->from - margin}, points / 8);
    reached = add_power_bins(pieces, power, {reached, active->to + margin}, points * 5 / 8);
  }
  add_power_bins(pieces, power, {reached, power.duration()}, active ? points / 4 : points);
  return pieces;
}

Json response_histogram(const IoLogView& ios) {
  return histogram([&](const std::function<void(std::span<const float>)>& take) {
    constexpr std::size_t kPiece = 1 << 12;
    std::array<float, kPiece> seconds{};
    std::size_t count = 0;
    for (const IoRecord& io : ios) {
      seconds[count++] = static_cast<float>(io.response_time.count()) * 1e-9F;
      if (count == kPiece) take({seconds.data(), std::exchange(count, 0)});
    }
    take({seconds.data(), count});
  });
}

/// Twenty IOs from the middle of the running phase, so that a run of any length can be seen IO by IO.
Json close_up(const StoredRun& run, const IoLogView& running, std::size_t points) {
  constexpr std::size_t kIos = 20, kMostInCloseUp = 1000;
  if (running.size() <= 2 * kIos) return {};
  const IoLogView ios = running.subspan(running.size() / 2, kIos);
  const sync::ClockMap map = clock_map(run);
  const Window window = map.to_recording({ios.front().submit, ios.back().completion()});
  Json json = window_json(window);
  json["power"] = Json::array();
  if (is_aligned(run)) add_power_bins(json["power"], *run.power, window, std::min(points, kMostInCloseUp));
  // At a high depth, many more are submitted while these are in flight.
  json["ios"] = io_curves(run.log, map, {window.from, map.to_recording(ios.back().submit)}, kMostInCloseUp);
  return json;
}

Json listed_figures(const RunResult& run) {
  Json listed = Json::array();
  for (const Figure& figure : figures()) {
    const auto estimate = figure.has(Figure::kListed) ? estimate_of(figure.get(run)) : std::nullopt;
    if (!estimate) continue;
    listed.push_back({{"label", figure.label},
                      {"unit", figure.unit},
                      {"value", figure.has_interval ? Json(*estimate) : Json(estimate->value)}});
  }
  return listed;
}

/// Of a long run's last IOs only, since each IO's energy takes a look at the samples.
Json energy_histogram(const StoredRun& run, IoLogView ios) {
  constexpr std::size_t kMostIos = 50'000;
  if (!is_aligned(run) || !run.figures.io_energy) return {};
  const auto joules = analysis::joules_of_each_io(*run.power, ios.last(std::min(kMostIos, ios.size())), *run.alignment);
  std::vector<float> values(joules.size());
  std::ranges::transform(joules, values.begin(), [](double value) { return static_cast<float>(value); });
  return histogram([&](const auto& take) { take(values); });
}

}  // namespace

Json run_view(const StoredRun& run, std::size_t points) {
  const auto running = IoLogView(run.log).subspan(io_ignore(run));
  auto responses = std::async(std::launch::async, response_histogram, running);
  const std::optional<Window> active = active_window(run);
  Json view = {{"aligned", is_aligned(run)},  {"active", active ? window_json(*active) : Json()},
               {"recording", nullptr},        {"phases", phases_json(run, active)},
               {"power", Json::array()},      {"ios", Json::object()},
               {"averages", nullptr},         {"response_histogram", nullptr},
               {"energy_histogram", nullptr}, {"figures", listed_figures(run.figures)}};
  view["close_up"] = close_up(run, running, points / 4);
  if (run.power) {
    view["recording"] = window_json({{}, run.power->duration()});
    view["recording"]["sample_s"] = 1 / run.power->recording().info().rate;
    view["power"] = power_pieces(*run.power, is_aligned(run) ? active : std::nullopt, points);
  }
  if (run.log.empty()) return view;
  const sync::ClockMap map = clock_map(run);
  constexpr Duration kRounding{2};
  view["ios"] = io_curves(run.log, map, {active->from - kRounding, active->to + kRounding}, points / 2);
  const bool has_energy = is_aligned(run) && run.figures.energy_per_io;
  view["averages"] = running_averages(run.log, io_ignore(run), has_energy ? run.power.get() : nullptr, map,
                                      std::clamp<std::size_t>(points / 8, 16, 400));
  view["response_histogram"] = responses.get();
  view["energy_histogram"] = energy_histogram(run, running);
  return view;
}

Json run_window(const StoredRun& run, Window window, std::size_t points) {
  Json pieces = Json::array();
  if (run.power) add_power_bins(pieces, *run.power, window, points);
  return {{"power", std::move(pieces)}, {"ios", io_curves(run.log, clock_map(run), window, points)}};
}

}  // namespace flipwatt::station
