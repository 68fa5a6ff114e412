// The device profile that `tune` saves and `run --profile` takes; docs/methodology.md gives the format.
#pragma once

#include <map>
#include <optional>

#include "core/file.h"
#include "core/warning.h"
#include "iorunner/pattern.h"

namespace flipwatt::station {

/// How to measure one baseline pattern on this device.
struct PatternProfile {
  std::uint64_t io_ignore = 0;
  std::uint64_t io_count = 0;  ///< Includes the ignored IOs.
  std::optional<std::uint64_t> startup, period;
  std::optional<Duration> response_time;  ///< The running phase's mean.
};

struct Profile {
  std::string target, model;  ///< What it was found on. Either may be empty.
  std::uint32_t io_size = 32 << 10;
  std::map<iorunner::Baseline, PatternProfile> patterns;  ///< Those that were tuned.
  Duration pause = std::chrono::seconds(1);               ///< Between runs.

  // How it came about.
  bool simulated = false;
  std::optional<double> precision;                 ///< The share of the mean that the counts hold its 95% interval to.
  std::optional<Duration> slow_reads, power_tail;  ///< The two lower bounds on the pause.
};

/// The name of the profile in the result folder of `tune`.
constexpr std::string_view kProfileName = "profile.json";

/// Takes the file, or the result folder that holds it. Throws InputError.
Profile load_profile(const Path& path);
void save_profile(const Profile& profile, const Path& path);
void to_json(Json& json, const Profile& profile);

/// Says so when the profile was found on another model of drive.
Warnings profile_warnings(const Profile& profile, const iorunner::TargetInfo& target);

}  // namespace flipwatt::station
