// All that a page can ask for. It chooses from what is offered: there is no way to name a path or to give consent.
#pragma once

#include <atomic>
#include <mutex>

#include "core/json_fwd.h"
#include "records/pattern.h"

namespace flipwatt::station {

struct Action {
  enum class Kind { kPlay, kMeasure, kTour, kLoop, kReplay, kNext, kStop, kPowerStates };

  Kind kind = Kind::kStop;
  Baseline pattern = Baseline::kSequentialRead;  ///< To play or to measure, as is `io_size`.
  std::uint32_t io_size = 32 << 10;
};

struct Offer {
  std::vector<Action::Kind> actions;
  std::vector<Baseline> patterns;
  std::vector<std::uint32_t> io_sizes;
};

/// {actions, patterns, io_sizes_bytes}
void to_json(Json& json, const Offer& offer);

/// Reads {action, pattern, io_size_bytes}. Throws InputError for any other key, and for what is not offered.
Action parse_action(std::string_view body, const Offer& offer);

/// Passes the presenter's wishes from the server's thread to the measuring one. The newest wins.
class Controls {
 public:
  void set_offer(Offer offer);
  Offer offer() const;

  /// `kNext` is only noted. Any other action ends the present turn and waits to be taken.
  void request(const Action& action);

  /// The stop token of a turn is requested when the next action comes.
  struct Turn {
    std::optional<Action> action;
    std::stop_source interruption;
  };
  Turn begin_turn();
  /// Whether `kNext` came since the last call.
  bool take_next() { return wants_next_.exchange(false); }

 private:
  mutable std::mutex mutex_;
  Offer offer_;
  std::optional<Action> pending_;
  std::stop_source interruption_;
  std::atomic<bool> wants_next_ = false;
};

}  // namespace flipwatt::station
