// The files of station/web, and dygraph.min.js, as they were when the program was built.
#pragma once

#include <optional>
#include <span>

#include "core/embedded_file.h"

namespace flipwatt::station {

std::span<const EmbeddedFile> web_files();

inline std::optional<std::string_view> web_file(std::string_view name) {
  for (const EmbeddedFile& file : web_files()) {
    if (file.name == name) return file.content;
  }
  return {};
}

}  // namespace flipwatt::station
