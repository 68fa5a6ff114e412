// The device profile that `tune` saves and `run --profile` takes; docs/methodology.md gives the format.
#pragma once

#include "core/file.h"
#include "core/warning.h"
#include "station/result/profile.h"

namespace flipwatt::station {

/// The name of the profile in the result folder of `tune`.
constexpr std::string_view kProfileName = "profile.json";

/// Takes the file, or the result folder that holds it. Throws InputError.
Profile load_profile(const Path& path);
void save_profile(const Profile& profile, const Path& path);

/// Says so when the profile was found on another model of drive.
Warnings profile_warnings(const Profile& profile, const TargetInfo& target);

}  // namespace flipwatt::station
