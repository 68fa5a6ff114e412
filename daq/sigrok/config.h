// libsigrok's options, which are GVariants under numeric keys, as text and numbers.
#pragma once

#include <libsigrok/libsigrok.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace flipwatt::daq::sigrok {

struct VariantRelease {
  void operator()(GVariant* variant) const { g_variant_unref(variant); }
};
using Variant = std::unique_ptr<GVariant, VariantRelease>;

template <class Item>
std::vector<Item*> items_of(const GSList* list) {
  std::vector<Item*> items;
  for (; list != nullptr; list = list->next) items.push_back(static_cast<Item*>(list->data));
  return items;
}

/// The keys of an array that libsigrok returned, which is freed.
std::vector<const sr_key_info*> take_keys(GArray* keys);

/// A value as sigrok-cli spells it. Throws InputError.
Variant parse_value(const sr_key_info& key, const std::string& text);

/// The options of a device, or of one of its channel groups.
class Config {
 public:
  explicit Config(const sr_dev_inst* device, const sr_channel_group* group = nullptr)
      : device_(device), group_(group) {}

  std::vector<const sr_key_info*> settable() const;
  bool can_set(std::uint32_t key) const;
  /// Of any numeric type, a ratio or a switch.
  std::optional<double> number(std::uint32_t key) const;
  std::optional<std::string> text(std::uint32_t key) const;
  /// Such as "DC", "A1M" or "GND"; nothing where the channel has no such setting.
  std::optional<std::string> coupling() const;
  /// Of a multimeter.
  bool measures_current() const;
  /// What the driver offers, or null.
  Variant list(std::uint32_t key) const;

  bool set(std::uint32_t key, std::uint64_t value) const;
  /// Throws InputError with the values that there are.
  void set(const sr_key_info& key, const std::string& text) const;

 private:
  bool can(std::uint32_t key, int capability) const;
  Variant get(std::uint32_t key) const;

  const sr_dev_inst* device_;
  const sr_channel_group* group_;
};

}  // namespace flipwatt::daq::sigrok
