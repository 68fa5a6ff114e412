// Propagation of distributions, as in Supplement 1 to the GUM.
#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include "core/units.h"

namespace flipwatt::calibration {

/// Errors with the same name and instance are one and the same, so they add up or cancel. All others are independent.
struct Source {
  std::string name;      ///< As the budget shows it.
  std::string instance;  ///< Such as the rail or the window.
  bool assumed = false;
};

struct BudgetLine {
  std::string source;
  double share = 0;  ///< Of the variance.
  bool assumed = false;
  double deviation = NAN;  ///< The standard uncertainty that it adds, in the figure's unit. Not stored before 1.2.
  /// For an error of the bench: the same with its sign, for each instance, such as each rail's shunt.
  std::vector<double> effects;
};

/// Largest first.
using Budget = std::vector<BudgetLine>;

/// Whether this source is a property of the parts and the instrument, and so errs alike in every result of one bench.
bool is_error_of_bench(std::string_view source);

/// A value, with what it would be in each of some thousand trials of its sources of error. Arithmetic is done trial by
/// trial. The trials depend on nothing but the sources' names, so a figure is the same in every analysis.
class Uncertain {
 public:
  Uncertain(double exact = 0) : value_(exact) {}

  /// Errors around 0.
  static Uncertain rectangular(const Source& source, double half_width);
  static Uncertain normal(const Source& source, double deviation);
  /// A standard error that was estimated from few values, widened by Student's t.
  static Uncertain estimated(const Source& source, double deviation, std::size_t degrees_of_freedom);

  double value() const { return value_; }
  /// 95% of the trials lie within this distance of the value.
  double u95() const;
  bool may_be_zero() const { return std::abs(value_) <= u95(); }
  template <class T = double>
  Estimate<T> estimate() const {
    return {T{value_}, T{u95()}};
  }
  /// These two are to first order.
  Budget budget() const;
  double variance_from(std::string_view source) const;

  friend Uncertain operator+(const Uncertain& a, const Uncertain& b);
  friend Uncertain operator-(const Uncertain& a, const Uncertain& b);
  friend Uncertain operator*(const Uncertain& a, const Uncertain& b);
  friend Uncertain operator/(const Uncertain& a, const Uncertain& b);

 private:
  struct Term {
    Source source;
    double deviation = 0;  ///< With the sign of its effect.
  };

  static Uncertain drawn(const Source& source, double deviation, const std::vector<double>& quantiles);
  template <class Operation>
  static Uncertain combine(const Uncertain& a, double slope_a, const Uncertain& b, double slope_b, Operation operation);

  double value_;
  std::vector<double> trials_;  ///< Empty for an exact value.
  std::vector<Term> terms_;
};

}  // namespace flipwatt::calibration
