#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace flipwatt {

/// Messages name the file, the place, the cause and the remedy, and start in lower case.
class Error : public std::runtime_error {
 public:
  template <class... Arguments>
  explicit Error(fmt::format_string<Arguments...> format, Arguments&&... arguments)
      : std::runtime_error(fmt::format(format, std::forward<Arguments>(arguments)...)) {}
};

/// Bad usage, bad input or a refusal. Nothing was touched.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A measurement failed or could not be stored. What was finished is kept.
class MeasurementError : public Error {
 public:
  using Error::Error;
};

}  // namespace flipwatt
