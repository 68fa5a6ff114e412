#pragma once

#include <string_view>

namespace flipwatt {

/// A file compiled into the program by flipwatt_embed (cmake/library.cmake).
struct EmbeddedFile {
  std::string_view name;  ///< Without its folder.
  std::string_view content;
};

}  // namespace flipwatt
