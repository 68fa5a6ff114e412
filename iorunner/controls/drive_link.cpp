#include "iorunner/controls/drive_link.h"

#include <fmt/core.h>

#include <charconv>

#include "iorunner/controls/sys_folder.h"

namespace flipwatt::iorunner {
namespace {

/// 16 of "16.0 GT/s PCIe", and 0 of "<unknown>".
double leading_number(const Path& attribute) {
  const std::string text = read_attribute(attribute).value_or("");
  double number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

std::string with_speed(std::string_view kind, double megabits) {
  if (!(megabits > 0)) return std::string(kind);
  return megabits < 1000 ? fmt::format("{} {:g} Mb/s", kind, megabits)
                         : fmt::format("{} {:g} Gb/s", kind, megabits / 1000);
}

std::string pcie_link(const Path& function) {
  constexpr double kGigatransfers[] = {2.5, 5, 8, 16, 32, 64};  // By generation.
  const double speed = leading_number(function / "current_link_speed");
  const double lanes = leading_number(function / "current_link_width");
  for (std::size_t i = 0; i < std::size(kGigatransfers); ++i) {
    if (speed == kGigatransfers[i] && lanes > 0) return fmt::format("PCIe {}.0 x{:g}", i + 1, lanes);
  }
  return "PCIe";
}

std::string sata_link(const Path& port) {
  const std::vector<Path> links = numbered_entries(port, "link");
  if (links.empty()) return "SATA";
  return with_speed("SATA", 1000 * leading_number(links[0] / "ata_link" / links[0].filename() / "sata_spd"));
}

}  // namespace

std::optional<std::string> link_of(const Path& device) {
  if (is_numbered(device, "nvme")) {
    if (read_attribute(device / "transport").value_or("pcie") != "pcie") return "NVMe over fabrics";
    return pcie_link(device / "device");
  }
  if (auto card = read_attribute(device / "type"); card == "SD" || card == "MMC") return card;
  for (Path folder = device; folder.has_relative_path(); folder = folder.parent_path()) {
    if (is_numbered(folder, "ata")) return sata_link(folder);
    if (read_attribute(folder / "idVendor")) return with_speed("USB", leading_number(folder / "speed"));
  }
  return {};
}

}  // namespace flipwatt::iorunner
