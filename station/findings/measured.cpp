#include "station/findings/measured.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <map>

#include "core/statistics.h"

namespace flipwatt::station {
namespace {

constexpr double kNormalCoverage = 1.959964;    // 95% of a normal error lie within this many deviations,
constexpr double kRectangularCoverage = 1.645;  // and of a rectangular one within this many.
constexpr double kMedianErrorFactor = 1.253;    // √(π/2): a median's standard error over the mean's.
constexpr double kUnstoredShare = 3e-4;         // What the rounding of a stored budget's shares may have left out.

/// One run's error, as a variance of its own and the signed effects of each error of the bench.
struct ErrorParts {
  double variance = 0;
  std::map<std::string, std::vector<double>> effects;
};

ErrorParts undivided_error(const Measured& figure) {
  const bool scatter_stands_in = std::isnan(figure.u95) && figure.degrees_of_freedom > 0;
  return {scatter_stands_in ? 0 : std::pow(figure.u95 / kNormalCoverage, 2)};
}

bool has_deviations(const Measured& figure) {
  return std::ranges::none_of(figure.budget, [](const auto& line) { return std::isnan(line.deviation); });
}

ErrorParts parts_by_deviation(const Measured& figure) {
  ErrorParts parts;
  for (const calibration::BudgetLine& line : figure.budget) {
    if (line.effects.empty()) {
      parts.variance += line.deviation * line.deviation;
    } else {
      parts.effects[line.source] = line.effects;
    }
  }
  return parts;
}

/// Results before 1.2 hold only shares of the variance. The whole variance is then taken at its largest.
ErrorParts parts_by_share(const Measured& figure) {
  const double deviation = figure.u95 / kRectangularCoverage;
  ErrorParts parts{kUnstoredShare * deviation * deviation};
  for (const calibration::BudgetLine& line : figure.budget) {
    if (calibration::is_error_of_bench(line.source)) {
      parts.effects[line.source] = {std::sqrt(line.share) * deviation};
    } else {
      parts.variance += line.share * deviation * deviation;
    }
  }
  return parts;
}

double variance_of_difference(ErrorParts b, const ErrorParts& a, double factor) {
  for (const auto& [source, effects] : a.effects) {
    std::vector<double>& left = b.effects[source];
    left.resize(std::max(left.size(), effects.size()));
    for (std::size_t part = 0; part < effects.size(); ++part) left[part] -= factor * effects[part];
  }
  double variance = b.variance + factor * factor * a.variance;
  for (const auto& entry : b.effects) {
    for (const double effect : entry.second) variance += effect * effect;
  }
  return variance;
}

}  // namespace

Estimate<double> Measured::estimate() const {
  if (degrees_of_freedom == 0) return {value, u95};
  return {value, std::hypot(std::isnan(u95) ? 0 : u95, student_t95(degrees_of_freedom) * scatter)};
}

Measured over_repetitions(std::span<const Measured> repetitions, Centre centre) {
  std::vector<double> values;
  for (const Measured& each : repetitions) values.push_back(each.value);
  const Moments moments = moments_of(values);
  const double middle = centre == Centre::kMean ? moments.mean : median(values);
  // The errors of the bench grow with the value, so they are taken from the run that is most like the whole.
  Measured whole =
      std::ranges::min(repetitions, {}, [&](const Measured& each) { return std::abs(each.value - middle); });
  if (values.size() == 1) return whole;
  const auto count = static_cast<double>(values.size());
  whole.value = middle;
  whole.scatter = (centre == Centre::kMean ? 1 : kMedianErrorFactor) * moments.stddev() / std::sqrt(count);
  whole.degrees_of_freedom = count - 1;
  for (const Measured& each : repetitions) {
    for (const std::string& fault : each.faults) {
      if (std::ranges::count(whole.faults, fault) == 0) whole.faults.push_back(fault);
    }
  }
  return whole;
}

double Difference::margin(double probability) const {
  constexpr double kAsGoodAsNormal = 1e4;
  if (!(degrees_of_freedom < kAsGoodAsNormal)) return deviation * normal_quantile(1 - probability);
  return deviation * boost::math::quantile(boost::math::students_t(degrees_of_freedom), 1 - probability);
}

Difference difference_of(const Measured& b, const Measured& a, double factor, bool same_bench) {
  const auto parts_of = !same_bench || a.budget.empty() || b.budget.empty() ? undivided_error
                        : has_deviations(a) && has_deviations(b)            ? parts_by_deviation
                                                                            : parts_by_share;
  double variance = variance_of_difference(parts_of(b), parts_of(a), factor);
  // The Welch–Satterthwaite formula: ν = (Σ v)² / Σ (v² / ν), in which only the scatters have a finite ν.
  double denominator = 0;
  for (const auto& [figure, weight] : {std::pair{&b, 1.0}, {&a, factor}}) {
    const double scatter = std::pow(weight * figure->scatter, 2);
    variance += scatter;
    if (scatter > 0) denominator += scatter * scatter / figure->degrees_of_freedom;
  }
  Difference difference{b.value - factor * a.value, std::sqrt(variance)};
  if (denominator > 0) difference.degrees_of_freedom = variance * variance / denominator;
  return difference;
}

}  // namespace flipwatt::station
