#pragma once

#include <string_view>

namespace flipwatt::station {

std::string_view version();

}  // namespace flipwatt::station
