// The power policy of a drive's link, as a word for the user and as attributes for the kernel.
#pragma once

#include <array>

#include "iorunner/controls/drive_attributes.h"

namespace flipwatt::iorunner {

constexpr const char* kSataPolicy = "link_power_management_policy";
/// From light to deep, which is also the order for writing them: turning L1 off turns its substates off.
inline constexpr std::array kAspmAttributes{"l0s_aspm",   "l1_aspm",   "l1_1_aspm",
                                            "l1_1_pcipm", "l1_2_aspm", "l1_2_pcipm"};

/// A SATA or PCIe policy in any letter case, in its own spelling. Throws InputError.
std::string parse_link_power(std::string_view text);

/// The policy that these attributes amount to.
std::optional<std::string> link_power_of(const AttributeValues& present);
/// Every attribute of the link, as `policy` needs it, or none for the PCIe policy in force.
/// Throws InputError, naming `drive`, when the link cannot have it.
AttributeValues link_attributes_for(const std::string& policy, const AttributeValues& present,
                                    const std::string& drive);

}  // namespace flipwatt::iorunner
