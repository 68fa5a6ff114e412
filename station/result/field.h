// One description of a struct's JSON serves both reading and writing:
//
//   void transfer(Field field, Host& host) { field("name", host.name)("cores", host.cores); }
#pragma once

#include <chrono>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/json_fwd.h"
#include "core/units.h"
#include "core/warning.h"

namespace flipwatt::station {

/// A JSON value that is being read or written. A missing key reads as null, and null leaves a member at its default.
/// A value of the wrong type throws nlohmann's exception, which result/json.h turns into an InputError.
class Field {
 public:
  static Field reading(const Json& json) { return {&json, nullptr}; }
  static Field writing(Json& json) { return {&json, &json}; }

  bool is_read() const { return written_ == nullptr; }
  bool is_null() const;
  const Json& json() const { return *json_; }
  Json& written() const { return *written_; }

  /// Valid until another key or item is added beside it.
  Field operator[](std::string_view key) const;
  Field item(std::size_t index) const;
  /// When reading, the size of the array. When writing, it makes one of `count` nulls.
  std::size_t array_size(std::size_t count) const;

  template <class T>
  const Field& operator()(std::string_view key, T& member) const {
    transfer((*this)[key], member);
    return *this;
  }
  /// For a value that follows from other members: it is written, and not read back.
  template <class T>
  const Field& derived(std::string_view key, T value) const {
    return is_read() ? *this : (*this)(key, value);
  }
  /// For a text or a list whose emptiness means that it is not known.
  template <class T>
  const Field& null_if_empty(std::string_view key, T& member) const {
    const Field field = (*this)[key];
    if (is_read() || !member.empty()) transfer(field, member);
    return *this;
  }
  /// For a key that is left out while its member is absent.
  template <class T>
  const Field& if_present(std::string_view key, T& member) const {
    return is_read() || member ? (*this)(key, member) : *this;
  }

 private:
  Field(const Json* json, Json* written) : json_(json), written_(written) {}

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
  field("value", estimate.value)("u95", estimate.u95);
}

template <class T>
void transfer(Field field, std::optional<T>& value) {
  if (field.is_read() && !field.is_null()) value.emplace();
  if (value) transfer(field, *value);
}

template <class T>
void transfer(Field field, std::vector<T>& items) {
  const std::size_t count = field.array_size(items.size());
  if (field.is_read()) items.resize(count);
  for (std::size_t index = 0; index < count; ++index) transfer(field.item(index), items[index]);
}

/// For an enumeration whose values are numbered from 0, in the order of `names`. An unknown name leaves the default.
template <class Enum>
void transfer_name(Field field, Enum& value, std::initializer_list<std::string_view> names) {
  std::string text(field.is_read() ? "" : names.begin()[static_cast<std::size_t>(value)]);
  transfer(field, text);
  for (std::size_t index = 0; field.is_read() && index < names.size(); ++index) {
    if (names.begin()[index] == text) value = static_cast<Enum>(index);
  }
}

}  // namespace flipwatt::station
