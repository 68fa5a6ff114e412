// JSON files that users write: station files, plans, calibrations, profiles, simulated drives.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/file.h"
#include "core/json_fwd.h"
#include "core/units.h"

namespace flipwatt {

/// A value in such a file, which knows where it stands. Every failure is an InputError that says so.
/// Numbers may be JSON numbers in base units, or text with a unit, such as "50mΩ".
class Setting {
 public:
  /// Reads any encoding, comments and trailing commas. Refuses a repeated key, and more than 1 MiB.
  static Setting load(const Path& path);
  static Setting parse(std::string_view text, const std::string& origin);
  /// For a copy of such a file inside a result.
  static Setting of(const Json& json, const std::string& origin);

  /// Refuses any other key, suggesting the nearest. Keys match in any letter case.
  void allow_only(const std::vector<std::string>& keys) const;
  /// Reads "format_version", which is 1 when absent, and refuses one above `newest`.
  int format_version(int newest) const;

  std::optional<Setting> find(std::string_view key) const;  ///< Nothing when absent or null.
  Setting at(std::string_view key) const;
  std::vector<Setting> items() const;  ///< Of a list; any other value is a list of one.

  std::string text() const;  ///< A number is given as it is written.
  bool boolean() const;
  double number(std::string_view unit = "") const;
  double share() const;
  double rate() const;
  std::uint64_t size() const;
  std::uint64_t count() const;
  std::int64_t integer() const;
  Duration duration() const;
  const Json& json() const;

  /// Throws "FILE: rails[0].shunt: `problem`".
  [[noreturn]] void fail(const std::string& problem) const;

 private:
  Setting(std::shared_ptr<const Json> value, std::string origin, std::string place);

  std::shared_ptr<const Json> value_;
  std::string origin_, place_;
};

}  // namespace flipwatt
