#include "core/statistics.h"

#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

namespace flipwatt {
namespace {
constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();
// More batches would be shorter, and so more alike; with fewer, Student's t grows quickly.
constexpr std::size_t kBatches = 20;
}  // namespace

void Moments::merge(const Moments& other) {
  if (other.count == 0) return;
  const double share = static_cast<double>(other.count) / static_cast<double>(count + other.count);
  const double distance = other.mean - mean;
  squares += other.squares + distance * distance * static_cast<double>(count) * share;
  mean += distance * share;
  count += other.count;
  min = std::min(min, other.min);
  max = std::max(max, other.max);
}

double Moments::variance() const { return count < 2 ? kUndefined : squares / static_cast<double>(count - 1); }
double Moments::stddev() const { return std::sqrt(variance()); }

Moments moments_of(std::span<const double> values) {
  Moments moments{.count = values.size()};
  if (values.empty()) return moments;
  double sum = 0;
  for (const double value : values) {
    sum += value;
    moments.min = std::min(moments.min, value);
    moments.max = std::max(moments.max, value);
  }
  moments.mean = sum / static_cast<double>(values.size());
  for (const double value : values) moments.squares += (value - moments.mean) * (value - moments.mean);
  return moments;
}

double quantile(std::span<double> values, double share) {
  if (values.empty()) return kUndefined;
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(rank);
  std::nth_element(values.begin(), below, values.end());
  const double fraction = rank - std::floor(rank);
  return fraction == 0 ? *below : std::lerp(*below, *std::min_element(below + 1, values.end()), fraction);
}

double median(std::vector<double> values) { return quantile(values, 0.5); }

double robust_stddev(std::vector<double> values) {
  const double centre = quantile(values, 0.5);
  for (double& value : values) value = std::abs(value - centre);
  return 1.4826 * quantile(values, 0.5);
}

double student_t95(double degrees_of_freedom) {
  if (!(degrees_of_freedom > 0)) return kUndefined;
  return boost::math::quantile(boost::math::students_t(degrees_of_freedom), 0.975);
}

double normal_quantile(double share) { return boost::math::quantile(boost::math::normal(), share); }

std::optional<BatchMeans> batch_means(std::size_t count, std::size_t period,
                                      const std::function<double(std::size_t, std::size_t)>& mean_of) {
  const std::size_t periods = count / period, batches = std::min(kBatches, periods), whole = periods * period;
  if (batches < 2) return {};
  Moments means;
  double sum = 0;
  for (std::size_t i = 0; i < batches; ++i) {
    const std::size_t first = i * periods / batches * period, end = (i + 1) * periods / batches * period;
    const double mean = mean_of(first, end);
    means.add(mean);
    sum += mean * static_cast<double>(end - first);
  }
  BatchMeans found{means.stddev() / std::sqrt(static_cast<double>(batches)), batches - 1};
  if (whole < count) {
    const double share = static_cast<double>(count - whole) / static_cast<double>(count);
    found.partial_period = share * std::abs(mean_of(whole, count) - sum / static_cast<double>(whole));
  }
  return found;
}

Line fit_line(std::span<const double> x, std::span<const double> y) {
  const Moments across = moments_of(x);
  const double height = moments_of(y).mean;
  double products = 0;
  for (std::size_t i = 0; i < x.size(); ++i) products += (x[i] - across.mean) * (y[i] - height);
  const double slope = across.squares > 0 ? products / across.squares : 0;
  return {height - slope * across.mean, slope};
}

}  // namespace flipwatt
