#include "station/result/field.h"

#include <algorithm>
#include <boost/core/demangle.hpp>
#include <cmath>

#include "core/json.h"

namespace flipwatt::station {
namespace {

template <class T>
void transfer_plain(Field field, T& value) {
  if (field.is_described()) {
    field.note_type(std::same_as<T, bool> ? "boolean" : std::same_as<T, std::string> ? "string" : "number");
  } else if (field.is_written()) {
    field.written() = value;
  } else if (!field.is_null()) {
    value = field.json().get<T>();
  }
}

}  // namespace

bool Field::is_null() const { return json_->is_null(); }

Json& Field::written() const { return is_described() ? (*written_)["example"] : *written_; }

Field Field::operator[](std::string_view key) const {
  if (is_described()) return describing((*written_)["keys"][std::string(key)]);
  if (is_written()) return writing((*written_)[std::string(key)]);
  static const Json null;
  if (is_null()) return reading(null);
  const auto& members = json_->get_ref<const Json::object_t&>();
  const auto found = std::ranges::find(members, key, [](const auto& member) { return std::string_view(member.first); });
  return reading(found == members.end() ? null : found->second);
}

Field Field::item(std::size_t index) const {
  if (is_described()) return describing((*written_)["items"]);
  return is_read() ? reading(json_->at(index)) : writing(written_->at(index));
}

std::size_t Field::array_size(std::size_t count) const {
  if (is_read()) return is_null() ? 0 : json_->get_ref<const Json::array_t&>().size();
  if (is_described()) return 1;
  *written_ = Json::array_t(count);
  return count;
}

Field Field::may_be_null() const {
  if (is_described()) (*written_)["nullable"] = true;
  return *this;
}

Field Field::may_be_absent() const {
  if (is_described()) (*written_)["optional"] = true;
  return *this;
}

Field Field::means(std::string_view meaning) const {
  if (is_described() && !meaning.empty()) (*written_)["meaning"] = meaning;
  return *this;
}

void Field::note_type(std::string_view type, std::initializer_list<std::string_view> choices) const {
  if (!is_described()) return;
  (*written_)["type"] = type;
  for (const std::string_view choice : choices) (*written_)["choices"].push_back(choice);
}

void Field::note_origin(const std::type_info& type, std::string_view meaning) const {
  std::string name = boost::core::demangle(type.name());
  name = name.substr(0, name.find('<'));
  (*written_)["name"] = name.substr(name.rfind(':') + 1);
  means(meaning);
}

void transfer(Field field, bool& value) { transfer_plain(field, value); }
void transfer(Field field, std::int64_t& value) { transfer_plain(field, value); }
void transfer(Field field, std::uint64_t& value) { transfer_plain(field, value); }
void transfer(Field field, unsigned& value) { transfer_plain(field, value); }
void transfer(Field field, std::string& value) { transfer_plain(field, value); }

void transfer(Field field, double& value) {
  if (field.is_described()) {
    field.note_type("number");
  } else if (field.is_read()) {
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
