// Pages of one file that load nothing from anywhere.
#pragma once

#include <span>
#include <string>

#include "core/file.h"
#include "core/json_fwd.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

/// The report on one result, or on several side by side.
std::string report_page(std::span<const StoredResult> results);
/// The page for what `flipwatt trace --json` prints.
std::string trace_page(const Json& characterisation);

/// Throws InputError when `save_page` would: the path holds anything but a flipwatt report, or its folder is missing.
void check_page_path(const Path& page);
void save_page(const Path& page, std::string_view html);

void write_report(std::span<const StoredResult> results, const Path& page);

}  // namespace flipwatt::station
