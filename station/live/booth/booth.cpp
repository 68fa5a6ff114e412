#include "station/live/booth/booth.h"

#include "core/error.h"
#include "station/live/booth/replay.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using Kind = Action::Kind;

/// A pattern that is left playing ends by itself, since writes wear a drive.
constexpr Duration kLongestPlay = 60s, kShowcasePlay = 4s, kMeasuredTime = 2s;
constexpr Duration kReadingTime = 12s, kPresenterTalksFor = 90s, kPresenterAwayAfter = 2min;
constexpr std::uint32_t kUflipIoSize = 32 << 10;

Offer offer_for(const TargetInfo& target, bool writes) {
  if (target.size < (1 << 20)) throw InputError("{} is too small for the live view; it needs 1 MiB", target.name);
  Offer offer;
  for (const Baseline pattern : kBaselines) {
    if (writes || mode_of(pattern) == Mode::kRead) offer.patterns.push_back(pattern);
  }
  for (const std::uint32_t size : {512, 4 << 10, 32 << 10, 128 << 10, 512 << 10}) {
    if (size % target.sector_size == 0) offer.io_sizes.push_back(size);
  }
  return offer;
}

/// A page may change a real drive's state only where the command line has given the drive up for writing.
bool may_sweep_power_states(const Bench& bench, bool writes) try {
  const bool may_change = writes || bench.target->info().kind == TargetKind::kSimulated;
  return may_change && bench.source && bench.controls->sweep_states().size() > 1;
} catch (const InputError&) {
  return false;  // it has no states, or none that this user may set
}

}  // namespace

Booth::Booth(Bench* bench, LiveView& view, BoothSettings settings)
    : view_(view), settings_(std::move(settings)), is_looping_(settings_.unattended) {
  if (settings_.stored) {
    const StoredResult stored(*settings_.stored);
    stored_may_grow_ = !stored.result().complete;
    view_.show_stored(stored);
  }
  if (bench) {
    offer_ = offer_for(bench->target->info(), settings_.writes);
    std::error_code error;
    std::filesystem::create_directories(settings_.folder, error);
    if (error)
      throw InputError("cannot create {}: {}; choose another --out", settings_.folder.string(), error.message());
    stage_.emplace(*bench, view_).enter();
    offers_power_states_ = may_sweep_power_states(*bench, settings_.writes);
    needs_idle_power_ = bench->source != nullptr;
  }
  update_offer();
}

void Booth::update_offer() {
  offer_.actions = {Kind::kLoop, Kind::kNext, Kind::kStop};
  if (stage_) offer_.actions.insert(offer_.actions.end(), {Kind::kPlay, Kind::kMeasure, Kind::kTour});
  if (offers_power_states_) offer_.actions.push_back(Kind::kPowerStates);
  if (settings_.stored || whole_tour_) offer_.actions.push_back(Kind::kReplay);
  view_.offer(offer_);
}

void Booth::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    Controls::Turn turn = view_.controls().begin_turn();
    const std::stop_callback pass_on(stop, [&] { turn.interruption.request_stop(); });
    try {
      take_turn(turn.action, turn.interruption.get_token());
    } catch (const std::exception& error) {
      fail(error.what());
      host_clock().sleep_for(1s, turn.interruption.get_token());
    }
    if (turn.action) presenter_seen_ = host_clock().now();
  }
  if (stage_) stage_->leave();
  if (measurements_) measurements_->finish(true);
  begin("finished");
}

void Booth::fail(const std::string& message) {
  // An unattended booth tries again and again, and must not fill the terminal.
  if (message != std::exchange(last_failure_, message) && settings_.on_failure) settings_.on_failure(message);
  if (stage_) stage_->leave();
  has_failed_ = true;
  begin("waiting");
  view_.feed().update({{"phase", nullptr}, {"problem", "The measurement failed; the presenter's terminal says why."}});
}

void Booth::take_turn(const std::optional<Action>& action, const std::stop_token& stop) {
  if (action) {
    is_looping_ = action->kind == Kind::kLoop;
    return perform(*action, stop);
  }
  if (std::exchange(needs_idle_power_, false)) return measure({}, 256, stop);
  if (settings_.unattended && host_clock().now() - presenter_seen_ > kPresenterAwayAfter) is_looping_ = true;
  is_looping_ ? loop_once(stop) : wait(stop);
}

void Booth::perform(const Action& action, const std::stop_token& stop) {
  const Choice choice{action.pattern, action.io_size};
  if (action.kind == Kind::kPlay) {
    begin_on_stage("playing");
    stage_->play(choice, kLongestPlay, stop);
  }
  if (action.kind == Kind::kMeasure) measure(choice, {}, stop);
  if (action.kind == Kind::kTour) tour(stop);
  if (action.kind == Kind::kPowerStates) compare_power_states(stop);
  if (action.kind == Kind::kReplay) replay(stop);
}

void Booth::begin(const std::string& activity) {
  view_.feed().update({{"activity", activity}, {"looping", is_looping_}, {"caption", nullptr}, {"plan", nullptr}});
}

void Booth::begin_on_stage(const std::string& activity) {
  has_failed_ = false;
  view_.feed().update({{"problem", nullptr}});
  stage_->enter();
  begin(activity);
}

void Booth::wait(const std::stop_token& stop) {
  if (!stage_) return follow_stored(stop);
  if (has_failed_) {
    stage_->enter();
    begin("waiting");
    return host_clock().sleep_for(1s, stop);
  }
  begin_on_stage("waiting");
  view_.feed().update({{"run", nullptr}});
  stage_->wait(500ms, stop);
}

void Booth::follow_stored(const std::stop_token& stop) {
  begin("stored");
  view_.feed().update({{"replay", false}, {"run", nullptr}, {"phase", nullptr}});
  const HostTime began = host_clock().now();
  if (stored_may_grow_) {
    const StoredResult stored(*settings_.stored);
    stored_may_grow_ = !stored.result().complete;
    view_.results().show(stored);
    view_.feed().update({{"problem", nullptr}});
  }
  // Whoever writes the result is measuring on this computer, so reading it takes a twentieth of the time at most.
  host_clock().sleep_for(std::max<Duration>(1s, 20 * (host_clock().now() - began)), stop);
}

void Booth::measure(Choice choice, std::optional<std::uint64_t> io_count, const std::stop_token& stop) {
  begin_on_stage("measuring");
  if (!io_count) io_count = stage_->ios_in(kMeasuredTime, choice, stop);
  stage_->settle(stop);
  if (!measurements_) measurements_ = settings_.create_result(settings_.folder / kMeasurements, "Measurements");
  view_.results().show(StoredResult(measurements_->folder()));
  stage_->measure(*measurements_, plan_pattern(stage_->pattern(choice, *io_count)), {}, stop);
}

void Booth::loop_once(const std::stop_token& stop) {
  try {
    if (!stage_ || (has_failed_ && (settings_.stored || whole_tour_))) replay(stop);
  } catch (const InputError& error) {
    fail(error.what());  // A damaged replay must not keep the hardware from its next try.
  }
  if (!stage_ || stop.stop_requested()) return host_clock().sleep_for(1s, stop);
  begin_on_stage("playing");
  for (const Baseline pattern : offer_.patterns) {
    stage_->play({pattern, kUflipIoSize}, kShowcasePlay, stop);
    stage_->wait(1s, stop);
  }
  if (!stop.stop_requested()) tour(stop);
  if (!stop.stop_requested() && offers_power_states_) compare_power_states(stop);
}

void Booth::let_read(const std::function<void(Duration)>& pass_time, const std::stop_token& stop) {
  constexpr Duration kStep = 50ms;
  view_.controls().take_next();
  for (Duration left = is_looping_ ? kReadingTime : kPresenterTalksFor; left > Duration::zero(); left -= kStep) {
    if (stop.stop_requested() || view_.controls().take_next()) return;
    pass_time(kStep);
  }
}

void Booth::tour(const std::stop_token& stop) {
  const auto give = [&](const TourSetting& setting) {
    return settings_.writes ? give_tour(setting)
                            : give_read_tour(setting, offer_.io_sizes.front(), offer_.io_sizes.back());
  };
  guide("Guided tour", give, stop);
}

void Booth::compare_power_states(const std::stop_token& stop) {
  // Only large IOs draw enough power to meet a limit.
  const Choice work{settings_.writes ? Baseline::kSequentialWrite : Baseline::kSequentialRead, offer_.io_sizes.back()};
  guide(
      "Power states", [&](const TourSetting& setting) { return give_power_state_tour(setting, work); }, stop);
  stage_->drive_controls().set_power_state(std::nullopt);
}

void Booth::guide(const std::string& label, const std::function<bool(const TourSetting&)>& give,
                  const std::stop_token& stop) {
  begin_on_stage("tour");
  tours_.push_back(settings_.folder / fmt::format("tour-{}", ++tours_begun_));
  remove_old_tours();
  ResultWriter result = settings_.create_result(tours_.back(), label);
  view_.results().show(StoredResult(result.folder()));
  const auto wait_for_readers = [&] { let_read([&](Duration time) { stage_->wait(time, stop); }, stop); };
  const TourSetting setting{*stage_, view_.feed(), result, stop, wait_for_readers};
  const bool is_whole = give(setting);
  result.finish(is_whole);
  if (!is_whole) return;
  whole_tour_ = result.folder();
  view_.results().show(StoredResult(result.folder()));
  remove_old_tours();
  update_offer();
}

void Booth::remove_old_tours() {
  while (tours_.size() > kToursKept) {
    const auto oldest = tours_.begin() + (tours_.front() == whole_tour_ ? 1 : 0);
    std::error_code ignored;
    std::filesystem::remove_all(*oldest, ignored);
    tours_.erase(oldest);
  }
}

void Booth::replay(const std::stop_token& stop) {
  const StoredResult stored(settings_.stored ? *settings_.stored : *whole_tour_);
  if (stage_) stage_->leave();
  // The mark comes first, so that no viewer sees a stored sample without it.
  view_.feed().update({{"replay", true}});
  view_.show_stored(stored);
  begin("replay");
  const auto sleep = [&](Duration time) { host_clock().sleep_for(time, stop); };
  for (std::size_t index = 0; index <= stored.run_count() && !stop.stop_requested(); ++index) {
    view_.feed().on_plan(index, stored.run_count());
    for (const TourRemark& said : stored.result().sections.tour.value_or(std::vector<TourRemark>())) {
      if (said.runs_before != index || stop.stop_requested()) continue;
      view_.feed().update({{"caption", json_of(said.caption)}});
      if (said.caption.is_finding) let_read(sleep, stop);
    }
    if (index == stored.run_count()) break;
    replay_run(stored.load_run(index), view_.feed(), host_clock(),
               [&] { return stop.stop_requested() || view_.controls().take_next(); });
  }
}

}  // namespace flipwatt::station
