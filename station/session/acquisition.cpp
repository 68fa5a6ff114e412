#include "station/session/acquisition.h"

#include "core/statistics.h"
#include "sync/codes.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr Duration kAroundCodes = 40ms;  // a code's first and last edge need a level beside them
constexpr Duration kAfterWaking = 20ms;  // well inside the 100 ms after which NVMe drives sleep
constexpr int kSettledWindows = 6;
constexpr double kSettledWithin = 0.02;

}  // namespace

Acquisition::Acquisition(Bench& bench, const Path& sample_file, Observer& observer, const std::stop_token& stop)
    : bench_(bench),
      clock_(bench.target->clock()),
      observer_(observer),
      writer_(sample_file),
      monitor_(*bench.circuit, observer),
      on_user_stop_(stop, RequestStop{stop_}) {
  evidence_.marker_channel = bench.marker_channel;
  bench_.source->start(*this);
  is_sampling_ = true;
  if (bench.target->info().kind == iorunner::TargetKind::kSimulated) return;  // virtual time has no use for a thread
  failure_watch_ = std::jthread([this](const std::stop_token& done) {
    while (!done.stop_requested() && !bench_.source->failure()) host_clock().sleep_for(200ms, done);
    if (!done.stop_requested()) stop_.request_stop();
  });
}

Acquisition::~Acquisition() {
  failure_watch_ = {};
  if (is_sampling_) bench_.source->stop();
}

void Acquisition::begin(const daq::StreamInfo& info) {
  writer_.begin(info);
  monitor_.begin(info);
}

void Acquisition::samples(std::size_t channel, daq::SampleIndex first, std::span<const float> values) {
  writer_.samples(channel, first, values);
  monitor_.samples(channel, first, values);
}

void Acquisition::arrival(daq::Arrival arrival) {
  writer_.arrival(arrival);
  monitor_.arrival(arrival);
}

void Acquisition::enter(Phase phase) { observer_.on_phase(phase, clock_.now()); }
void Acquisition::wait(Duration time) { clock_.sleep_for(time, token()); }

void Acquisition::send_marker(std::uint64_t code) {
  const bool is_wanted = bench_.sync == sync::Method::kAuto || bench_.sync == sync::Method::kMarker;
  if (!bench_.marker || !is_wanted || stop_.stop_requested()) return;
  const auto toggles = sync::send_marker(*bench_.marker, clock_, bench_.source->info(), code);
  evidence_.toggles.insert(evidence_.toggles.end(), toggles.begin(), toggles.end());
}

void Acquisition::send_signature(std::uint64_t code) {
  const bool is_wanted = bench_.sync == sync::Method::kAuto || bench_.sync == sync::Method::kSignature;
  if (bench_.target->info().kind == iorunner::TargetKind::kNull || !is_wanted || stop_.stop_requested()) return;
  const auto reads = sync::send_signature(*bench_.target, bench_.source->info(), code, token());
  evidence_.sync_reads.insert(evidence_.sync_reads.end(), reads.begin(), reads.end());
}

void Acquisition::wake_drive() {
  const iorunner::TargetInfo& target = bench_.target->info();
  if (target.kind == iorunner::TargetKind::kNull || stop_.stop_requested()) return;
  iorunner::RunControl control{token()};
  // An error here is met again, and reported, by the run.
  const auto outcome = bench_.target->run(iorunner::make_workload({{.size = target.sector_size}}), control);
  evidence_.sync_reads.insert(evidence_.sync_reads.end(), outcome.log.begin(), outcome.log.end());
}

void Acquisition::lead_in(HostTime rested, const Timing& timing, std::uint64_t code) {
  const Duration idle = std::max(timing.idle, 8 * window());
  wait(std::max(kAroundCodes, rested - idle - clock_.now()));
  enter(Phase::kSyncing);
  send_marker(code);
  send_signature(code);
  if (evidence_.sync_reads.empty()) wake_drive();

  enter(Phase::kIdle);
  const HostTime from = clock_.now();
  wait(idle);
  evidence_.idle = HostInterval{from, clock_.now()};
  wake_drive();
  wait(kAfterWaking);
  settled_limit_ = settled_limit();
  if (const auto awake = monitor_.mean({from + window() / 2, from + window() * 3 / 2})) observer_.on_idle_power(*awake);
}

void Acquisition::lead_out(const Timing& timing, std::uint64_t code) {
  enter(Phase::kTail);
  wait_until_settled(timing.longest_tail);
  evidence_.quiet_until = clock_.now();
  enter(Phase::kSyncing);
  send_signature(code);
  send_marker(code);
  wait(kAroundCodes);
}

/// The shortest time over which this instrument gives a mean.
Duration Acquisition::window() const {
  const daq::StreamInfo& info = bench_.source->info();
  const Duration least = info.delivery == daq::Delivery::kFrames ? 200ms : 50ms;
  return std::max({least, info.reading_interval.value_or(Duration{}), from_seconds(2 / info.rate)});
}

std::vector<double> Acquisition::window_means(HostInterval interval) const {
  std::vector<double> means;
  for (HostTime from = interval.from; from + window() <= interval.to; from += window()) {
    if (const auto mean = monitor_.mean({from, from + window()})) means.push_back(mean->value);
  }
  return means;
}

/// The highest idle level, since a drive may step down into sleep, with room for noise.
std::optional<Watts> Acquisition::settled_limit() const {
  const auto means = window_means({evidence_.idle->from + window() / 2, evidence_.idle->to - window() / 2});
  if (means.empty()) return {};
  std::vector<double> steps{0};
  for (std::size_t i = 1; i < means.size(); ++i) steps.push_back(std::abs(means[i] - means[i - 1]));
  const double highest = std::ranges::max(means);
  return Watts{highest + std::max(kSettledWithin * std::abs(highest), 4 * median(steps))};
}

void Acquisition::wait_until_settled(Duration longest) {
  const HostTime from = clock_.now();
  const Duration needed = kSettledWindows * window();
  if (!settled_limit_) settled_limit_ = settled_limit();  // a slow instrument had not delivered the idle samples yet
  if (!settled_limit_) return wait(std::min(longest, 4 * needed));
  while (clock_.now() - from < longest && !stop_.stop_requested()) {
    wait(window());
    const auto latest = monitor_.latest();
    if (!latest || *latest - needed < from) continue;
    const auto means = window_means({*latest - needed, *latest});
    if (std::ranges::all_of(means, [&](double mean) { return Watts{mean} <= *settled_limit_; })) return;
  }
}

std::optional<std::string> Acquisition::finish() {
  failure_watch_ = {};
  is_sampling_ = false;
  bench_.source->stop();
  writer_.finish();
  return bench_.source->failure();
}

}  // namespace flipwatt::station
