#include "calibration/uncertain.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "core/random.h"
#include "core/statistics.h"

namespace flipwatt::calibration {
namespace {

// Each source takes every one of these quantiles once (a Latin hypercube), which fixes an interval to about 1%.
constexpr std::size_t kTrials = 8192;
constexpr double kNormal95 = 1.959964;

std::vector<double> quantiles_of(double (*inverse)(double)) {
  std::vector<double> quantiles(kTrials);
  for (std::size_t i = 0; i < kTrials; ++i) quantiles[i] = inverse((static_cast<double>(i) + 0.5) / kTrials);
  return quantiles;
}

/// With a standard deviation of 1, as the normal distribution has.
double rectangular_quantile(double share) { return (2 * share - 1) * std::numbers::sqrt3; }

std::uint64_t seed_of(std::string_view text) {
  std::uint64_t seed = 0;
  for (const char letter : text) seed = Random(seed, static_cast<unsigned char>(letter)).next();
  return seed;
}

}  // namespace

bool is_error_of_bench(std::string_view source) {
  constexpr std::string_view kSources[] = {"shunt",       "gain",      "supply",         "offset",
                                           "calibration", "reference", "probe_mismatch", "clock"};
  return std::ranges::find(kSources, source) != std::end(kSources);
}

Uncertain Uncertain::drawn(const Source& source, double deviation, const std::vector<double>& quantiles) {
  Uncertain error;
  if (!(deviation > 0)) return error;
  error.terms_ = {{source, deviation}};
  error.trials_.resize(kTrials);
  Random random(seed_of(source.name), seed_of(source.instance));
  for (std::size_t i = 0; i < kTrials; ++i) {
    error.trials_[i] = deviation * quantiles[i];
    std::swap(error.trials_[i], error.trials_[random.below(i + 1)]);
  }
  return error;
}

Uncertain Uncertain::rectangular(const Source& source, double half_width) {
  static const std::vector<double> quantiles = quantiles_of(rectangular_quantile);
  return drawn(source, half_width / std::numbers::sqrt3, quantiles);
}

Uncertain Uncertain::normal(const Source& source, double deviation) {
  static const std::vector<double> quantiles = quantiles_of(normal_quantile);
  return drawn(source, deviation, quantiles);
}

Uncertain Uncertain::estimated(const Source& source, double deviation, std::size_t degrees_of_freedom) {
  return normal(source, deviation * student_t95(static_cast<double>(degrees_of_freedom)) / kNormal95);
}

double Uncertain::u95() const {
  if (trials_.empty()) return 0;
  std::vector<double> distances = trials_;
  for (double& distance : distances) distance = std::abs(distance - value_);
  // A NaN, as from 0 / 0, cannot be sorted.
  if (std::ranges::any_of(distances, [](double distance) { return std::isnan(distance); })) return NAN;
  return quantile(distances, 0.95);
}

double Uncertain::variance_from(std::string_view source) const {
  double variance = 0;
  for (const Term& term : terms_) variance += term.source.name == source ? term.deviation * term.deviation : 0;
  return variance;
}

Budget Uncertain::budget() const {
  Budget budget;
  double total = 0;
  for (const Term& term : terms_) {
    const double variance = term.deviation * term.deviation;
    auto line = std::ranges::find(budget, term.source.name, &BudgetLine::source);
    if (line == budget.end()) line = budget.insert(line, {term.source.name});
    line->share += variance;
    line->assumed |= term.source.assumed && variance > 0;
    if (is_error_of_bench(term.source.name)) line->effects.push_back(term.deviation);
    total += variance;
  }
  std::erase_if(budget, [](const BudgetLine& line) { return line.share == 0; });
  for (BudgetLine& line : budget) {
    line.deviation = std::sqrt(line.share);
    line.share /= total;
  }
  std::ranges::stable_sort(budget, std::greater<>(), &BudgetLine::share);
  return budget;
}

template <class Operation>
Uncertain Uncertain::combine(const Uncertain& a, double slope_a, const Uncertain& b, double slope_b,
                             Operation operation) {
  Uncertain result(operation(a.value_, b.value_));
  if (a.trials_.empty() && b.trials_.empty()) return result;
  result.trials_.resize(kTrials);
  for (std::size_t i = 0; i < kTrials; ++i) {
    result.trials_[i] =
        operation(a.trials_.empty() ? a.value_ : a.trials_[i], b.trials_.empty() ? b.value_ : b.trials_[i]);
  }
  result.terms_ = a.terms_;
  for (Term& term : result.terms_) term.deviation *= slope_a;
  for (const Term& term : b.terms_) {
    auto same = std::ranges::find_if(result.terms_, [&](const Term& other) {
      return other.source.name == term.source.name && other.source.instance == term.source.instance;
    });
    if (same == result.terms_.end()) same = result.terms_.insert(same, {term.source});
    same->deviation += term.deviation * slope_b;
  }
  return result;
}

Uncertain operator+(const Uncertain& a, const Uncertain& b) { return Uncertain::combine(a, 1, b, 1, std::plus<>()); }

Uncertain operator-(const Uncertain& a, const Uncertain& b) { return Uncertain::combine(a, 1, b, -1, std::minus<>()); }

Uncertain operator*(const Uncertain& a, const Uncertain& b) {
  return Uncertain::combine(a, b.value_, b, a.value_, std::multiplies<>());
}

Uncertain operator/(const Uncertain& a, const Uncertain& b) {
  return Uncertain::combine(a, 1 / b.value_, b, -a.value_ / (b.value_ * b.value_), std::divides<>());
}

}  // namespace flipwatt::calibration
