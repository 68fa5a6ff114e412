// What keeps a drive from sleeping, as far as /sys and /proc show it. Nothing is changed.
#pragma once

#include "iorunner/controls/drive_access.h"

namespace flipwatt::iorunner {

struct WakeCause {
  std::string code;     ///< apst, aspm, link_policy, runtime_pm, io or poller.
  std::string message;  ///< Sentences.
  /// The flags of `flipwatt alternate` that switch between the present setting and the remedy, quoted for a shell.
  /// Empty where the remedy cannot be switched.
  std::string test_flags;
};

/// The settings of the drive, and of each device between it and the processor.
std::vector<WakeCause> setting_causes(const DriveAccess& drive, const DriveDescription& description,
                                      const SystemRoots& roots = {});

/// One word for a shell.
std::string shell_word(std::string_view text);
/// --a and --b for two shell commands.
std::string command_pair_flags(std::string_view present, std::string_view remedy);

}  // namespace flipwatt::iorunner
