#include "iorunner/controls/nvme_pages.h"

#include <endian.h>

#include <algorithm>
#include <cstring>
#include <iterator>
#include <span>

#include "core/strings.h"

namespace flipwatt::iorunner {
namespace {

constexpr std::uint64_t kBytesPerDataUnit = 512'000;
/// Of the Interval Power Measurement field, which is newer than libnvme 1.3's struct.
constexpr std::size_t kIntervalPowerOffset = 240;

/// The low 64 bits of a little-endian field.
std::uint64_t little_endian(std::span<const __u8> bytes) {
  std::uint64_t value = 0;
  std::memcpy(&value, bytes.data(), std::min(bytes.size(), sizeof value));
  return le64toh(value);
}

std::string padded_text(std::span<const char> field) {
  return printable(trim({field.data(), ::strnlen(field.data(), field.size())}));
}

/// The specification writes 0 for "not reported".
std::optional<Duration> declared_latency(std::uint32_t microseconds) {
  if (microseconds == 0) return {};
  return std::chrono::microseconds(microseconds);
}

std::optional<double> declared_kelvins(std::uint64_t kelvins) {
  if (kelvins == 0) return {};
  return static_cast<double>(kelvins);
}

/// A scale of 1 means 0.1 mW, 2 means 10 mW, and 0 that the drive gives no such figure.
std::optional<Watts> scaled_power(std::uint64_t value, std::uint64_t scale) {
  if (scale != 1 && scale != 2) return {};
  return Watts{static_cast<double>(value) / (scale == 1 ? 10'000 : 100)};
}

PowerState decode_power_state(const nvme_id_psd& descriptor) {
  const double units_per_watt = (descriptor.flags & NVME_PSD_FLAGS_MXPS) != 0 ? 10'000 : 100;
  return {.max_power = {le16toh(descriptor.mp) / units_per_watt},
          .is_operational = (descriptor.flags & NVME_PSD_FLAGS_NOPS) == 0,
          .entry_latency = declared_latency(le32toh(descriptor.enlat)),
          .exit_latency = declared_latency(le32toh(descriptor.exlat)),
          .idle_power = scaled_power(le16toh(descriptor.idlp), descriptor.ips >> 6U),
          .active_power = scaled_power(le16toh(descriptor.actp), descriptor.apws >> 6U)};
}

/// Bits 15:0 hold the value, and bits 17:16 its scale.
std::optional<Watts> interval_power(const nvme_smart_log& page) {
  const std::uint64_t field = little_endian({reinterpret_cast<const __u8*>(&page) + kIntervalPowerOffset, 4});
  return scaled_power(field & 0xFFFF, field >> 16 & 3);
}

}  // namespace

NvmeIdentity decode_identity(const nvme_id_ctrl& page) {
  NvmeIdentity identity{.model = padded_text(page.mn),
                        .serial = padded_text(page.sn),
                        .firmware = padded_text(page.fr),
                        .has_apst = (page.apsta & NVME_CTRL_APSTA_APST) != 0,
                        .warning_temperature_k = declared_kelvins(le16toh(page.wctemp))};
  const std::size_t count = std::min(std::size_t{page.npss} + 1, std::size(page.psd));
  for (const nvme_id_psd& descriptor : std::span(page.psd, count)) {
    identity.power_states.push_back(decode_power_state(descriptor));
  }
  return identity;
}

HealthReading decode_health(const nvme_smart_log& page) {
  const auto sum = [](std::uint32_t light, std::uint32_t heavy) {
    return std::uint64_t{le32toh(light)} + le32toh(heavy);
  };
  return {.temperature_k = declared_kelvins(little_endian(page.temperature)),
          .throttling = Throttling{sum(page.thm_temp1_trans_count, page.thm_temp2_trans_count),
                                   std::chrono::seconds(sum(page.thm_temp1_total_time, page.thm_temp2_total_time))},
          .read_bytes = little_endian(page.data_units_read) * kBytesPerDataUnit,
          .written_bytes = little_endian(page.data_units_written) * kBytesPerDataUnit,
          .power = interval_power(page)};
}

Apst decode_apst(std::uint32_t value, const nvme_feat_auto_pst& table) {
  Apst apst{.is_enabled = (value & 1) != 0};
  for (const __le64 stored : table.apst_entry) {
    const std::uint64_t entry = le64toh(stored);
    const std::chrono::milliseconds after(entry >> NVME_APST_ENTRY_ITPT_SHIFT & NVME_APST_ENTRY_ITPT_MASK);
    const auto to = static_cast<unsigned>(entry >> NVME_APST_ENTRY_ITPS_SHIFT & NVME_APST_ENTRY_ITPS_MASK);
    apst.transitions.push_back(after.count() > 0 ? std::optional(Apst::Transition{after, to}) : std::nullopt);
  }
  return apst;
}

nvme_feat_auto_pst encode_apst(const Apst& apst) {
  nvme_feat_auto_pst table{};
  for (std::size_t from = 0; from < std::min(apst.transitions.size(), std::size(table.apst_entry)); ++from) {
    const std::optional<Apst::Transition>& transition = apst.transitions[from];
    if (!transition) continue;
    const auto milliseconds = static_cast<std::uint64_t>(transition->after / std::chrono::milliseconds(1));
    table.apst_entry[from] = htole64((milliseconds & NVME_APST_ENTRY_ITPT_MASK) << NVME_APST_ENTRY_ITPT_SHIFT |
                                     (transition->to & NVME_APST_ENTRY_ITPS_MASK) << NVME_APST_ENTRY_ITPS_SHIFT);
  }
  return table;
}

}  // namespace flipwatt::iorunner
