// The pages of docs/reference/, which the program writes from its own tables. tests/reference.py keeps them fresh.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace flipwatt::cli {

struct ReferencePage {
  std::string_view name;
  std::string (*text)();
};

std::span<const ReferencePage> reference_pages();

// These are in bench/, and absent from a build without hardware.
std::string drivers_reference();
std::string simulated_drives_reference();

}  // namespace flipwatt::cli
