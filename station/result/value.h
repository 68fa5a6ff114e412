#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/units.h"

namespace flipwatt::station {

/// A figure or a parameter as a table holds it, in SI base units. The first alternative is "not known".
using CellValue = std::variant<std::monostate, bool, std::int64_t, std::uint64_t, double, Estimate<double>, std::string,
                               std::vector<std::string>>;

inline bool is_known(const CellValue& value) { return value.index() != 0; }

inline CellValue cell_value(bool value) { return value; }
inline CellValue cell_value(std::signed_integral auto value) { return std::int64_t{value}; }
inline CellValue cell_value(std::unsigned_integral auto value) { return std::uint64_t{value}; }
inline CellValue cell_value(double value) { return std::isfinite(value) ? CellValue(value) : CellValue(); }
inline CellValue cell_value(Seconds value) { return cell_value(value.count()); }
inline CellValue cell_value(const std::string& value) { return value.empty() ? CellValue() : CellValue(value); }
inline CellValue cell_value(const std::vector<std::string>& value) { return value; }

template <class Tag>
CellValue cell_value(Quantity<Tag> quantity) {
  return cell_value(quantity.value);
}

/// The same numbers without their type.
inline Estimate<double> bare(Estimate<double> estimate) { return estimate; }
inline Estimate<double> bare(Estimate<Seconds> estimate) { return {estimate.value.count(), estimate.u95.count()}; }
template <class Tag>
Estimate<double> bare(Estimate<Quantity<Tag>> estimate) {
  return {estimate.value.value, estimate.u95.value};
}

template <class T>
CellValue cell_value(const Estimate<T>& estimate) {
  return std::isfinite(bare(estimate).value) ? CellValue(bare(estimate)) : CellValue();
}

template <class T>
CellValue cell_value(const std::optional<T>& value) {
  return value ? cell_value(*value) : CellValue();
}

/// Of a number or an estimate.
std::optional<double> number_of(const CellValue& value);
/// A plain number has an interval of NaN.
std::optional<Estimate<double>> estimate_of(const CellValue& value);
/// With every digit, and without the interval. Empty for what is not known.
std::string exact_text(const CellValue& value);
/// For people, with a prefix on the unit. Bytes have the unit "B". "-" for what is not known.
std::string format_cell(const CellValue& value, std::string_view unit);

/// The same for any member of a result.
template <class T>
std::string format_figure(const T& value, std::string_view unit) {
  return format_cell(cell_value(value), unit);
}

}  // namespace flipwatt::station
