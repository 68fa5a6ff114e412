// The records of IO that are read whole: what iostat, diskspd and elbencho report. Failures throw InputError.
#pragma once

#include <string_view>

#include "formats/logs/log_file.h"

namespace flipwatt::formats {

ImportedLog read_iostat_text(std::string_view text, const Path& path, const LogOptions& options);
ImportedLog read_iostat_json(std::string_view text, const Path& path, const LogOptions& options);
/// What `diskspd -Rxml` prints.
ImportedLog read_diskspd_xml(std::string_view text, const Path& path, const LogOptions& options);
/// What `elbencho --livecsv` writes.
ImportedLog read_elbencho_csv(std::string_view text, const Path& path, const LogOptions& options);

}  // namespace flipwatt::formats
