// The JSON files of a result, which end in a checksum so that a changed digit cannot pass for a measurement.
#pragma once

#include <string>

#include "core/error.h"
#include "core/file.h"
#include "core/json_fwd.h"

namespace flipwatt::station {

/// Unlike damage, this is never worked around: the file may mean something that this version cannot know.
class NewerFormatError : public InputError {
 public:
  NewerFormatError(const Path& path, double version)
      : InputError("{} has format version {}, which is newer than this program; use a newer flipwatt", path.string(),
                   version) {}
};

/// The text of an object that has keys, with "checksum" as its last.
std::string checked_json_text(const Json& object);

/// The object without its checksum, which only version 1 may lack. Throws InputError.
Json read_checked_json(const Path& path);

}  // namespace flipwatt::station
