#include "daq/sigrok/config.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::daq::sigrok {
namespace {

Variant own(GVariant* floating) { return Variant(g_variant_ref_sink(floating)); }

bool is_a(GVariant* value, const char* type) { return std::string_view(g_variant_get_type_string(value)) == type; }

std::optional<double> number_of(GVariant* value) {
  if (is_a(value, "t")) return static_cast<double>(g_variant_get_uint64(value));
  if (is_a(value, "i")) return g_variant_get_int32(value);
  if (is_a(value, "b")) return g_variant_get_boolean(value);
  if (is_a(value, "d")) return g_variant_get_double(value);
  if (!is_a(value, "(tt)")) return std::nullopt;
  guint64 above = 0, below = 1;
  g_variant_get(value, "(tt)", &above, &below);
  return static_cast<double>(above) / static_cast<double>(below);
}

std::string text_of(const sr_key_info& key, GVariant* value) {
  if (is_a(value, "s")) return g_variant_get_string(value, nullptr);
  const std::optional<double> number = number_of(value);
  if (!number) return "?";
  if (key.datatype == SR_T_RATIONAL_VOLT) return format_si(*number, "V");
  if (key.datatype == SR_T_RATIONAL_PERIOD) return format_si(*number, "s");
  return fmt::format("{}", *number);
}

/// Drivers compare ratios member by member, so the one to set is the one that they list.
bool same_value(GVariant* a, GVariant* b) {
  if (is_a(a, "s") && is_a(b, "s")) {
    return equal_ignoring_case(g_variant_get_string(a, nullptr), g_variant_get_string(b, nullptr));
  }
  const std::optional<double> x = number_of(a), y = number_of(b);
  return x && y && std::abs(*x - *y) <= 1e-6 * std::abs(*y);
}

Variant ratio(double value) {
  constexpr guint64 kBelow = 1'000'000'000'000;
  return own(g_variant_new("(tt)", static_cast<guint64>(std::llround(value * kBelow)), kBelow));
}

Variant parse_switch(const std::string& text) {
  const std::string word = lower_case(text);
  const bool on = word == "on" || word == "yes" || word == "true" || word == "1";
  if (!on && word != "off" && word != "no" && word != "false" && word != "0") {
    throw InputError("'{}' is neither on nor off", excerpt(text));
  }
  return own(g_variant_new_boolean(on ? TRUE : FALSE));
}

/// Such as "current/dc".
Variant parse_quantity(const std::string& text) {
  guint32 quantity = 0;
  guint64 flags = 0;
  for (const std::string_view word : split(text, '/')) {
    const sr_key_info* found =
        sr_key_info_name_get(quantity == 0 ? SR_KEY_MQ : SR_KEY_MQFLAGS, lower_case(word).c_str());
    if (found == nullptr) throw InputError("'{}' is not a quantity such as voltage/dc or current/dc", excerpt(text));
    if (quantity == 0) {
      quantity = found->key;
    } else {
      flags |= found->key;
    }
  }
  return own(g_variant_new("(ut)", quantity, flags));
}

Variant parse_typed(const sr_key_info& key, const std::string& text) {
  switch (key.datatype) {
    case SR_T_STRING:
      return own(g_variant_new_string(text.c_str()));
    case SR_T_UINT64:
      return own(g_variant_new_uint64(parse_count(text)));
    case SR_T_INT32:
      return own(g_variant_new_int32(static_cast<gint32>(std::min<std::uint64_t>(parse_count(text), G_MAXINT32))));
    case SR_T_BOOL:
      return parse_switch(text);
    case SR_T_FLOAT:
      return own(g_variant_new_double(parse_si(text, "")));
    case SR_T_RATIONAL_VOLT:
      return ratio(parse_si(text, "V"));
    case SR_T_RATIONAL_PERIOD:
      return ratio(to_seconds(parse_duration(text)));
    case SR_T_MQ:
      return parse_quantity(text);
    default:
      throw InputError("it cannot be set from here; set it on the instrument");
  }
}

}  // namespace

std::vector<const sr_key_info*> take_keys(GArray* keys) {
  std::vector<const sr_key_info*> found;
  if (keys == nullptr) return found;
  for (guint i = 0; i < keys->len; ++i) {
    const sr_key_info* key = sr_key_info_get(SR_KEY_CONFIG, g_array_index(keys, std::uint32_t, i));
    if (key != nullptr && key->id != nullptr) found.push_back(key);
  }
  g_array_free(keys, TRUE);
  return found;
}

Variant parse_value(const sr_key_info& key, const std::string& text) {
  try {
    return parse_typed(key, text);
  } catch (const InputError& error) {
    throw InputError("the option {}: {}", key.id, error.what());
  }
}

bool Config::can(std::uint32_t key, int capability) const {
  return (sr_dev_config_capabilities_list(device_, group_, static_cast<int>(key)) & capability) != 0;
}

bool Config::can_set(std::uint32_t key) const { return can(key, SR_CONF_SET); }

std::vector<const sr_key_info*> Config::settable() const {
  auto keys = take_keys(sr_dev_options(sr_dev_inst_driver_get(device_), device_, group_));
  std::erase_if(keys, [this](const sr_key_info* key) { return !can_set(key->key); });
  return keys;
}

Variant Config::get(std::uint32_t key) const {
  GVariant* value = nullptr;
  if (!can(key, SR_CONF_GET)) return nullptr;
  return Variant(sr_config_get(sr_dev_inst_driver_get(device_), device_, group_, key, &value) == SR_OK ? value
                                                                                                       : nullptr);
}

Variant Config::list(std::uint32_t key) const {
  GVariant* values = nullptr;
  if (!can(key, SR_CONF_LIST)) return nullptr;
  return Variant(sr_config_list(sr_dev_inst_driver_get(device_), device_, group_, key, &values) == SR_OK ? values
                                                                                                         : nullptr);
}

std::optional<double> Config::number(std::uint32_t key) const {
  const Variant value = get(key);
  return value ? number_of(value.get()) : std::nullopt;
}

std::optional<std::string> Config::text(std::uint32_t key) const {
  const Variant value = get(key);
  if (!value || !is_a(value.get(), "s")) return std::nullopt;
  return g_variant_get_string(value.get(), nullptr);
}

std::optional<std::string> Config::coupling() const {
  // With DC as its only choice, hantek-6xxx reads back AC once that choice has been made.
  const Variant offered = list(SR_CONF_COUPLING);
  if (offered && is_a(offered.get(), "as") && g_variant_n_children(offered.get()) == 1) {
    return g_variant_get_string(Variant(g_variant_get_child_value(offered.get(), 0)).get(), nullptr);
  }
  return text(SR_CONF_COUPLING);
}

bool Config::measures_current() const {
  const Variant value = get(SR_CONF_MEASURED_QUANTITY);
  if (!value || !is_a(value.get(), "(ut)")) return false;
  return g_variant_get_uint32(Variant(g_variant_get_child_value(value.get(), 0)).get()) == SR_MQ_CURRENT;
}

bool Config::set(std::uint32_t key, std::uint64_t value) const {
  return sr_config_set(device_, group_, key, g_variant_new_uint64(value)) == SR_OK;
}

void Config::set(const sr_key_info& key, const std::string& text) const {
  Variant value = parse_value(key, text);
  const Variant offered = list(key.key);
  if (offered && g_variant_is_container(offered.get()) != 0 && key.datatype != SR_T_MQ && key.datatype != SR_T_FLOAT) {
    std::vector<std::string> choices;
    Variant match;
    for (gsize i = 0; i < g_variant_n_children(offered.get()); ++i) {
      Variant choice(g_variant_get_child_value(offered.get(), i));
      choices.push_back(text_of(key, choice.get()));
      if (same_value(value.get(), choice.get())) match = std::move(choice);
    }
    if (!match) throw InputError("the instrument has no {} of '{}'; it has {}", key.id, excerpt(text), join(choices));
    value = std::move(match);
  }
  if (const int status = sr_config_set(device_, group_, key.key, value.get()); status != SR_OK) {
    throw InputError("the instrument refuses {}={} ({}); see its manual", key.id, excerpt(text), sr_strerror(status));
  }
}

}  // namespace flipwatt::daq::sigrok
