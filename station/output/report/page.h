#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/file.h"
#include "core/json_fwd.h"

namespace flipwatt::station {

/// A page names what made it, which tells it from a file that must not be replaced.
constexpr std::string_view kReportGenerator = "flipwatt", kLibraryGenerator = "flipwatt library";
/// False for a link, too, and for a file that is missing.
bool is_page_by(std::string_view generator, const Path& file);

/// JSON, deflated and in base64: small, and nothing in it can be read as markup. station/web/packed.js undoes it.
std::string pack(const Json& json);
std::string pack_text(std::string_view json_text);

struct Page {
  struct Block {
    std::string id, packed;
  };

  std::string title;
  std::string_view script;  ///< The module of station/web that builds the page.
  std::vector<Block> blocks;
  std::string_view generator = kReportGenerator;
};

/// With the modules that its script imports inside, and the style sheets that are named after them.
std::string page_html(const Page& page);

}  // namespace flipwatt::station
