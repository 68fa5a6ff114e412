#include "iorunner/controls/link_power.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::iorunner {
namespace {

std::vector<std::string> sata_policies() {
  return {"max_performance", "medium_power", "med_power_with_dipm", "min_power_with_partial", "min_power"};
}

/// The state that each of kAspmAttributes allows. Their names sort from light to deep.
constexpr std::array<std::string_view, kAspmAttributes.size()> kAspmStates{"l0s", "l1", "l1.1", "l1.1", "l1.2", "l1.2"};
constexpr std::string_view kAspmOff = "off";

/// The others apply only once the kernel has suspended the drive.
bool is_for_working_drive(std::string_view attribute) { return attribute.ends_with("_aspm"); }

/// Those of a link that has these attributes.
std::vector<std::string> aspm_policies(const AttributeValues& present) {
  std::vector<std::string> policies{std::string(kAspmOff)};
  for (std::size_t i = 0; i < kAspmAttributes.size(); ++i) {
    if (present.contains(kAspmAttributes[i]) && is_for_working_drive(kAspmAttributes[i]))
      policies.emplace_back(kAspmStates[i]);
  }
  if (policies.size() == 1) policies.clear();
  return policies;
}

bool is_among(const std::vector<std::string>& words, const std::string& word) {
  return std::ranges::find(words, word) != words.end();
}

}  // namespace

std::string parse_link_power(std::string_view text) {
  std::vector<std::string> policies = sata_policies();
  policies.emplace_back(kAspmOff);
  policies.insert(policies.end(), kAspmStates.begin(), kAspmStates.end());
  policies.erase(std::unique(policies.begin(), policies.end()), policies.end());
  std::string policy = lower_case(trim(text));
  std::ranges::replace(policy, '-', '_');
  if (is_among(policies, policy)) return policy;
  throw InputError("'{}' is not a link power policy{}", excerpt(text), suggestion(policy, policies));
}

std::optional<std::string> link_power_of(const AttributeValues& present) {
  if (const auto sata = present.find(kSataPolicy); sata != present.end()) return sata->second;
  std::optional<std::string> deepest;
  for (std::size_t i = 0; i < kAspmAttributes.size(); ++i) {
    const auto attribute = present.find(kAspmAttributes[i]);
    if (attribute == present.end() || !is_for_working_drive(attribute->first)) continue;
    deepest = attribute->second == "1" ? std::string(kAspmStates[i]) : deepest.value_or(std::string(kAspmOff));
  }
  return deepest;
}

AttributeValues link_attributes_for(const std::string& policy, const AttributeValues& present,
                                    const std::string& drive) {
  const bool is_sata = present.contains(kSataPolicy);
  const std::vector<std::string> policies = is_sata ? sata_policies() : aspm_policies(present);
  if (policies.empty()) {
    throw InputError(
        "the kernel offers no link power policy for {}, as it does for a SATA port and for a PCIe link whose ASPM it "
        "controls; leave out --link-power",
        drive);
  }
  if (!is_among(policies, policy)) {
    throw InputError("the {} link of {} has no policy '{}'; its policies are {}", is_sata ? "SATA" : "PCIe", drive,
                     policy, join(policies));
  }
  if (is_sata) {
    if (const std::string& found = present.at(kSataPolicy); !is_among(policies, found)) {
      throw InputError(
          "the link of {} has the policy '{}', which the kernel cannot set again afterwards; write one of {} to its {} "
          "yourself first",
          drive, found, join(policies), kSataPolicy);
    }
    return {{kSataPolicy, policy}};
  }
  AttributeValues wanted;
  if (link_power_of(present) == policy) return wanted;
  for (std::size_t i = 0; i < kAspmAttributes.size(); ++i) {
    const auto attribute = present.find(kAspmAttributes[i]);
    if (attribute == present.end()) continue;
    // A lighter state stays as it is, since the firmware may have left it off. Only L1 is needed, for its substates.
    const bool is_deeper = policy == kAspmOff || kAspmStates[i] > policy;
    const bool is_needed =
        is_for_working_drive(attribute->first) && (kAspmStates[i] == policy || kAspmStates[i] == "l1");
    wanted[attribute->first] = is_needed ? "1" : attribute->second;
    if (is_deeper) wanted[attribute->first] = "0";
  }
  return wanted;
}

}  // namespace flipwatt::iorunner
