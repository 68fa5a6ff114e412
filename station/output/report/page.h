#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/json_fwd.h"

namespace flipwatt::station {

/// Every page starts so, which tells it from a file that must not be replaced.
constexpr std::string_view kPageStart =
    "<!doctype html>\n<html lang=\"en\">\n<meta name=\"generator\" content=\"flipwatt\">\n";

/// JSON, deflated and in base64: small, and nothing in it can be read as markup. station/web/packed.js undoes it.
std::string pack(const Json& json);

struct Page {
  struct Block {
    std::string id, packed;
  };

  std::string title;
  std::string_view script;  ///< The module of station/web that builds the page.
  std::vector<Block> blocks;
};

/// With the scripts and styles inside.
std::string page_html(const Page& page);

}  // namespace flipwatt::station
