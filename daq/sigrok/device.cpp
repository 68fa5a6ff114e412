#include "daq/sigrok/device.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq::sigrok {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestOpening = 30s;

/// A scope takes some fifty queries to open, so the wait starts again with each reply, up to a limit for them all.
class ProgressWatch {
 public:
  ProgressWatch(Library& library, std::function<void()> renew) : library_(library) {
    const HostTime started = host_clock().now();
    library.watch_progress([renew = std::move(renew), started, last = started]() mutable {
      const HostTime now = host_clock().now();
      if (now - last < 100ms || now - started > kLongestOpening) return;
      last = now;
      renew();
    });
  }
  ProgressWatch(const ProgressWatch&) = delete;
  ProgressWatch& operator=(const ProgressWatch&) = delete;
  ~ProgressWatch() { library_.watch_progress({}); }

 private:
  Library& library_;
};

std::string text_or_empty(const char* text) { return text != nullptr ? printable(text) : ""; }

const sr_key_info* find_key(const std::vector<const sr_key_info*>& keys, std::string_view name) {
  const auto found = std::ranges::find_if(keys, [&](const auto* key) { return equal_ignoring_case(key->id, name); });
  return found != keys.end() ? *found : nullptr;
}

/// The station decides how long an acquisition lasts, and --rate how fast it is.
bool is_reserved(const sr_key_info* key) {
  return key->key == SR_CONF_LIMIT_SAMPLES || key->key == SR_CONF_LIMIT_MSEC || key->key == SR_CONF_LIMIT_FRAMES ||
         key->key == SR_CONF_SAMPLERATE;
}

std::vector<const sr_key_info*> user_options(std::vector<const sr_key_info*> keys) {
  std::erase_if(keys, is_reserved);
  return keys;
}

const Setting* find_connection(const std::vector<Setting>& settings) {
  const auto found = std::ranges::find_if(settings, [](const Setting& s) { return lower_case(s.key) == "conn"; });
  return found != settings.end() ? &*found : nullptr;
}

std::vector<double> numbers_at(GVariant* dictionary, const char* key) {
  const Variant array(g_variant_lookup_value(dictionary, key, G_VARIANT_TYPE("at")));
  if (!array) return {};
  gsize count = 0;
  const auto* values = static_cast<const guint64*>(g_variant_get_fixed_array(array.get(), &count, sizeof(guint64)));
  return {values, values + count};
}

[[noreturn]] void refuse_absent(Library& library, std::string_view driver, const std::string& connection) {
  const bool on_usb = connection.empty() || traits_of(driver).reach == Reach::kUsb;
  const Warnings causes = on_usb ? usb::check_access(driver) : Warnings{};
  if (!causes.empty()) throw InputError("cannot use the {} instrument. {}", driver, causes.front().message);
  if (connection.empty() && traits_of(driver).reach == Reach::kScpi) {
    throw InputError("found no {} instrument on USB; plug it in, or add :conn=tcp-raw/HOST/PORT or :conn=/dev/PORT",
                     driver);
  }
  if (connection.empty()) {
    throw InputError("found no {} instrument{}; plug it in, and see 'flipwatt devices'", driver,
                     library.take_complaint());
  }
  throw InputError("found no {} instrument at {}{}; check the address, and that the driver knows this model", driver,
                   excerpt(connection), library.take_complaint());
}

}  // namespace

Library::Library() {
  sr_log_callback_set(log, this);
  if (sr_init(&context_) != SR_OK) throw InputError("libsigrok does not start{}", take_complaint());
}

Library::~Library() {
  sr_exit(context_);
  sr_log_callback_set_default();
}

int Library::log(void* library, int level, const char* format, va_list arguments) {
  auto& self = *static_cast<Library*>(library);
  if (level > SR_LOG_WARN && self.on_progress_) self.on_progress_();
  if (level > SR_LOG_WARN || !self.complaint_.empty())
    return SR_OK;  // The first is the cause, and the rest follow from it.
  std::array<char, 256> line{};
  std::vsnprintf(line.data(), line.size(), format, arguments);
  self.complaint_ = printable(line.data());
  return SR_OK;
}

void Library::watch_progress(std::function<void()> on_progress) {
  on_progress_ = std::move(on_progress);
  sr_log_loglevel_set(on_progress_ ? SR_LOG_SPEW : SR_LOG_WARN);
}

std::string Library::take_complaint() {
  std::string text = std::exchange(complaint_, {});
  if (text.ends_with('.')) text.pop_back();
  return text.empty() ? "" : fmt::format(" (libsigrok: {})", text);
}

sr_dev_driver* Library::driver(std::string_view name) const {
  std::vector<std::string> names;
  for (sr_dev_driver** driver = sr_driver_list(context_); *driver != nullptr; ++driver) {
    if (equal_ignoring_case((*driver)->name, name)) return *driver;
    names.emplace_back((*driver)->name);
  }
  std::string hint = suggestion(name, names);
  if (hint.ends_with('?')) throw InputError("libsigrok has no driver '{}'{}", excerpt(name), hint);
  names.clear();
  for (const DriverTraits& known : known_drivers()) {
    if (known.fault.empty()) names.emplace_back(known.name);
  }
  throw InputError("libsigrok has no driver '{}'; common ones are {}, and 'sigrok-cli -L' lists all", excerpt(name),
                   join(names));
}

std::vector<sr_dev_inst*> Library::scan(sr_dev_driver* driver, std::vector<Setting>& settings) const {
  if (driver->context == nullptr && sr_driver_init(context_, driver) != SR_OK) {
    throw InputError("libsigrok's driver {} does not start", driver->name);
  }
  const auto keys = user_options(take_keys(sr_driver_scan_options_list(driver)));
  if (find_connection(settings) == nullptr && find_key(keys, "conn") != nullptr) {
    const Reach reach = traits_of(driver->name).reach;
    if (reach == Reach::kScpi) settings.push_back({"conn", "usbtmc"});
    if (reach == Reach::kOther) {
      throw InputError(
          "say where the {0} instrument is, as in sigrok:{0}:conn=/dev/ttyUSB0, conn=VID.PID or "
          "conn=tcp-raw/HOST/PORT; ports and addresses are not searched",
          driver->name);
    }
  }
  std::vector<Variant> values;
  std::vector<sr_config> options;
  for (const Setting& setting : std::exchange(settings, {})) {
    if (const sr_key_info* key = find_key(keys, setting.key)) {
      options.push_back({key->key, values.emplace_back(parse_value(*key, setting.value)).get()});
    } else {
      settings.push_back(setting);
    }
  }
  GSList* list = nullptr;
  for (sr_config& option : options) list = g_slist_append(list, &option);
  GSList* found = sr_driver_scan(driver, list);
  std::vector<sr_dev_inst*> devices = items_of<sr_dev_inst>(found);
  g_slist_free(found);
  g_slist_free(list);
  return devices;
}

Device::Device(Library& library, sr_dev_inst* device)
    : device_(device), traits_(traits_of(sr_dev_inst_driver_get(device)->name)) {
  if (sr_dev_open(device_) == SR_OK) return;
  const Warnings causes = usb::check_access(traits_.name);
  if (!causes.empty()) throw InputError("cannot open the {} instrument. {}", traits_.name, causes.front().message);
  throw InputError("cannot open the {} instrument{}; close other programs that use it, or plug it in again",
                   traits_.name, library.take_complaint());
}

Device::~Device() { sr_dev_close(device_); }

std::vector<sr_channel*> Device::channels() const { return items_of<sr_channel>(sr_dev_inst_channels_get(device_)); }

Config Device::config_of(const sr_channel* channel) const {
  const sr_channel_group* smallest = nullptr;
  for (const auto* group : items_of<sr_channel_group>(sr_dev_inst_channel_groups_get(device_))) {
    if (g_slist_find(group->channels, channel) == nullptr) continue;
    if (smallest == nullptr || g_slist_length(group->channels) <= g_slist_length(smallest->channels)) smallest = group;
  }
  return Config(device_, smallest);
}

std::string Device::usb_port() const {
  if (traits_.reach != Reach::kUsb) return "";
  const std::string connection = text_or_empty(sr_dev_inst_connid_get(device_));
  return connection.substr(connection.find('/') + 1);
}

std::vector<std::string> Device::option_names() const {
  std::vector<std::string> names;
  const auto add = [&names](const std::vector<const sr_key_info*>& keys) {
    for (const sr_key_info* key : user_options(keys)) {
      if (std::ranges::find(names, key->id) == names.end()) names.emplace_back(key->id);
    }
  };
  add(take_keys(sr_driver_scan_options_list(sr_dev_inst_driver_get(device_))));
  add(Config(device_).settable());
  for (const sr_channel* channel : channels()) add(config_of(channel).settable());
  return names;
}

Channel Device::describe(const sr_channel* channel) const {
  Channel described{channel->name, channel->type == SR_CHANNEL_LOGIC ? Unit::kLogic : Unit::kVolt};
  if (described.unit == Unit::kLogic) return described;
  if (traits_.units == Units::kInNames && described.name.starts_with('P')) described.unit = Unit::kWatt;
  if (traits_.units == Units::kInNames && described.name.starts_with('I')) described.unit = Unit::kAmpere;
  if (Config(device_).measures_current()) described.unit = Unit::kAmpere;
  if (const auto& converter = traits_.converter) {
    const double step = converter->volts_per_code * config_of(channel).number(SR_CONF_VDIV).value_or(1);
    described.step = step;
    if (const auto zero = converter->zero_code) described.range = Range{-*zero * step, (255 - *zero) * step};
  }
  return described;
}

std::vector<Input> Device::inputs() const {
  std::vector<Input> inputs;
  for (sr_channel* channel : channels()) {
    if (traits_.units != Units::kPaired) {
      inputs.push_back({channel, describe(channel)});
      continue;
    }
    inputs.push_back({channel, {fmt::format("V{}", channel->index + 1), Unit::kVolt}, true});
    inputs.push_back({channel, {fmt::format("I{}", channel->index + 1), Unit::kAmpere}, true});
  }
  return inputs;
}

std::vector<BuiltInRail> Device::rails() const {
  std::vector<BuiltInRail> rails;
  if (traits_.units != Units::kInNames && traits_.units != Units::kPaired) return rails;
  const std::vector<Input> all = inputs();
  for (const Input& current : all) {
    if (current.channel.unit != Unit::kAmpere) continue;
    const std::string voltage = "V" + current.channel.name.substr(1);
    if (std::ranges::none_of(all, [&](const Input& input) { return input.channel.name == voltage; })) continue;
    rails.push_back({.channel = current.channel.name, .voltage_channel = voltage});
  }
  return rails;
}

FoundInstrument Device::describe() const {
  FoundInstrument found{.source = fmt::format("sigrok:{}", traits_.name),
                        .name = std::string(trim(text_or_empty(sr_dev_inst_vendor_get(device_)) + " " +
                                                 text_or_empty(sr_dev_inst_model_get(device_)))),
                        .serial = text_or_empty(sr_dev_inst_sernum_get(device_)),
                        .options = option_names()};
  for (const Input& input : inputs()) found.channels.push_back(input.channel);
  const Config config(device_);
  if (const Variant offered = config.list(SR_CONF_SAMPLERATE)) {
    found.rates = numbers_at(offered.get(), "samplerates");
    if (const auto steps = numbers_at(offered.get(), "samplerate-steps"); steps.size() >= 2) {
      found.rates = {steps[0], steps[1]};
      found.any_rate_between = true;
    }
  } else if (const auto rate = config.number(SR_CONF_SAMPLERATE); rate && *rate > 0) {
    found.rates = {*rate};
  }
  std::erase_if(found.rates, [this](double rate) { return rate > traits_.top_rate.value_or(rate); });
  std::ranges::sort(found.rates);
  return found;
}

void Device::apply(const Setting& setting, const std::vector<sr_channel*>& used) const {
  const std::size_t dot = setting.key.find('.');
  const std::string name = setting.key.substr(dot + 1);
  std::vector<Config> configs;
  if (dot != std::string::npos) {
    const FoundInstrument found = describe();
    const StreamInfo all{.instrument = found.name, .channels = found.channels};
    configs.push_back(config_of(inputs()[channel_index(all, setting.key.substr(0, dot))].source));
  } else if (find_key(Config(device_).settable(), name) != nullptr) {
    configs.emplace_back(device_);
  } else {
    for (const sr_channel* channel : used) configs.push_back(config_of(channel));
  }
  bool applied = false;
  for (const Config& config : configs) {
    const sr_key_info* key = find_key(user_options(config.settable()), name);
    if (key == nullptr) continue;
    config.set(*key, setting.value);
    applied = true;
  }
  if (applied) return;
  const FoundInstrument found = describe();
  throw InputError("{} has no option '{}' for the channels in use; its options are {}", found.name,
                   excerpt(setting.key), found.options.empty() ? "none" : join(found.options));
}

void Device::set_rate(double rate) const {
  const FoundInstrument found = describe();
  const Config config(device_);
  const std::string wanted = format_si(rate, "S/s");
  if (found.rates.empty()) throw InputError("{} sets its own pace, not {}; leave --rate out", found.name, wanted);
  // Some drivers accept any rate, read it back, and run at another.
  const auto is_wanted = [rate](double offered) { return std::abs(offered - rate) <= 1e-4 * rate; };
  const auto listed = std::ranges::find_if(found.rates, is_wanted);
  const bool within = found.any_rate_between && is_wanted(std::round(rate)) && rate >= found.rates.front() &&
                      rate <= found.rates.back();
  if (!config.can_set(SR_CONF_SAMPLERATE)) {
    if (listed != found.rates.end()) return;
    throw InputError(
        "{} samples at {}, not at {}: its timebase sets the rate; leave --rate out, and add an option "
        "such as :timebase=10ms",
        found.name, format_rates(found), wanted);
  }
  const bool offered = within || listed != found.rates.end();
  if (!offered || !config.set(SR_CONF_SAMPLERATE, std::llround(within ? rate : *listed))) {
    throw InputError("{} cannot sample at {}; its rates are {}{}", found.name, wanted, format_rates(found),
                     found.any_rate_between ? ", in whole numbers" : "");
  }
}

std::unique_ptr<Device> open_named(Library& library, std::string_view name, std::vector<Setting>& settings,
                                   const Deadline& deadline) {
  const auto [driver_name, options] = split_kind(name);
  sr_dev_driver* driver = library.driver(driver_name);
  if (const std::string_view fault = traits_of(driver->name).fault; !fault.empty()) {
    throw InputError(
        "libsigrok's driver {} gives wrong samples: {}; save the trace on the instrument and give it to 'flipwatt "
        "analyze', or read it with a script through pipe:",
        driver->name, fault);
  }
  settings = parse_settings(options);
  const std::string connection = find_connection(settings) != nullptr ? find_connection(settings)->value : "";
  // Firmware takes seconds to start, and so does a serial probe. Over TCP, silence means that nothing will come.
  const Duration patience = connection.starts_with("tcp") ? 2500ms : 15s;
  const std::string complaint =
      fmt::format("the {} instrument{} does not answer; check its address and link, or switch it off and on",
                  driver->name, connection.empty() ? "" : " at " + excerpt(connection));
  const ProgressWatch watch(library, [&] { deadline(patience, complaint); });
  deadline(patience, complaint);
  const std::vector<sr_dev_inst*> found = library.scan(driver, settings);
  if (found.empty()) refuse_absent(library, driver->name, connection);
  if (found.size() > 1) {
    throw InputError("there are {} {} instruments; add the :conn=… that 'flipwatt devices' shows for one", found.size(),
                     driver->name);
  }
  auto device = std::make_unique<Device>(library, found.front());
  deadline(kLongestOpening, complaint);
  return device;
}

}  // namespace flipwatt::daq::sigrok
