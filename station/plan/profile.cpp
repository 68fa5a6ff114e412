#include "station/plan/profile.h"

#include "core/error.h"
#include "core/json.h"
#include "core/settings_file.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/results.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

constexpr Duration kLongestTime = std::chrono::hours(24);

std::optional<Duration> find_time(const Setting& parent, std::string_view key, Duration longest = kLongestTime) {
  const std::optional<Setting> setting = parent.find(key);
  if (!setting) return std::nullopt;
  const Duration time = setting->duration();
  if (time < Duration{} || time > longest) setting->fail(fmt::format("must be from 0 to {}", format_duration(longest)));
  return time;
}

PatternProfile read_pattern(const Setting& setting) {
  setting.allow_only({"startup", "period", "io_ignore", "io_count", "response_time_s", "duration_s"});
  PatternProfile pattern{.duration = find_time(setting, "duration_s", kLongestDuration)};
  if (pattern.duration && *pattern.duration < kShortestDuration) {
    setting.at("duration_s").fail(fmt::format("must be at least {}", format_duration(kShortestDuration)));
  }
  if (const auto count = setting.find("io_ignore")) pattern.io_ignore = count->count();
  const bool needs_count = !pattern.duration || setting.find("io_count");
  if (needs_count) pattern.io_count = setting.at("io_count").count();
  if (needs_count && (pattern.io_count <= pattern.io_ignore || pattern.io_count > kMostIos)) {
    setting.at("io_count").fail(fmt::format("must be above io_ignore, which it includes, and at most {}", kMostIos));
  }
  if (const auto count = setting.find("startup")) pattern.startup = count->count();
  if (const auto count = setting.find("period")) pattern.period = count->count();
  pattern.response_time = find_time(setting, "response_time_s");
  return pattern;
}

}  // namespace

Profile load_profile(const Path& path) {
  std::error_code ignored;
  const Setting file = Setting::load(std::filesystem::is_directory(path, ignored) ? path / kProfileName : path);
  file.format_version(kProfileVersion);
  // The last two come with what `tune --json` prints, which serves as a profile too.
  file.allow_only({"format_version", "target", "model", "simulated", "io_size_bytes", "precision", "patterns",
                   "pause_s", "slow_reads_s", "power_tail_s", "complete", "warnings"});
  Profile profile;
  if (const auto text = file.find("target")) profile.target = text->text();
  if (const auto text = file.find("model")) profile.model = text->text();
  if (const auto flag = file.find("simulated")) profile.simulated = flag->boolean();
  if (const auto share = file.find("precision")) profile.precision = share->share();
  if (const auto size = file.find("io_size_bytes")) {
    if (size->size() == 0 || size->size() > kLargestIo) {
      size->fail(fmt::format("must be from 1 B to {}", format_size(kLargestIo)));
    }
    profile.io_size = static_cast<std::uint32_t>(size->size());
  }
  const Setting patterns = file.at("patterns");
  patterns.allow_only({"SR", "RR", "SW", "RW"});
  for (const Baseline baseline : kBaselines) {
    if (const auto pattern = patterns.find(name(baseline))) profile.patterns[baseline] = read_pattern(*pattern);
  }
  profile.pause = find_time(file, "pause_s").value_or(profile.pause);
  profile.slow_reads = find_time(file, "slow_reads_s");
  profile.power_tail = find_time(file, "power_tail_s");
  return profile;
}

void save_profile(const Profile& profile, const Path& path) { replace_file(path, to_text(json_of(profile)) + "\n"); }

Warnings profile_warnings(const Profile& profile, const TargetInfo& target) {
  if (profile.model.empty() || profile.model == target.model) return {};
  return {
      {warning::kOtherProfile, fmt::format("The profile was found on '{}', and this drive is '{}', so its counts and "
                                           "pause may not fit. Run `flipwatt tune` on this drive.",
                                           printable(profile.model), printable(target.model.value_or(target.name)))}};
}

}  // namespace flipwatt::station
