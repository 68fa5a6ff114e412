#include "station/result/value.h"

#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::station {

std::optional<double> number_of(const CellValue& value) {
  if (const auto* number = std::get_if<double>(&value)) return *number;
  if (const auto* count = std::get_if<std::uint64_t>(&value)) return static_cast<double>(*count);
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
  if (const auto* estimate = std::get_if<Estimate<double>>(&value)) return estimate->value;
  return {};
}

std::optional<Estimate<double>> estimate_of(const CellValue& value) {
  if (const auto* estimate = std::get_if<Estimate<double>>(&value)) return *estimate;
  const std::optional<double> number = number_of(value);
  return number ? std::optional(Estimate<double>{*number, NAN}) : std::nullopt;
}

std::string exact_text(const CellValue& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  if (const auto* words = std::get_if<std::vector<std::string>>(&value)) return join(*words, " ");
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? "true" : "false";
  if (const auto* count = std::get_if<std::uint64_t>(&value)) return std::to_string(*count);
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return std::to_string(*integer);
  // The digits are those of the JSON, so that a CSV and a document can be compared as text.
  const std::optional<double> number = number_of(value);
  return number && std::isfinite(*number) ? Json(*number).dump() : "";
}

std::string format_cell(const CellValue& value, std::string_view unit) {
  if (!is_known(value)) return "-";
  if (const auto* estimate = std::get_if<Estimate<double>>(&value)) return format_estimate(*estimate, unit);
  if (const auto* number = std::get_if<double>(&value)) return format_si(*number, unit);
  if (const auto* count = std::get_if<std::uint64_t>(&value); count != nullptr && unit == "B")
    return format_size(*count);
  return exact_text(value);
}

}  // namespace flipwatt::station
