// Which NVMe power states an experiment runs in. The choice is apart from its patterns, benchmarks or replay.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "records/control_request.h"

namespace flipwatt::station {

/// As a benchmark's name it stands for `PowerChoice::all()`.
constexpr std::string_view kPowerStatesBenchmark = "power-states";
constexpr std::string_view kPowerStateKey = "power_state";

/// Without either, the drive stays in the state that it is in.
struct PowerChoice {
  bool is_all = false;     ///< Every working state.
  bool is_others = false;  ///< Every working state but the one that the drive is in, which may be none.
  std::vector<unsigned> states;

  static PowerChoice all() { return {.is_all = true}; }
  bool is_sweep() const { return is_all || states.size() > 1; }
};

/// "2", "0,2", "all" or "others". Throws InputError.
PowerChoice parse_power_choice(std::string_view text);

/// The state of each run that one step becomes. `working` are the drive's, and `present` is the one that it is in.
/// Every other repetition goes backwards, so that no state always follows the same one or meets the warmest drive.
std::vector<std::optional<unsigned>> power_states_for(const PowerChoice& choice, std::span<const unsigned> working,
                                                      std::optional<unsigned> present, unsigned repetition);

/// Adds the states of all of a plan's runs to the request, so that they are checked before the first run. A state that
/// all runs share is set for the whole command.
void request_power_states(std::span<const std::optional<unsigned>> states_of_runs, ControlRequest& request);

}  // namespace flipwatt::station
