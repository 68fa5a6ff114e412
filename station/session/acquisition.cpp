#include "station/session/acquisition.h"

#include <algorithm>

#include "station/session/sync_codes.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr Duration kAroundCodes = 40ms;  // a code's first and last edge need a level beside them
constexpr Duration kAfterWaking = 20ms;  // well inside the 100 ms after which NVMe drives sleep
constexpr int kFewestIdleWindows = 8, kFewestSettledWindows = 6;
constexpr Duration kShortestWatch = 400ms;
constexpr Duration kWatchStep = 500ms;  // far below what the monitor remembers
// A drive may rest before it starts on what writes left behind. Reads leave nothing.
constexpr Duration kQuietAfterWrites = 1s, kQuietAfterReads = 300ms;
constexpr Duration kLongestFaintTail = 30s;  // for which power that has nearly settled is followed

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
  if (bench.target->info().kind == TargetKind::kSimulated) return;  // virtual time has no use for a thread
  failure_watch_ = std::jthread([this](const std::stop_token& done) {
    while (!done.stop_requested() && !bench_.source->failure()) host_clock().sleep_for(200ms, done);
    if (!done.stop_requested()) stop_.request_stop();
  });
}

Acquisition::~Acquisition() {
  failure_watch_ = {};
  if (is_sampling_) bench_.source->stop();
}

void Acquisition::begin(const StreamInfo& info) {
  writer_.begin(info);
  monitor_.begin(info);
}

void Acquisition::samples(std::size_t channel, SampleIndex first, std::span<const float> values) {
  writer_.samples(channel, first, values);
  monitor_.samples(channel, first, values);
}

void Acquisition::arrival(Arrival arrival) {
  writer_.arrival(arrival);
  monitor_.arrival(arrival);
}

void Acquisition::enter(Phase phase) { observer_.on_phase(phase, clock_.now()); }
void Acquisition::wait(Duration time) { clock_.sleep_for(time, token()); }

void Acquisition::send_marker(std::uint64_t code) {
  const bool is_wanted = bench_.sync == sync::Method::kAuto || bench_.sync == sync::Method::kMarker;
  if (!bench_.marker || !is_wanted || stop_.stop_requested()) return;
  const auto toggles = station::send_marker(*bench_.marker, clock_, bench_.source->info(), code);
  evidence_.toggles.insert(evidence_.toggles.end(), toggles.begin(), toggles.end());
}

void Acquisition::send_signature(std::uint64_t code) {
  const bool is_wanted = bench_.sync == sync::Method::kAuto || bench_.sync == sync::Method::kSignature;
  if (bench_.target->info().kind == TargetKind::kNull || !is_wanted || stop_.stop_requested()) return;
  const auto reads = station::send_signature(*bench_.target, bench_.source->info(), code, token());
  evidence_.sync_reads.insert(evidence_.sync_reads.end(), reads.begin(), reads.end());
}

void Acquisition::wake_drive() {
  const TargetInfo& target = bench_.target->info();
  if (target.kind == TargetKind::kNull || stop_.stop_requested()) return;
  iorunner::RunControl control{token()};
  // An error here is met again, and reported, by the run.
  const auto outcome = bench_.target->run(make_workload({{.size = target.sector_size}}), control);
  evidence_.sync_reads.insert(evidence_.sync_reads.end(), outcome.log.begin(), outcome.log.end());
}

void Acquisition::lead_in(HostTime rested, const Timing& timing, std::uint64_t code, IdleWatch* watch) {
  const Duration planned = std::max(timing.idle_watch.value_or(watch != nullptr ? watch->planned() : kShortestWatch),
                                    kFewestIdleWindows * window());
  wait(std::max(kAroundCodes, rested - planned - clock_.now()));
  if (watch != nullptr && watch->level_to_await()) wait_until_below(*watch->level_to_await(), timing.longest_tail);
  enter(Phase::kSyncing);
  send_marker(code);
  send_signature(code);
  if (evidence_.sync_reads.empty()) wake_drive();

  enter(Phase::kIdle);
  watch_idle(planned, !timing.idle_watch);
  wake_drive();
  const HostTime woken = clock_.now();
  wait(kAfterWaking);
  after_waking_ = monitor_.mean({woken + kAfterWaking / 3, woken + kAfterWaking});
  const std::optional<IdleProfile> profile = profile_of_idle();
  if (!profile) return;
  if (watch != nullptr) watch->note(*profile, evidence_.idle->length());
  observer_.on_idle_power(profile->level);
}

void Acquisition::watch_idle(Duration planned, bool may_extend) {
  const HostTime from = clock_.now();
  idle_means_end_ = from + window() / 2;
  for (Duration left = planned; left > Duration{} && !stop_.stop_requested();) {
    wait(std::min(left, kWatchStep));
    collect_means(idle_means_end_, clock_.now() - window() / 2, idle_means_);
    const Duration watched = clock_.now() - from;
    left = planned - watched;
    if (left > Duration{} || !may_extend || idle_means_.empty()) continue;
    if (IdleWatch::needs_more(idle_profile(idle_means_), watched)) left = kWatchStep;
  }
  evidence_.idle = HostInterval{from, clock_.now()};
}

/// Takes in what a slow instrument has delivered since the watch.
std::optional<IdleProfile> Acquisition::profile_of_idle() {
  collect_means(idle_means_end_, evidence_.idle->to - window() / 2, idle_means_);
  return idle_means_.empty() ? std::nullopt : std::optional(idle_profile(idle_means_, after_waking_));
}

void Acquisition::lead_out(const Timing& timing, std::uint64_t code, bool may_have_written) {
  enter(Phase::kTail);
  wait_until_settled(timing.longest_tail, may_have_written ? kQuietAfterWrites : kQuietAfterReads);
  evidence_.quiet_until = clock_.now();
  enter(Phase::kSyncing);
  send_signature(code);
  send_marker(code);
  wait(kAroundCodes);
}

/// The shortest time over which this instrument gives a mean.
Duration Acquisition::window() const {
  const StreamInfo& info = bench_.source->info();
  const Duration least = info.delivery == Delivery::kFrames ? 200ms : 50ms;
  return std::max({least, info.reading_interval.value_or(Duration{}), from_seconds(2 / info.rate)});
}

/// Appends the means of the whole windows that have arrived, and moves `from` past them.
void Acquisition::collect_means(HostTime& from, HostTime until, std::vector<Watts>& means) const {
  until = std::min(until, monitor_.latest().value_or(from));
  for (; from + window() <= until; from += window()) {
    if (const auto mean = monitor_.mean({from, from + window()})) means.push_back(*mean);
  }
}

void Acquisition::wait_until_below(Watts level, Duration longest) {
  const Duration step = std::max(kWatchStep, window());
  for (const HostTime from = clock_.now(); clock_.now() - from < longest && !stop_.stop_requested();) {
    wait(2 * step);
    const HostTime latest = monitor_.latest().value_or(from);
    if (monitor_.mean({latest - step, latest}).value_or(level) <= level) return;
  }
}

void Acquisition::wait_until_settled(Duration longest, Duration quiet) {
  const HostTime from = clock_.now();
  const auto needed = static_cast<std::size_t>(std::max<Duration::rep>(kFewestSettledWindows, quiet / window()));
  const std::optional<IdleProfile> idle = profile_of_idle();
  if (!idle) return wait(std::min(longest, 4 * kFewestSettledWindows * window()));
  // One burst must not fill the time that is judged.
  const std::size_t judged = std::max(needed, 3 * idle->longest_burst);
  std::vector<Watts> means;
  HostTime means_end = from, last_work = from;
  while (clock_.now() - from < longest && !stop_.stop_requested()) {
    wait(std::min(window(), longest - (clock_.now() - from)));
    collect_means(means_end, clock_.now(), means);
    if (means.size() >= judged) {
      means.erase(means.begin(), means.end() - static_cast<std::ptrdiff_t>(judged));
      if (has_settled(means, *idle)) return;
      if (!is_nearly_settled(means, *idle)) last_work = means_end;
    }
    if (clock_.now() - last_work >= kLongestFaintTail + static_cast<Duration::rep>(judged) * window()) return;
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
