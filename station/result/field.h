// One description of a struct's JSON serves reading, writing, the pages' types and the reference of keys:
//
//   void transfer(Field field, Host& host) { field("name", host.name)("cores", host.cores, "Those online"); }
#pragma once

#include <chrono>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <typeinfo>
#include <vector>

#include "core/json_fwd.h"
#include "core/units.h"
#include "core/warning.h"

namespace flipwatt::station {

/// A JSON value that is being read, written or described. A missing key reads as null, and null leaves a member at its
/// default. A value of the wrong type throws nlohmann's exception, which result/json.h turns into an InputError.
///
/// Describing visits every member once, present or not, and notes its shape: an object with a `type` (`number`,
/// `string` or `boolean`), `choices`, `items` or `keys`, and perhaps a `name`, a `meaning`, `nullable` and `optional`.
class Field {
 public:
  /// Describes an object whose keys are not fixed.
  static constexpr std::string_view kAnyKey = "*";

  static Field reading(const Json& json) { return {Purpose::kRead, &json, nullptr}; }
  static Field writing(Json& json) { return {Purpose::kWrite, &json, &json}; }
  static Field describing(Json& shape) { return {Purpose::kDescribe, &shape, &shape}; }

  bool is_read() const { return purpose_ == Purpose::kRead; }
  bool is_written() const { return purpose_ == Purpose::kWrite; }
  bool is_described() const { return purpose_ == Purpose::kDescribe; }
  bool is_null() const;
  const Json& json() const { return *json_; }
  /// What is written through this is described as being of any shape.
  Json& written() const;

  /// Valid until another key or item is added beside it.
  Field operator[](std::string_view key) const;
  Field item(std::size_t index) const;
  /// When reading, the size of the array. When writing, it makes one of `count` nulls. A description has one item.
  std::size_t array_size(std::size_t count) const;

  /// `meaning` is Markdown for the reference, where the key does not say it all.
  template <class T>
  const Field& operator()(std::string_view key, T& member, std::string_view meaning = {}) const {
    (*this)[key].holds(member, meaning);
    return *this;
  }
  /// The same for this field itself.
  template <class T>
  void holds(T& member, std::string_view meaning = {}) const {
    if (is_described()) note_origin(typeid(T), meaning);
    transfer(*this, member);
  }
  /// For a value that follows from other members: it is written, and not read back.
  template <class T>
  const Field& derived(std::string_view key, T value, std::string_view meaning = {}) const {
    return is_read() ? *this : (*this)(key, value, meaning);
  }
  /// For a text or a list whose emptiness means that it is not known.
  template <class T>
  const Field& null_if_empty(std::string_view key, T& member, std::string_view meaning = {}) const {
    const Field field = (*this)[key].may_be_null();
    if (!is_written() || !member.empty()) field.holds(member, meaning);
    return *this;
  }
  /// For a key that is left out while its member is absent.
  template <class T>
  const Field& if_present(std::string_view key, T& member, std::string_view meaning = {}) const {
    if (!is_written() || member) (*this)[key].may_be_absent().holds(member, meaning);
    return *this;
  }

  // These only add to a description.
  Field may_be_null() const;
  Field may_be_absent() const;
  Field means(std::string_view meaning) const;
  void note_type(std::string_view type, std::initializer_list<std::string_view> choices = {}) const;

 private:
  enum class Purpose { kRead, kWrite, kDescribe };

  Field(Purpose purpose, const Json* json, Json* written) : purpose_(purpose), json_(json), written_(written) {}
  void note_origin(const std::type_info& type, std::string_view meaning) const;

  Purpose purpose_;
  const Json* json_;
  Json* written_;
};

void transfer(Field field, bool& value);
void transfer(Field field, double& value);  ///< Null stands for NaN.
void transfer(Field field, std::int64_t& value);
void transfer(Field field, std::uint64_t& value);
void transfer(Field field, unsigned& value);
void transfer(Field field, std::string& value);
void transfer(Field field, Seconds& value);
void transfer(Field field, Duration& value);
void transfer(Field field, Warning& warning);

template <class Tag>
void transfer(Field field, Quantity<Tag>& quantity) {
  transfer(field, quantity.value);
}

template <class T>
void transfer(Field field, Estimate<T>& estimate) {
  field("value", estimate.value);
  field["u95"].may_be_null().holds(estimate.u95, "The half-width of its 95% interval");
}

template <class T>
void transfer(Field field, std::optional<T>& value) {
  if (field.is_described() || (field.is_read() && !field.is_null())) value.emplace();
  if (value) field.may_be_null().holds(*value);
}

template <class T>
void transfer(Field field, std::vector<T>& items) {
  const std::size_t count = field.array_size(items.size());
  if (!field.is_written()) items.resize(count);
  for (std::size_t index = 0; index < count; ++index) field.item(index).holds(items[index]);
}

/// For an enumeration whose values are numbered from 0, in the order of `names`. An unknown name leaves the default.
template <class Enum>
void transfer_name(Field field, Enum& value, std::initializer_list<std::string_view> names) {
  if (field.is_described()) return field.note_type("string", names);
  std::string text(field.is_read() ? "" : names.begin()[static_cast<std::size_t>(value)]);
  transfer(field, text);
  for (std::size_t index = 0; field.is_read() && index < names.size(); ++index) {
    if (names.begin()[index] == text) value = static_cast<Enum>(index);
  }
}

}  // namespace flipwatt::station
