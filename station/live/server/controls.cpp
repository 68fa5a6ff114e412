#include "station/live/server/controls.h"

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"

namespace flipwatt::station {
namespace {

std::string_view name(Action::Kind kind) {
  constexpr std::string_view kNames[] = {"play", "measure", "tour", "loop", "replay", "next", "stop", "power-states"};
  return kNames[static_cast<int>(kind)];
}

/// The choice whose JSON, at the same place in `offered`, is the request's value for `key`.
template <class Choice>
Choice choose(const Json& request, const char* key, const std::vector<Choice>& choices, const Json& offered) {
  for (std::size_t i = 0; i < choices.size(); ++i) {
    if (lookup(request, key) == offered[i]) return choices[i];
  }
  throw InputError("\"{}\" must be one of {}", key, to_text(offered, -1));
}

}  // namespace

void to_json(Json& json, const Offer& offer) {
  json = {{"actions", Json::array()}, {"patterns", Json::array()}, {"io_sizes_bytes", offer.io_sizes}};
  for (const Action::Kind kind : offer.actions) json["actions"].push_back(name(kind));
  for (const Baseline pattern : offer.patterns) json["patterns"].push_back(name(pattern));
}

Action parse_action(std::string_view body, const Offer& offer) {
  const Json request = parse_json(body, "the request");
  if (!request.is_object()) throw InputError("the request must be an object, such as {{\"action\": \"stop\"}}");
  const Json offered = offer;
  Action action{.kind = choose(request, "action", offer.actions, offered["actions"])};
  const bool takes_pattern = action.kind == Action::Kind::kPlay || action.kind == Action::Kind::kMeasure;
  for (const auto& item : request.items()) {
    const std::string& key = item.key();
    if (key != "action" && !(takes_pattern && (key == "pattern" || key == "io_size_bytes"))) {
      throw InputError("the action \"{}\" takes no \"{}\"", name(action.kind), excerpt(key));
    }
  }
  if (takes_pattern) {
    action.pattern = choose(request, "pattern", offer.patterns, offered["patterns"]);
    action.io_size = choose(request, "io_size_bytes", offer.io_sizes, offered["io_sizes_bytes"]);
  }
  return action;
}

void Controls::set_offer(Offer offer) {
  const std::scoped_lock lock(mutex_);
  offer_ = std::move(offer);
}

Offer Controls::offer() const {
  const std::scoped_lock lock(mutex_);
  return offer_;
}

void Controls::request(const Action& action) {
  if (action.kind == Action::Kind::kNext) {
    wants_next_ = true;
    return;
  }
  std::unique_lock lock(mutex_);
  pending_ = action;
  std::stop_source interruption = interruption_;
  lock.unlock();
  interruption.request_stop();
}

Controls::Turn Controls::begin_turn() {
  const std::scoped_lock lock(mutex_);
  wants_next_ = false;
  interruption_ = {};
  return {std::exchange(pending_, {}), interruption_};
}

}  // namespace flipwatt::station
