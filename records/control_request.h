#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/file.h"

namespace flipwatt {

/// What the user asks of a drive for the length of a command. What is absent stays as it is.
struct ControlRequest {
  std::optional<unsigned> power_state;
  std::optional<bool> apst;
  std::optional<std::string> link_power;  ///< As parse_link_power gives it.
  std::optional<double> cool_to_k;        ///< Each run waits until the drive is this cool.
  std::optional<Path> controller;         ///< What answers NVMe admin commands, if not the drive under the target.
  bool may_change_system_drive = false;
  std::vector<unsigned> run_states;  ///< The power states that single runs will ask for.
  std::optional<Path> place;         ///< A path on the drive, where the target is not one.
};

// Each throws InputError.
unsigned parse_power_state(std::string_view text);  ///< 2 or PS2.
bool parse_on_off(std::string_view text);
double parse_temperature(std::string_view text);  ///< Kelvins, from 45, 45C, 45°C or 318K.

std::string format_temperature(double kelvins);  ///< 45 °C

}  // namespace flipwatt
