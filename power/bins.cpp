#include "power/bins.h"

#include <algorithm>
#include <cmath>

namespace flipwatt::power {

std::vector<double> mean_watts(const PowerTrace& trace, Window window, std::size_t count) {
  std::vector<double> watts;
  for (const WindowPower& bin : trace.bins(window, count)) {
    watts.push_back(bin.mean() && std::isfinite(bin.energy.value) ? bin.mean()->value : NAN);
  }
  return watts;
}

Bins bins_with_samples(const PowerTrace& trace, Window window, std::size_t most) {
  const double count = std::round(std::clamp(window.length() / trace.resolution(), 1.0, static_cast<double>(most)));
  const auto edge = [&](std::size_t index) {
    return window.from + from_seconds(to_seconds(window.length()) * static_cast<double>(index) / count);
  };
  const std::vector<double> watts = mean_watts(trace, window, static_cast<std::size_t>(count));
  Bins bins;
  for (std::size_t i = 0; i < watts.size(); ++i) {
    if (std::isnan(watts[i])) continue;
    bins.windows.push_back({edge(i), edge(i + 1)});
    bins.watts.push_back(watts[i]);
  }
  return bins;
}

}  // namespace flipwatt::power
