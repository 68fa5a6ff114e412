// What is generated from the `transfer` functions of the documents that flipwatt prints.
#pragma once

#include <string>

namespace flipwatt::station {

/// The whole of docs/reference/json.md.
std::string json_reference();

/// The whole of station/web/types.d.ts.
std::string web_types();

}  // namespace flipwatt::station
