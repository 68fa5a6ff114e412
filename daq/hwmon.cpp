// Linux hwmon sensors, such as an INA226 or INA3221: files in /sys that hold millivolts, milliamperes and microwatts.
#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/indexer.h"
#include "daq/instrument.h"
#include "daq/pace.h"
#include "daq/polled_instrument.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;

constexpr const char* kSensors = "/sys/class/hwmon";
constexpr Duration kShortestInterval = 1ms, kDefaultInterval = 10ms, kLongestInterval = 10s;
constexpr int kMostInputs = 32;

struct Quantity {
  std::string_view prefix;
  Unit unit;
  double factor;
};
constexpr Quantity kQuantities[] = {
    {"in", Unit::kVolt, 1e-3}, {"curr", Unit::kAmpere, 1e-3}, {"power", Unit::kWatt, 1e-6}};

/// What a chip's kernel driver does and does not say, from its source and the chip's data sheet.
struct Chip {
  std::string_view name;
  double full_scale = 0;      ///< The shunt voltage at which it saturates, without a flag.
  double converter_step = 0;  ///< Across the shunt. Divided by the shunt, it is the step of the current.
  double power_steps = 0;     ///< A step of its power register is this many volts times a step of the current.
  int rails = 1;  ///< Rail N has currN, and its voltage on inN. The other inputs in volts are across the shunts.
  double shunt_volts = 1e-3;  ///< Of one count in such an input.
  /// It has no shunt to set, its bus is in0, and the sign of its current tells which way round it is plugged in.
  bool is_usb_tester = false;
};
constexpr Chip kChips[] = {{"ina219", 0.32, 10e-6, 20},
                           {"ina220", 0.32, 10e-6, 20},
                           {"ina226", 0.0819175, 2.5e-6, 25},
                           {"ina230", 0.0819175, 2.5e-6, 25},
                           {"ina231", 0.0819175, 2.5e-6, 25},
                           {"ina3221", 0.1638, 40e-6, 0, 3, 1e-6},
                           {.name = "powerz", .is_usb_tester = true}};

const Chip* chip_named(std::string_view name) {
  const Chip* found = std::ranges::find(kChips, name, &Chip::name);
  return found != std::end(kChips) ? found : nullptr;
}

struct Input {
  Channel channel;
  Path path;
  double factor = 1;

  std::optional<double> read() const {
    const std::optional<double> number = read_sysfs_number(path);
    return number ? std::optional(*number * factor) : std::nullopt;
  }
};

struct Sensor {
  explicit Sensor(Path sensor_folder)
      : folder(std::move(sensor_folder)),
        name(printable(read_attribute(folder / "name").value_or("hwmon sensor"))),
        chip(chip_named(name)) {
    for (const Quantity& quantity : kQuantities) {
      for (int number = 0; number <= kMostInputs; ++number) add_input(quantity, number);
    }
    const double milliseconds = read_sysfs_number(folder / "update_interval").value_or(0);
    if (milliseconds > 0)
      update_interval = std::clamp(from_seconds(milliseconds / 1e3), kShortestInterval, kLongestInterval);
  }

  const Input* find(const std::string& channel) const {
    const auto found = std::ranges::find_if(inputs, [&](const Input& input) { return input.channel.name == channel; });
    return found != inputs.end() ? &*found : nullptr;
  }

  void add_input(const Quantity& quantity, int number) {
    Input input{.channel = {fmt::format("{}{}", quantity.prefix, number), quantity.unit}, .factor = quantity.factor};
    std::error_code ignored;
    input.path = folder / (input.channel.name + "_input");
    if (!exists(input.path, ignored)) input.path = folder / (input.channel.name + "_average");
    if (!exists(input.path, ignored)) return;
    if (quantity.unit != Unit::kWatt) input.channel.step = quantity.factor;
    if (chip != nullptr && quantity.unit != Unit::kVolt) add_rail(input.channel, number);
    if (chip != nullptr && !chip->is_usb_tester && quantity.unit == Unit::kVolt &&
        (number == 0 || number > chip->rails)) {
      input.factor = chip->shunt_volts;
      input.channel.step = std::max(chip->shunt_volts, chip->converter_step);
      input.channel.range = Range{-chip->full_scale, chip->full_scale};
    }
    inputs.push_back(input);
  }

  void add_rail(Channel& channel, int number) {
    BuiltInRail& rail = rails.emplace_back(BuiltInRail{.channel = channel.name});
    const std::string voltage = fmt::format("in{}", chip->is_usb_tester ? 0 : number);
    if (const Input* found = find(voltage);
        channel.unit == Unit::kAmpere && found != nullptr && !found->channel.range) {
      rail.voltage_channel = voltage;
    }
    for (const Path& setting : {folder / fmt::format("shunt{}_resistor", number), folder / "shunt_resistor"}) {
      const double microohms = read_sysfs_number(setting).value_or(0);
      if (microohms <= 0) continue;
      rail.shunt = Ohms{microohms * 1e-6};
      rail.shunt_setting = setting.string();
      const double amperes = std::floor(chip->full_scale / microohms * 1e9) / 1e3;
      const double current_step = chip->converter_step / rail.shunt->value;
      if (channel.unit == Unit::kAmpere) channel.range = Range{-amperes, amperes};
      channel.step =
          channel.unit == Unit::kAmpere ? std::max(*channel.step, current_step) : chip->power_steps * current_step;
    }
  }

  /// The input whose range shows when this one's chip is saturated. Watts have no range of their own.
  const Input* saturation_witness(const Input& input) const {
    if (input.channel.unit != Unit::kWatt) return nullptr;
    for (const char* channel : {"curr1", "in0"}) {
      if (const Input* found = find(channel); found != nullptr && found->channel.range) return found;
    }
    return nullptr;
  }

  /// Nothing for a read that fails, as on a noisy bus.
  std::optional<float> read(const Input& input) const {
    const std::optional<double> value = input.read();
    if (!value) return std::nullopt;
    if (const Input* witness = saturation_witness(input)) {
      const Channel& channel = witness->channel;
      if (std::abs(witness->read().value_or(0)) >= channel.range->high - *channel.step / 2) return INFINITY;
    }
    return static_cast<float>(is_usb_tester() ? std::abs(*value) : *value);
  }

  bool is_usb_tester() const { return chip != nullptr && chip->is_usb_tester; }

  FoundInstrument describe() const {
    const bool is_listed = folder.parent_path() == kSensors;
    FoundInstrument found{
        .source = "hwmon:" + (is_listed ? folder.filename() : folder).string(),
        .name = name,
        .rates = {1 / to_seconds(kLongestInterval), 1 / to_seconds(update_interval.value_or(kShortestInterval))},
        .any_rate_between = true};
    for (const Input& input : inputs) found.channels.push_back(input.channel);
    return found;
  }

  Path folder;
  std::string name;
  const Chip* chip;  ///< Null for one whose driver was not read.
  std::vector<Input> inputs;
  std::vector<BuiltInRail> rails;
  std::optional<Duration> update_interval;
};

/// Those of current or power. The rest watch a main board's voltages and temperatures.
std::vector<Sensor> list_sensors() {
  std::vector<Sensor> sensors;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(kSensors, ignored)) {
    Sensor sensor(entry.path());
    const auto tells_power = [](const Input& input) { return input.channel.unit != Unit::kVolt; };
    if (std::ranges::any_of(sensor.inputs, tells_power)) sensors.push_back(std::move(sensor));
  }
  std::ranges::sort(sensors, {}, &Sensor::folder);
  return sensors;
}

/// By its folder, its folder's name, or its chip where there is one of those. An empty name fits any.
Sensor find_sensor(std::string_view name) {
  const Path folder = name.find('/') != std::string_view::npos ? Path(name) : Path(kSensors) / name;
  if (Sensor sensor(folder); !sensor.inputs.empty()) return sensor;
  std::vector<Sensor> fitting;
  std::vector<std::string> all;
  for (const Sensor& sensor : list_sensors()) {
    all.push_back(fmt::format("{} ({})", sensor.describe().source, sensor.name));
    if (name.empty() || equal_ignoring_case(sensor.name, name)) fitting.push_back(sensor);
  }
  if (fitting.size() == 1) return fitting.front();
  throw InputError(
      "'hwmon:{}' names {} of voltage, current or power; {}", excerpt(name),
      fitting.empty() ? "no sensor" : "several sensors",
      all.empty() ? "this machine has none: load the chip's kernel driver, such as ina2xx" : "there are " + join(all));
}

Duration interval_of(const Sensor& sensor, std::optional<double> rate) {
  if (!rate) return sensor.update_interval.value_or(kDefaultInterval);
  const FoundInstrument found = sensor.describe();
  if (*rate >= found.rates.front() && *rate <= found.rates.back() * 1.001) return from_seconds(1 / *rate);
  throw InputError("{} cannot be read at {}; its rates are {}, unless {} is lowered", sensor.name,
                   format_si(*rate, "S/s"), format_rates(found), (sensor.folder / "update_interval").string());
}

void check_readable(const Input& input) {
  constexpr int kAttempts = 3;  // The POWER-Z's driver gives up on an answer after 5 ms.
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    if (input.read()) return;
  }
  throw InputError(
      "cannot read a number from {}; check its permissions, that the channel is enabled, and the sensor's wiring",
      input.path.string());
}

/// Returns the lag of its readings.
Duration watch_pace(const Sensor& sensor, const Input& input, Description& description) {
  PaceTrial pace;
  const Duration interval = std::min(description.period, kDefaultInterval);
  for (; !pace.has_seen_enough(host_clock().now()); host_clock().sleep_for(interval)) {
    if (const std::optional<float> value = sensor.read(input)) pace.reading(*value, host_clock().now());
  }
  return pace.conclude(description);
}

}  // namespace

std::unique_ptr<Instrument> open_hwmon(std::string_view name, const SourceRequest& request, const Deadline& deadline) {
  deadline(3s + PaceTrial::kLongest,
           fmt::format("the sensor hwmon:{} does not answer; check its wiring", excerpt(name)));
  const Sensor sensor = find_sensor(name);
  const Duration interval = interval_of(sensor, request.rate);
  Description description{.info = {.instrument = sensor.name,
                                   .driver = "hwmon",
                                   .channels = sensor.describe().channels,
                                   .rails = sensor.rails,
                                   .covers = sensor.is_usb_tester() ? Covers::kUsbPort : Covers::kDrive},
                          .period = interval};
  std::vector<Input> inputs;
  Polling polling{interval};
  for (const std::size_t index : keep_channels(description.info, request)) {
    check_readable(inputs.emplace_back(sensor.inputs[index]));
    polling.counts.push_back(inputs.back().factor);
  }
  set_reading_interval(description.info, interval);
  if (sensor.chip == nullptr) description.warnings.push_back(unconfirmed_driver("the hwmon sensor " + sensor.name));
  if (!sensor.update_interval) polling.lag = watch_pace(sensor, inputs.front(), description);
  return make_polled_instrument(description, polling, [sensor, inputs] {
    std::vector<std::optional<float>> values;
    for (const Input& input : inputs) values.push_back(sensor.read(input));
    return values;
  });
}

std::string hwmon_chip_rows() {
  std::string rows;
  for (const Chip& chip : kChips) {
    rows += fmt::format("| `{}` | {} | {} |\n", chip.name, chip.rails,
                        chip.is_usb_tester ? "Not known" : format_si(chip.full_scale, "V"));
  }
  return rows;
}

Survey survey_hwmon(std::string_view name, const SurveyRequest&, const Deadline&) {
  if (!name.empty()) return {{find_sensor(name).describe()}};
  Survey survey;
  for (const Sensor& sensor : list_sensors()) survey.instruments.push_back(sensor.describe());
  return survey;
}

}  // namespace flipwatt::daq
