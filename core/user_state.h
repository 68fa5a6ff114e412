#pragma once

#include <cstdlib>
#include <filesystem>
#include <string_view>

namespace flipwatt {

/// Where flipwatt remembers `name` for this user: below $XDG_STATE_HOME, or else ~/.local/state. Empty without either.
inline std::filesystem::path user_state_path(std::string_view name) {
  const auto variable = [](const char* key) {
    return std::filesystem::path(std::getenv(key) != nullptr ? std::getenv(key) : "");
  };
  if (variable("XDG_STATE_HOME").is_absolute()) return variable("XDG_STATE_HOME") / "flipwatt" / name;
  return variable("HOME").is_absolute() ? variable("HOME") / ".local/state/flipwatt" / name : std::filesystem::path();
}

}  // namespace flipwatt
