// Which programs the user has let which station files run; docs/station-file.md gives the format.
#pragma once

#include "core/file.h"

namespace flipwatt::station {

/// $XDG_STATE_HOME/flipwatt/programs.json, or the same below ~/.local/state. Empty without either variable.
Path default_approvals_file();

/// A record that is missing or unreadable approves nothing.
bool is_approved(const Path& approvals, const Path& station_file, const std::string& command);
/// Returns false when it cannot be written, and the user will be asked again.
bool remember_approval(const Path& approvals, const Path& station_file, const std::string& command);

}  // namespace flipwatt::station
