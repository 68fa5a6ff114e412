#include "analysis/response_times.h"

#include <cmath>

#include "core/distribution.h"
#include "core/statistics.h"

namespace flipwatt::analysis {

ResponseTimes response_times(const IoLogView& running, std::size_t period) {
  Distribution times;
  const auto take = [&](std::size_t first, std::size_t end) {
    Duration sum{};
    for (const IoRecord& io : running.subspan(first, end - first)) {
      times.add(to_seconds(io.response_time));
      sum += io.response_time;
    }
    return to_seconds(sum) / static_cast<double>(end - first);
  };
  const std::optional<BatchMeans> batches = batch_means(running.size(), period, take);
  if (!batches) take(0, running.size());
  const Moments moments = times.moments();
  ResponseTimes found{moments.min, moments.max, moments.mean, times.quantile(0.5), times.quantile(0.99)};
  if (moments.count > 1) found.stddev = moments.stddev();
  if (batches) {
    const double factor = student_t95(static_cast<double>(batches->degrees_of_freedom));
    found.mean_u95 = std::hypot(factor * batches->standard_error, batches->partial_period);
  }
  return found;
}

}  // namespace flipwatt::analysis
