#include "station/live/server/feed.h"

namespace flipwatt::station {
namespace {

/// A page that hears nothing for several of these reconnects.
constexpr Duration kHeartbeat = std::chrono::seconds(1);

}  // namespace

Feed::Feed(ResultIndex& results)
    : results_(results),
      state_{{"type", "state"}, {"format_version", 1}, {"activity", "waiting"}, {"simulated", false}} {
  for (const char* key : {"drive", "instrument", "phase", "prepared", "plan", "run", "idle_power_w", "caption",
                          "scores", "problem", "result"}) {
    state_[key] = nullptr;
  }
  state_.update(
      {{"has_power", false}, {"replay", false}, {"looping", false}, {"offer", nullptr}, {"has_library", false}});
  told_state_ = state_;
  inbox_.reserve(kInboxSize);
  taken_.reserve(kInboxSize);
}

void Feed::set(const std::string& key, Json value) {
  if (state_[key] == value) return;
  state_[key] = std::move(value);
  state_changed_ = true;
}

void Feed::post(TraceEvent event) {
  // When the server falls this far behind, the trace gets a gap and the measurement goes on.
  if (inbox_.size() < kInboxSize) inbox_.push_back(std::move(event));
}

std::optional<std::uint64_t> Feed::ios_so_far() const {
  if (!counts_ios_) return {};
  return earlier_ios_ + (control_ ? control_->completed.load() : 0);
}

void Feed::update(const Json& changes) {
  const std::scoped_lock lock(mutex_);
  for (const auto& change : changes.items()) set(change.key(), change.value());
}

Json Feed::state() const {
  const std::scoped_lock lock(mutex_);
  return state_;
}

void Feed::restart(bool has_power) {
  const std::scoped_lock lock(mutex_);
  inbox_.clear();
  meter_powers_.clear();
  restarted_ = counts_ios_ = true;
  has_power_ = has_power;
  set("has_power", has_power);
  for (const char* key : {"phase", "run", "idle_power_w"}) set(key, nullptr);
}

void Feed::on_plan(std::size_t done, std::size_t total) { update({{"plan", {{"done", done}, {"total", total}}}}); }

void Feed::on_run(const RunHeading& heading, std::uint64_t io_count,
                  const std::shared_ptr<const iorunner::RunControl>& control) {
  Json run = run_outline(heading);
  run["io_count"] = io_count > 0 ? Json(io_count) : Json();
  const std::scoped_lock lock(mutex_);
  if (control_) earlier_ios_ += control_->completed;
  control_ = control;
  meter_powers_.clear();  // a meter that was lost must not go on showing its last reading
  counts_ios_ = control != nullptr;
  set("run", std::move(run));
}

void Feed::on_phase(Phase phase, HostTime time) {
  const std::scoped_lock lock(mutex_);
  const Json& io_size = lookup(state_, "run/io_size_bytes");
  post(PhaseChange{has_power_ ? time : host_clock().now(), phase, text_at(state_, "run/pattern"),
                   io_size.is_number_integer() ? std::optional(io_size.get<std::uint64_t>()) : std::nullopt});
  set("phase", name(phase));
}

void Feed::on_preparing(double share) { update({{"prepared", std::floor(share * 100) / 100}}); }

void Feed::on_power(std::span<const PowerPoint> points) {
  if (points.empty()) return;
  const std::scoped_lock lock(mutex_);
  for (const PowerPoint& point : points) post(point);
  post(IoCount{points.back().time, ios_so_far()});
}

void Feed::on_meter_power(const std::string& name, std::span<const PowerPoint> points) {
  constexpr Seconds kSmoothing{0.5};
  const std::scoped_lock lock(mutex_);
  for (const PowerPoint& point : points) {
    Watts& shown = meter_powers_.try_emplace(name, point.mean).first->second;
    shown += (point.mean - shown) * std::min(1.0, point.length / kSmoothing);
  }
}

void Feed::on_idle_power(Watts power) { update({{"idle_power_w", power}}); }

void Feed::on_run_stored(std::size_t index, const RunResult& figures) {
  results_.add_run(index, figures);
  const std::scoped_lock lock(mutex_);
  if (Json plan = state_["plan"]; plan.is_object()) {
    plan["done"] = std::min(index + 1, plan["total"].get<std::size_t>());
    set("plan", std::move(plan));
  }
}

std::string Feed::trace_message(Json rows, bool is_whole) const {
  const Readout readout = trace_.readout(lookup(told_state_, "idle_power_w").get<std::optional<Watts>>());
  Json message = {{"type", "trace"},
                  {"whole", is_whole},
                  {"readout",
                   {{"power_w", readout.power},
                    {"iops", readout.iops},
                    {"energy_per_io_j", readout.energy_per_io},
                    {"net_energy_per_io_j", readout.net_energy_per_io},
                    {"completed", run_ios_},
                    {"share", run_share_},
                    {"meters", Json::array()}}}};
  for (const auto& [name, power] : told_meter_powers_) {
    message["readout"]["meters"].push_back({{"name", name}, {"power_w", power}});
  }
  for (const auto& lane : rows.items()) message[lane.key()] = std::move(lane.value());
  return to_text(message, -1);
}

std::vector<std::string> Feed::greeting() {
  if (history_message_.empty()) history_message_ = trace_message(trace_.history(), true);
  return {to_text(told_state_, -1), history_message_};
}

std::vector<std::string> Feed::news() {
  const HostTime now = host_clock().now();
  Json result = results_.newest();
  bool state_changed = false, restarted = false;
  taken_.clear();
  {
    const std::scoped_lock lock(mutex_);
    set("result", std::move(result));
    if (!has_power_ && !lookup(state_, "phase").is_null()) post(IoCount{now, ios_so_far()});
    inbox_.swap(taken_);
    told_meter_powers_ = meter_powers_;
    run_ios_ = control_ ? std::optional(control_->completed.load()) : std::nullopt;
    run_share_ = control_ ? std::optional<double>(control_->share.load()) : std::nullopt;
    restarted = std::exchange(restarted_, false);
    state_changed = std::exchange(state_changed_, false);
    if (state_changed) told_state_ = state_;
  }
  if (restarted) trace_ = {};
  for (const TraceEvent& event : taken_) trace_.add(event);

  std::vector<std::string> messages;
  if (state_changed) messages.push_back(to_text(told_state_, -1));
  if (restarted || !taken_.empty() || now - last_message_ >= kHeartbeat) {
    messages.push_back(trace_message(trace_.take_news(), restarted));
    history_message_.clear();
    last_message_ = now;
  }
  return messages;
}

}  // namespace flipwatt::station
