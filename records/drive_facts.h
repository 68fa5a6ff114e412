// What a result records of a drive's settings and health. What is not known is absent.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/units.h"

namespace flipwatt {

enum class TargetKind { kBlockDevice, kFile, kNull, kSimulated };

struct TargetInfo {
  std::string name;  ///< As the user gave it.
  TargetKind kind = TargetKind::kNull;
  std::uint64_t size = 0;
  std::uint32_t sector_size = 512;  ///< Offsets and sizes are multiples of it.
  std::optional<std::string> model, serial, write_cache, scheduler;
};

/// An NVMe power state, as the drive declares it.
struct PowerState {
  Watts max_power;             ///< NVMe names no window for this limit. OCP tests it over 1 s.
  bool is_operational = true;  ///< A state that is not does no IO: the drive sleeps in it.
  std::optional<Duration> entry_latency, exit_latency;
  std::optional<Duration> entered_after;          ///< The time without IO after which APST takes the drive there.
  std::optional<Watts> idle_power, active_power;  ///< Typical at rest, and the most under a workload of its maker's.

  bool operator==(const PowerState&) const = default;
};

/// The drive while it is measured, with the settings that the user asked for in force.
struct DriveDescription {
  std::optional<std::string> firmware;
  std::vector<PowerState> power_states;  ///< The index is the state's number.
  std::optional<unsigned> power_state;   ///< A run of a sweep has its own in its parameters.
  std::optional<bool> apst;              ///< Whether the drive goes to sleep by itself.
  /// SATA: the kernel's policy, such as "min_power". PCIe: the deepest ASPM state allowed, such as "l1.2", or "off".
  std::optional<std::string> link_power;
  std::optional<std::string> aspm_policy;  ///< The kernel's policy for all PCIe links, such as "powersave".
  std::optional<double> warning_temperature_k;
  std::optional<std::string> missing;  ///< A sentence: what could not be read, why, and the remedy.
  std::optional<std::string>
      link;  ///< As it was negotiated, such as "PCIe 4.0 x4", "SATA 6 Gb/s", "USB 5 Gb/s" or "SD".

  bool operator==(const DriveDescription&) const = default;
};

/// In kelvins.
struct Temperatures {
  double start = 0, end = 0;  ///< Just before the first IO, and just after the last.
  double max = 0;             ///< Of those two and of the readings between them.
};

/// The drive slowing itself down to cool.
struct Throttling {
  std::uint64_t count = 0;  ///< How often it began to.
  Duration time{};          ///< Drives count it in whole seconds.
};

/// What the drive itself says of one run.
struct RunHealth {
  std::optional<Temperatures> temperature_k;
  std::optional<Throttling> throttling;
  std::optional<std::uint64_t> read_bytes, written_bytes;  ///< In steps of 512,000 bytes.
};

}  // namespace flipwatt
