#include "station/result/field.h"

#include <cmath>

#include "core/json.h"

namespace flipwatt::station {
namespace {

template <class T>
void transfer_plain(Field field, T& value) {
  if (!field.is_read()) {
    field.written() = value;
  } else if (!field.is_null()) {
    value = field.json().get<T>();
  }
}

}  // namespace

bool Field::is_null() const { return json_->is_null(); }

Field Field::operator[](std::string_view key) const {
  if (!is_read()) return writing((*written_)[std::string(key)]);
  static const Json null;
  if (is_null()) return reading(null);
  const auto& members = json_->get_ref<const Json::object_t&>();
  const auto found = std::ranges::find(members, key, [](const auto& member) { return std::string_view(member.first); });
  return reading(found == members.end() ? null : found->second);
}

Field Field::item(std::size_t index) const {
  return is_read() ? reading(json_->at(index)) : writing(written_->at(index));
}

std::size_t Field::array_size(std::size_t count) const {
  if (is_read()) return is_null() ? 0 : json_->get_ref<const Json::array_t&>().size();
  *written_ = Json::array_t(count);
  return count;
}

void transfer(Field field, bool& value) { transfer_plain(field, value); }
void transfer(Field field, std::int64_t& value) { transfer_plain(field, value); }
void transfer(Field field, std::uint64_t& value) { transfer_plain(field, value); }
void transfer(Field field, unsigned& value) { transfer_plain(field, value); }
void transfer(Field field, std::string& value) { transfer_plain(field, value); }

void transfer(Field field, double& value) {
  if (field.is_read()) {
    value = field.is_null() ? NAN : field.json().get<double>();
  } else if (std::isfinite(value)) {
    field.written() = value;
  }
}

void transfer(Field field, Seconds& value) {
  double seconds = value.count();
  transfer(field, seconds);
  if (field.is_read()) value = Seconds(seconds);
}

void transfer(Field field, Duration& value) {
  constexpr double kLongest = 4e9;  // two of them still add up within 64 bits of nanoseconds
  double seconds = to_seconds(value);
  transfer(field, seconds);
  if (field.is_read() && !std::isnan(seconds)) value = from_seconds(std::clamp(seconds, -kLongest, kLongest));
}

void transfer(Field field, Warning& warning) { field("code", warning.code)("message", warning.message); }

}  // namespace flipwatt::station
