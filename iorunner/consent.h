// What must hold before a target is written. docs/safety.md gives the rules.
#pragma once

#include <vector>

#include "iorunner/open_target.h"

namespace flipwatt::iorunner {

/// Throws InputError for a block device or file that is in use. Otherwise returns exclusive claims on the other
/// devices that share its bytes, so that nobody can mount those meanwhile.
std::vector<FileDescriptor> refuse_if_in_use(const Path& path, const TargetInfo& info);

/// Whether --destroy names this very file or device. Throws InputError when it names another.
bool has_consent(const Path& path, const TargetRequest& request);

/// Throws the InputError that says what is there and how to consent.
[[noreturn]] void refuse_without_consent(const Path& path, const TargetInfo& info);

/// For an exclusive open that failed although nothing in /sys or /proc shows a user.
[[noreturn]] void refuse_as_busy(const std::string& name);

}  // namespace flipwatt::iorunner
