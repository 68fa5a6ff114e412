// The Trace Event Format's JSON, which Perfetto and chrome://tracing open. A run is a process, and times are µs.
#include <queue>

#include "core/error.h"
#include "core/json.h"
#include "core/warnings/sync.h"
#include "station/output/export.h"
#include "station/output/power_steps.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr int kPhaseTrack = 1, kGapTrack = 2, kFirstIoTrack = 3;

class TraceWriter {
 public:
  explicit TraceWriter(const TextOutput& output) : output_(output) {}

  /// Later events belong to this process, and their times count from `origin`.
  void begin_process(const std::string& name, Duration origin) {
    ++process_;
    origin_ = origin;
    add(fmt::format(R"("ph":"M","name":"process_name","args":{{"name":{}}})", to_text(Json(name), -1)));
  }
  void name_track(int track, std::string_view name) {
    add(fmt::format(R"("ph":"M","tid":{},"name":"thread_name","args":{{"name":"{}"}})", track, name));
  }
  void slice(int track, std::string_view name, Window window, std::string_view arguments = "") {
    add(fmt::format(R"("ph":"X","tid":{},"name":"{}","ts":{:.3f},"dur":{:.3f},"args":{{{}}})", track, name,
                    microseconds(origin_ + window.from), microseconds(window.length()), arguments));
    end_ = std::max(end_, origin_ + window.to);
  }
  void count(std::string_view name, std::string_view unit, Duration time, double value) {
    add(fmt::format(R"("ph":"C","name":"{}","ts":{:.3f},"args":{{"{}":{:.7g}}})", name, microseconds(origin_ + time),
                    unit, value));
    end_ = std::max(end_, origin_ + time);
  }
  void finish() { output_(text_ + "\n]}\n"); }

  Duration end() const { return end_; }

 private:
  static double microseconds(Duration time) { return static_cast<double>(time.count()) / 1e3; }

  void add(std::string_view fields) {
    text_ += fmt::format("{}\n{{\"pid\":{},{}}}", std::exchange(is_first_, false) ? "" : ",", process_, fields);
    if (text_.size() > 1 << 18) output_(std::exchange(text_, {}));
  }

  const TextOutput& output_;
  std::string text_ = R"({"displayTimeUnit":"ns","traceEvents":[)";
  int process_ = 0;
  Duration origin_{}, end_{};
  bool is_first_ = true;
};

/// Slices on one track must nest, so IOs that are in flight together each take a free track.
void write_ios(TraceWriter& trace, const StoredRun& run, const sync::ClockMap& map) {
  using Busy = std::pair<Duration, int>;
  std::priority_queue<Busy, std::vector<Busy>, std::greater<>> tracks;
  for_each_io(run, [&](const IoRecord& io, double joules) {
    const Window window = map.to_recording(HostInterval{io.submit, io.completion()});
    int track = kFirstIoTrack + static_cast<int>(tracks.size());
    if (!tracks.empty() && tracks.top().first <= window.from) {
      track = tracks.top().second;
      tracks.pop();
    } else {
      trace.name_track(track, "IOs");
    }
    tracks.emplace(window.to, track);
    std::string arguments = fmt::format(R"("offset":{},"size":{},"worker":{})", io.offset, io.size, io.worker);
    if (std::isfinite(joules)) arguments += fmt::format(R"(,"energy_j":{:.7g})", joules);
    trace.slice(track, name(io.mode), window, arguments);
  });
}

/// A counter cannot be empty: it holds its value through a gap, so a slice and a second counter mark each one.
void write_power(TraceWriter& trace, const StoredRun& run, Duration resolution, bool simulated) {
  const char* const title = simulated ? "Simulated power" : "Power";
  trace.name_track(kGapTrack, "Gaps");
  double last_coverage = -1;
  std::optional<Watts> last_power;
  for_each_power_step(*run.power, resolution, [&](const PowerStep& step) {
    const Window window{from_seconds(step.start.count()), from_seconds((step.start + step.length).count())};
    const double coverage = std::round(100 * step.power.covered / step.length);
    if (coverage != std::exchange(last_coverage, coverage)) trace.count("Coverage", "%", window.from, coverage);
    last_power = step.power.mean();
    if (last_power) return trace.count(title, "W", window.from, last_power->value);
    trace.slice(kGapTrack, "no samples", window);
  });
  if (last_power) trace.count(title, "W", run.power->duration(), last_power->value);
}

void write_phases(TraceWriter& trace, const RunResult& figures) {
  trace.name_track(kPhaseTrack, "Phases");
  for (const NamedWindow& phase : named_windows(figures)) trace.slice(kPhaseTrack, phase.name, phase.window);
}

}  // namespace

Warnings export_perfetto(std::span<const ChosenRun> runs, Duration resolution, const TextOutput& output) {
  TraceWriter trace(output);
  Warnings warnings;
  for (const ChosenRun& chosen : runs) {
    const StoredRun run = chosen.load();
    const std::string title = fmt::format("{}{}, run {} {}", chosen.simulated() ? "SIMULATED: " : "",
                                          chosen.result_name(), chosen.number(), run.figures.pattern);
    const Duration start = &chosen == runs.data() ? 0ms : trace.end() + 100ms;
    const bool is_aligned = run.power && run.alignment && !run.log.empty();
    if (run.power) {
      // A log may start before its recording, and a trace has no negative times.
      const Duration lead =
          is_aligned ? std::max<Duration>(0ms, -run.alignment->map.to_recording(run.log[0].submit)) : 0ms;
      trace.begin_process(title, start + lead);
      write_phases(trace, run.figures);
      write_power(trace, run, resolution, chosen.simulated());
    }
    if (is_aligned) write_ios(trace, run, run.alignment->map);
    if (is_aligned || run.log.empty()) continue;
    trace.begin_process(title + (run.power ? ": IOs, not aligned with the power" : ""),
                        run.power ? trace.end() + 100ms : start);
    write_ios(trace, run, {.host = run.log[0].submit});
    if (run.power)
      warnings.push_back({warning::kNoSync, fmt::format("Run {} has no sync, so its IOs follow its power in the trace.",
                                                        chosen.number())});
  }
  trace.finish();
  return warnings;
}

}  // namespace flipwatt::station
