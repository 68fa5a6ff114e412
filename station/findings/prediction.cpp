#include "station/findings/prediction.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/datasheet.h"
#include "core/warnings/drive.h"
#include "core/warnings/phases.h"
#include "core/warnings/traces.h"
#include "formats/traces/in_flight.h"
#include "station/findings/modelled_drive.h"

namespace flipwatt::station {
namespace {

/// Depths closer than this ratio cost about the same, beside the model's other errors.
constexpr double kSameDepthRatio = 1.5;
/// A doubt is worth a warning when it touches this share of the energy, or of the time.
constexpr double kShareToWarnOf = 0.1;
/// Without an idle step, a drive is known to stay awake only for as long as Linux's first APST timer.
constexpr Seconds kAwakeWithoutWatch{0.1};
/// A drive collects less garbage for random writes that keep to this share of the measured space.
constexpr double kSmallSpanShare = 1.0 / 16;
/// Writes that move on in small jumps stay in one area of this size for a while, the least that uFLIP found cheap.
constexpr std::uint64_t kLocalArea = 4 << 20;
/// A flush may cost as much as some tens of requests, so fewer than one in this many cannot matter.
constexpr std::uint64_t kRequestsPerRareFlush = 1000;

using ClassKey = std::tuple<Baseline, bool, std::uint64_t, std::optional<std::uint64_t>, std::uint64_t>;

/// Sizes keep their first six bits, which is within 2%, so that a trace of any sizes has few classes.
std::uint64_t rounded_size(std::uint64_t size) {
  const std::uint64_t step = std::max<std::uint64_t>(1, std::bit_floor(size) >> 5);
  return (size + step / 2) / step * step;
}

struct ClassUse {
  Baseline baseline;
  RequestCost cost;
  double requests = 0, depths = 0;  ///< The sum of the depths at which they may be issued.

  double mean_depth() const { return depths / requests; }
  /// About their share of the energy above idle.
  double weight() const {
    return requests * (cost.work + cost.busy_power * (cost.response_time(mean_depth()) / mean_depth())).value;
  }
};

double depth_ratio(double a, double b) { return std::max(a / b, b / a); }

}  // namespace

struct Predictor::State {
  State(const Result& result, const std::string& folder, std::optional<double> depth)
      : model(result, folder),
        origin(folder),
        simulated(result.simulated),
        given_depth(depth),
        timed(model.ladder(), model.longest_pause() ? Seconds(*model.longest_pause()) : kAwakeWithoutWatch),
        back_to_back(timed) {}

  ClassUse& class_of(const formats::TraceRequest& request) {
    formats::RequestClass kind = resemblance.add(request, request.device * formats::kTraceOffsetLimit + request.offset);
    if (request.mode == Mode::kRead) {
      // No run shows for how many streams a drive reads ahead, so it is trusted with one.
      if (std::exchange(read_end, request.offset + request.size) != request.offset)
        kind.baseline = Baseline::kRandomRead;
    } else {
      const std::uint64_t last = std::exchange(write_end, request.offset + request.size);
      const bool is_near = std::max(last, request.offset) - std::min(last, request.offset) < kLocalArea / 2;
      if (kind.baseline == Baseline::kRandomWrite && !kind.target_size) {
        if (is_near) kind.target_size = kLocalArea;
        random_writes.add(static_cast<double>(request.offset));
      }
    }
    kind.bytes = rounded_size(request.size);
    const ClassKey key{kind.baseline, kind.is_aligned, kind.partitions, kind.target_size, kind.bytes};
    const auto found = classes.find(key);
    return (found != classes.end() ? found : classes.emplace(key, ClassUse{kind.baseline, model.cost(kind)}).first)
        ->second;
  }

  /// Of the energy above idle.
  template <class Test>
  double share_where(Test test) const {
    double part = 0, whole = 0;
    for (const auto& entry : classes) {
      whole += entry.second.weight();
      if (test(entry.second)) part += entry.second.weight();
    }
    return whole > 0 ? part / whole : 0;
  }

  /// The different texts that the classes have, if those classes matter together.
  std::vector<std::string> texts_that_matter(std::string RequestCost::*text) const {
    std::vector<std::string> texts;
    if (share_where([&](const ClassUse& use) { return !(use.cost.*text).empty(); }) < kShareToWarnOf) return texts;
    for (const auto& entry : classes) {
      const std::string& own = entry.second.cost.*text;
      const auto has_it = [&](const ClassUse& use) { return use.cost.*text == own; };
      if (own.empty() || std::ranges::count(texts, own) > 0) continue;
      if (texts.empty() || share_where(has_it) >= kShareToWarnOf / 2) texts.push_back(own);
    }
    return texts;
  }

  double nearest_measured_depth(double depth) const {
    double furthest = depth;
    for (const auto& entry : classes) {
      const CostCurve* curve = entry.second.cost.curve;
      if (share_where([&](const ClassUse& use) { return use.cost.curve == curve; }) < kShareToWarnOf) continue;
      const double nearest = std::clamp(depth, curve->least_depth(), curve->greatest_depth());
      if (depth_ratio(nearest, depth) > depth_ratio(furthest, depth)) furthest = nearest;
    }
    return furthest;
  }

  /// How the trace's writes differ from the measured ones, besides their sizes.
  void add_doubts_of_writes(std::vector<std::string>& doubts) const {
    double most_written = 0, space = 0;
    bool had_stages = false;
    for (const RunResult* run : model.runs_of(Mode::kWrite)) {
      most_written = std::max(most_written, static_cast<double>(*run->io_count * *run->parameters.io_size));
      space = std::max(space, static_cast<double>(run->parameters.target_size.value_or(0)));
      had_stages = had_stages || has_warning(run->warnings, warning::kSeveralStages);
    }
    if (share_where([](const ClassUse& use) { return mode_of(use.baseline) == Mode::kWrite; }) < kShareToWarnOf) return;
    if (written_bytes > 2 * most_written) doubts.emplace_back("more writes than any run made, which may fill a cache");
    if (static_cast<double>(writes_among_reads) > kShareToWarnOf * static_cast<double>(requests))
      doubts.emplace_back("reads and writes in turn, which delay each other in ways that few runs show");
    if (had_stages) doubts.emplace_back("writes, whose cost changed while they were measured");
    const auto is_stream = [](const ClassUse& use) { return use.baseline == Baseline::kSequentialWrite; };
    const auto jumps = static_cast<double>(random_writes.count);
    if (jumps > 1 && written_bytes < jumps * kLocalArea && share_where(is_stream) >= kShareToWarnOf)
      doubts.emplace_back("sequential writes that jump every few megabytes or sooner");
    const auto is_spread = [](const ClassUse& use) {
      return use.baseline == Baseline::kRandomWrite && use.cost.lacking.empty();
    };
    if (random_writes.max - random_writes.min < kSmallSpanShare * space && share_where(is_spread) >= kShareToWarnOf) {
      doubts.emplace_back("random writes in a much smaller space");
    }
  }

  std::vector<std::string> doubts_of(const formats::TraceInfo& info) const {
    std::vector<std::string> doubts = texts_that_matter(&RequestCost::outside);
    add_doubts_of_writes(doubts);
    if (info.flushes * kRequestsPerRareFlush > requests) doubts.emplace_back("flushes");
    if (info.discards * kRequestsPerRareFlush > requests) doubts.emplace_back("discards");
    for (const Mode mode : {Mode::kRead, Mode::kWrite}) {
      const auto throttled = [](const RunResult* run) { return has_warning(run->warnings, warning::kThrottled); };
      const auto has_mode = [&](const ClassUse& use) { return mode_of(use.baseline) == mode; };
      if (std::ranges::any_of(model.runs_of(mode), throttled) && share_where(has_mode) >= kShareToWarnOf) {
        doubts.push_back(fmt::format("{}s, which were measured while the drive throttled", name(mode)));
      }
    }
    return doubts;
  }

  Warnings warnings_of(const Prediction& prediction, const formats::TraceInfo& info) const {
    Warnings warnings;
    if (depth_ratio(prediction.measured_depth, prediction.queue_depth) > kSameDepthRatio) {
      warnings.push_back(
          {warning::kOtherQueueDepth,
           fmt::format("The prediction is for a queue depth of {0:.3g}, but the runs of {1} come no nearer than "
                       "{2:.3g}, so it may be off several times. Measure the drive with --queue-depth {0:.0f}, or "
                       "predict with --queue-depth {2:.0f}.",
                       prediction.queue_depth, origin, prediction.measured_depth)});
    }
    if (const auto lacking = texts_that_matter(&RequestCost::lacking); !lacking.empty()) {
      warnings.push_back({warning::kRoughPrediction,
                          fmt::format("{} lacks benchmarks that this trace needs ({}), so the prediction may be off "
                                      "several times. Replay the trace, or measure the drive with --bench all.",
                                      origin, join(lacking))});
    }
    if (const auto doubts = doubts_of(info); !doubts.empty()) {
      warnings.push_back({warning::kOutsideMeasured,
                          fmt::format("The trace lies outside what {} measured. It has {}. To be sure, replay it.",
                                      origin, join(doubts, "; "))});
    }
    if (timed.rest_beyond_watch() > kShareToWarnOf * timed.duration()) {
      warnings.push_back(
          {warning::kSleepUnknown,
           model.longest_pause()
               ? fmt::format("The trace pauses for longer than the {} for which {} watched the drive at rest. If it "
                             "sleeps more deeply later, the prediction is too high.",
                             format_duration(*model.longest_pause()), origin)
               : fmt::format("The trace has long pauses, and {} has no idle step, so the drive is taken to stay awake. "
                             "Predict from a data sheet, which follows its sleep.",
                             origin)});
    }
    return warnings;
  }

  DriveModel model;
  std::string origin;
  bool simulated;
  std::optional<double> given_depth;
  ModelledDrive timed, back_to_back;
  formats::Resemblance resemblance;
  formats::InFlight in_flight;
  std::map<ClassKey, ClassUse> classes;
  std::optional<std::uint64_t> read_end;
  std::uint64_t write_end = formats::kTraceOffsetLimit;
  Moments random_writes;  ///< Their offsets.
  std::uint64_t requests = 0, writes_among_reads = 0;
  std::optional<std::uint64_t> last_read;  ///< Its number among the requests.
  double written_bytes = 0;
  bool has_completions = false;
};

Predictor::Predictor(const Result& result, const std::string& origin, std::optional<double> queue_depth)
    : state_(std::make_unique<State>(result, origin, queue_depth)) {}
Predictor::Predictor(Predictor&&) noexcept = default;
Predictor::~Predictor() = default;

void Predictor::add(const formats::TraceRequest& request) {
  State& state = *state_;
  const unsigned traced = request.response_time ? state.in_flight.add(request.time, *request.response_time) : 1;
  state.has_completions = state.has_completions || request.response_time;
  if (request.mode == Mode::kFlush) {
    state.timed.flush();
    state.back_to_back.flush();
  }
  if (!is_io(request.mode)) return;
  const unsigned depth = state.given_depth ? static_cast<unsigned>(std::lround(*state.given_depth)) : traced;
  ClassUse& use = state.class_of(request);
  use.requests += 1;
  use.depths += depth;
  ++state.requests;
  state.timed.issue(request.time, depth, use.baseline, request.size, use.cost);
  state.back_to_back.issue({}, depth, use.baseline, request.size, use.cost);
  if (request.mode == Mode::kRead) {
    state.last_read = state.requests;
    return;
  }
  state.written_bytes += request.size;
  if (!state.last_read || state.requests - *state.last_read > depth) return;
  ++state.writes_among_reads;
  if (use.baseline != Baseline::kRandomWrite) return;
  state.timed.delay(state.model.interference(depth));
  state.back_to_back.delay(state.model.interference(depth));
}

Prediction Predictor::finish(const formats::TraceInfo& info) const {
  const State& state = *state_;
  double depths = 0;
  for (const auto& entry : state.classes) depths += entry.second.depths;
  const double traced =
      info.queue_depth.value_or(depths / static_cast<double>(std::max<std::uint64_t>(1, state.requests)));
  const double depth = state.given_depth.value_or(traced);
  Prediction prediction{.energy = state.timed.energy(),
                        .duration = state.timed.duration(),
                        .asleep = state.timed.asleep(),
                        .net_energy = state.timed.net_energy(),
                        .back_to_back_energy = state.back_to_back.energy(),
                        .busy = state.back_to_back.duration(),
                        .queue_depth = depth,
                        .depth_source = state.given_depth       ? DepthSource::kGiven
                                        : state.has_completions ? DepthSource::kTrace
                                                                : DepthSource::kAssumed,
                        .measured_depth = state.nearest_measured_depth(depth),
                        .result = state.origin,
                        .simulated = state.simulated};
  prediction.warnings = state.warnings_of(prediction, info);
  return prediction;
}

}  // namespace flipwatt::station
