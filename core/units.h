#pragma once

#include <chrono>
#include <cmath>
#include <compare>

namespace flipwatt {

using Duration = std::chrono::nanoseconds;
using Seconds = std::chrono::duration<double>;

constexpr double to_seconds(Seconds time) { return time.count(); }
inline Duration from_seconds(double seconds) { return Duration{std::llround(seconds * 1e9)}; }

/// A value in an SI unit. Quantities of different units do not add.
template <class Tag>
struct Quantity {
  double value = 0;

  constexpr Quantity& operator+=(Quantity other) { return *this = *this + other; }
  constexpr Quantity& operator-=(Quantity other) { return *this = *this - other; }
  friend constexpr auto operator<=>(Quantity, Quantity) = default;
  friend constexpr Quantity operator+(Quantity a, Quantity b) { return {a.value + b.value}; }
  friend constexpr Quantity operator-(Quantity a, Quantity b) { return {a.value - b.value}; }
  friend constexpr Quantity operator*(Quantity a, double factor) { return {a.value * factor}; }
  friend constexpr Quantity operator/(Quantity a, double divisor) { return {a.value / divisor}; }
  friend constexpr double operator/(Quantity a, Quantity b) { return a.value / b.value; }
};

using Volts = Quantity<struct VoltsTag>;
using Amperes = Quantity<struct AmperesTag>;
using Ohms = Quantity<struct OhmsTag>;
using Watts = Quantity<struct WattsTag>;
using Joules = Quantity<struct JoulesTag>;

constexpr Amperes operator/(Volts volts, Ohms ohms) { return {volts.value / ohms.value}; }
constexpr Volts operator*(Amperes amperes, Ohms ohms) { return {amperes.value * ohms.value}; }
constexpr Watts operator*(Volts volts, Amperes amperes) { return {volts.value * amperes.value}; }
constexpr Joules operator*(Watts watts, Seconds time) { return {watts.value * time.count()}; }
constexpr Watts operator/(Joules joules, Seconds time) { return {joules.value / time.count()}; }

/// A measured value and the half-width of its 95% interval.
template <class T>
struct Estimate {
  T value{};
  T u95{};
};

}  // namespace flipwatt
