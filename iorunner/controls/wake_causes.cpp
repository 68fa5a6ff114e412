#include "iorunner/controls/wake_causes.h"

#include <algorithm>
#include <cctype>
#include <cstdlib>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "iorunner/controls/drive_link.h"
#include "iorunner/controls/link_power.h"
#include "iorunner/controls/sys_folder.h"

namespace flipwatt::iorunner {
namespace {

constexpr const char* kDeepestAspmPolicy = "powersupersave";
constexpr const char* kSavingSataPolicy =
    "med_power_with_dipm";  // Linux's choice for laptops. min_power has lost data.

/// A file of /sys with its present value, and the one that would let the drive sleep.
struct FileChange {
  Path file;
  std::string present, remedy;
};

/// The first command undoes the changes in reverse order.
std::string flags_for(const std::vector<FileChange>& changes) {
  std::vector<std::string> undo, apply;
  for (const FileChange& change : changes) {
    const std::string file = shell_word(change.file.string());
    undo.insert(undo.begin(), fmt::format("echo {} > {}", shell_word(change.present), file));
    apply.push_back(fmt::format("echo {} > {}", shell_word(change.remedy), file));
  }
  return command_pair_flags(join(undo, " && "), join(apply, " && "));
}

std::string drive_flags(const DriveAccess& drive, std::string_view setting) {
  return fmt::format("--target {} {}{}", shell_word(drive.name), setting,
                     drive.system_part ? " --change-system-drive" : "");
}

/// The device's folder in /sys/devices, and those above it.
std::vector<Path> path_to_processor(const Path& device) {
  std::vector<Path> folders;
  for (Path folder = device; folder.has_relative_path() && folder.filename() != "devices";
       folder = folder.parent_path()) {
    folders.push_back(folder);
  }
  return folders;
}

std::optional<WakeCause> apst_cause(const DriveAccess& drive, const DriveDescription& description) {
  if (!drive.attributes.is_nvme()) return {};
  const bool kernel_sets_it = drive.attributes.settings().contains(kApstTolerance);
  if (drive.controller && !drive.identity.has_apst) {
    return WakeCause{"apst", "The drive has no APST, so it never goes to sleep by itself."};
  }
  if (!kernel_sets_it && description.apst != true) {
    return WakeCause{"apst",
                     "The kernel keeps APST off. It does so for drives that lack it or on which it is known to fail, "
                     "and with nvme_core.default_ps_max_latency_us=0 on its command line."};
  }
  if (description.apst == false) {
    return WakeCause{"apst", "APST is off, so the drive never goes to sleep by itself.",
                     drive_flags(drive, "--apst off,on")};
  }
  // Linux leaves out the states that take longer to leave than it tolerates.
  const std::vector<PowerState>& states = description.power_states;
  if (!kernel_sets_it || description.missing || states.empty() || states.back().is_operational ||
      states.back().entered_after) {
    return {};
  }
  const std::string tolerance = drive.attributes.settings().at(kApstTolerance);
  const Duration wake_time = states.back().exit_latency.value_or(Duration{});
  const auto needed = std::chrono::ceil<std::chrono::microseconds>(wake_time).count();
  const std::string unused = fmt::format("APST does not use the deepest state, PS{}", states.size() - 1);
  if (std::atoll(tolerance.c_str()) >= needed) {
    return WakeCause{"apst", unused + ". The kernel avoids it on drives that are known to hang there."};
  }
  return WakeCause{
      "apst",
      fmt::format("{}, since it takes {} to wake and the kernel tolerates {} µs.", unused, format_duration(wake_time),
                  printable(tolerance)),
      flags_for({{drive.attributes.device() / "power" / kApstTolerance, tolerance, std::to_string(needed)}})};
}

/// Whether ASPM L1 is on for the link above this PCI function, from Link Control in its PCI Express capability.
/// Nothing for a function that has no link above it, and without root, which may read only the first 64 bytes.
std::optional<bool> l1_in_config_space(const Path& function) {
  constexpr unsigned kFirstCapability = 0x34, kExpress = 0x10, kLinkControl = 0x10, kL1 = 2, kMostCapabilities = 48;
  constexpr unsigned kEndpoint = 0, kLegacyEndpoint = 1, kUpstreamPort = 5;
  std::string config;
  try {
    config = read_file(function / "config", 4096);
  } catch (const InputError&) {
    return {};
  }
  const auto byte = [&](std::size_t at) -> unsigned {
    return at < config.size() ? static_cast<unsigned char>(config[at]) : 0U;
  };
  unsigned at = byte(kFirstCapability);
  for (unsigned seen = 0; at != 0 && byte(at) != kExpress && seen < kMostCapabilities; ++seen) at = byte(at + 1);
  if (at == 0 || byte(at) != kExpress) return {};
  const unsigned type = byte(at + 2) >> 4;
  if (type != kEndpoint && type != kLegacyEndpoint && type != kUpstreamPort) return {};
  return (byte(at + kLinkControl) & kL1) != 0;
}

/// Linux shows a link's states at the device below it, and only where it controls them.
std::optional<WakeCause> aspm_cause(const DriveAccess& drive, const Path& function, const SystemRoots& roots) {
  const bool is_own = drive.attributes.is_nvme() && function == drive.attributes.device().parent_path().parent_path();
  const std::string link =
      is_own ? "its PCIe link" : "the PCIe link of " + printable(function.filename().string()) + ", on its path";
  if (!read_attribute(function / "link/l1_aspm")) {
    const std::optional<bool> is_on = l1_in_config_space(function);
    if (is_on == false) {
      return WakeCause{"aspm", fmt::format("ASPM is off on {}, and the kernel cannot turn it on. Look for ASPM in the "
                                           "firmware's set-up, and for pcie_aspm=off on the kernel's command line.",
                                           link)};
    }
    if (is_on || !is_own || !read_attribute(function / "current_link_speed")) return {};
    return WakeCause{"aspm", fmt::format("The kernel does not control ASPM on {}. Run this as root to see whether the "
                                         "firmware has turned it on.",
                                         link)};
  }
  std::vector<FileChange> changes;
  AttributeValues present, deepest;
  for (const char* name : {"l0s_aspm", "l1_aspm", "l1_1_aspm", "l1_2_aspm"}) {
    const std::optional<std::string> value = read_attribute(function / "link" / name);
    if (!value) continue;
    present[name] = *value;
    deepest[name] = "1";
    if (*value == "0" && std::string_view(name) != "l0s_aspm") changes.push_back({function / "link" / name, "0", "1"});
  }
  const std::string now = link_power_of(present).value(), best = link_power_of(deepest).value();
  if (now == best) return {};
  const std::string message = now == "off"
                                  ? fmt::format("ASPM is off on {}, which could go down to {}.", link, best)
                                  : fmt::format("ASPM stops at {} on {}, which could go down to {}.", now, link, best);
  const Path policy_file = roots.sys / "module/pcie_aspm/parameters/policy";
  const std::string policy = selected_choice(read_attribute(policy_file)).value_or(kDeepestAspmPolicy);
  if (policy == kDeepestAspmPolicy) {
    return WakeCause{"aspm", message,
                     is_own ? drive_flags(drive, fmt::format("--link-power {},{}", now, best)) : flags_for(changes)};
  }
  changes.insert(changes.begin(), {policy_file, policy, kDeepestAspmPolicy});
  return WakeCause{
      "aspm",
      fmt::format("{} The test also changes the kernel's policy, now '{}', which holds for every PCIe device.", message,
                  printable(policy)),
      flags_for(changes)};
}

std::optional<WakeCause> link_policy_cause(const DriveAccess& drive) {
  const AttributeValues settings = drive.attributes.settings();
  if (!settings.contains(kSataPolicy)) return {};
  const std::string& policy = settings.at(kSataPolicy);
  if (policy == "keep_firmware_settings") {
    return WakeCause{"link_policy",
                     fmt::format("The SATA link keeps the firmware's settings, which may never let it sleep. "
                                 "The kernel can set {}, but cannot go back without a restart.",
                                 kSavingSataPolicy)};
  }
  if (policy != "max_performance" && policy != "medium_power") return {};
  return WakeCause{"link_policy",
                   fmt::format("The SATA link's policy is {}, so the drive may not put the link to sleep.", policy),
                   drive_flags(drive, fmt::format("--link-power {},{}", policy, kSavingSataPolicy))};
}

std::optional<WakeCause> runtime_pm_cause(const DriveAccess& drive) {
  // NVMe's driver leaves sleep to APST and never suspends a drive, and a virtual one has nothing to suspend.
  if (drive.attributes.is_nvme() || !link_of(drive.attributes.device())) return {};
  std::vector<FileChange> changes;
  std::vector<std::string> names;
  for (const Path& folder : path_to_processor(drive.attributes.device())) {
    const Path power = folder / "power";
    if (read_attribute(power / "control") != "on" || read_attribute(power / "runtime_status") == "unsupported")
      continue;
    names.push_back(printable(folder.filename().string()));
    const std::string delay = read_attribute(power / "autosuspend_delay_ms").value_or("");
    if (delay.starts_with('-')) changes.push_back({power / "autosuspend_delay_ms", delay, "2000"});  // It means never.
    changes.push_back({power / "control", "on", "auto"});
  }
  if (changes.empty()) return {};
  return WakeCause{"runtime_pm",
                   fmt::format("Runtime power management is off for {}, so the kernel never suspends the drive or its "
                               "controller. With it on, a hard disk spins down.",
                               join(names)),
                   flags_for(changes)};
}

}  // namespace

std::vector<WakeCause> setting_causes(const DriveAccess& drive, const DriveDescription& description,
                                      const SystemRoots& roots) {
  std::vector<WakeCause> causes;
  const auto add = [&](const std::optional<WakeCause>& cause) {
    if (cause) causes.push_back(*cause);
  };
  add(apst_cause(drive, description));
  add(link_policy_cause(drive));
  for (const Path& folder : path_to_processor(drive.attributes.device())) add(aspm_cause(drive, folder, roots));
  add(runtime_pm_cause(drive));
  return causes;
}

std::string shell_word(std::string_view text) {
  const auto is_plain = [](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
           std::string_view("/._-:,=+").find(c) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  std::string word = "'";
  for (const char c : printable(text)) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

std::string command_pair_flags(std::string_view present, std::string_view remedy) {
  return fmt::format("--a {} --b {}", shell_word(present), shell_word(remedy));
}

}  // namespace flipwatt::iorunner
