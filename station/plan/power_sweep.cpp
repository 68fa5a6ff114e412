#include "station/plan/power_sweep.h"

#include <algorithm>
#include <set>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::station {

PowerChoice parse_power_choice(std::string_view text) {
  if (equal_ignoring_case(trim(text), "all")) return PowerChoice::all();
  if (equal_ignoring_case(trim(text), "others")) return {.is_others = true};
  std::set<unsigned> states;
  for (const std::string_view part : split(text, ',')) states.insert(parse_power_state(part));
  if (states.empty()) throw InputError("give a power state, such as 2, or several, such as 0,2, or all");
  return {.states = {states.begin(), states.end()}};
}

std::vector<std::optional<unsigned>> power_states_for(const PowerChoice& choice, std::span<const unsigned> working,
                                                      std::optional<unsigned> present, unsigned repetition) {
  if (choice.is_all && working.empty()) {
    throw InputError("a sweep of power states needs a drive that has them; name it with --target, or try sim:nvme");
  }
  const std::span<const unsigned> chosen = choice.is_all || choice.is_others ? working : std::span(choice.states);
  if (chosen.empty() && !choice.is_others) return {std::nullopt};
  std::vector<std::optional<unsigned>> states(chosen.begin(), chosen.end());
  if (choice.is_others) std::erase(states, present);
  if (repetition % 2 == 0) std::ranges::reverse(states);
  return states;
}

void request_power_states(std::span<const std::optional<unsigned>> states_of_runs, ControlRequest& request) {
  const std::set<std::optional<unsigned>> distinct(states_of_runs.begin(), states_of_runs.end());
  for (const std::optional<unsigned>& state : distinct) {
    if (state && distinct.size() == 1) request.power_state = state;
    if (state && distinct.size() > 1) request.run_states.push_back(*state);
  }
}

}  // namespace flipwatt::station
