#include "calibration/circuit.h"

namespace flipwatt::calibration {

std::vector<std::string> channel_names(const Circuit& circuit) {
  std::vector<std::string> names;
  for (const Rail& rail : circuit.rails) names.push_back(rail.channel);
  return names;
}

}  // namespace flipwatt::calibration
