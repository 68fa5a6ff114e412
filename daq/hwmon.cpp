// Linux hwmon sensors, such as an INA226 or INA3221: files in /sys that hold millivolts, milliamperes and microwatts.
#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/instrument.h"
#include "daq/pace.h"
#include "daq/placement.h"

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
  double full_scale;  ///< The shunt voltage at which it saturates, without a flag.
  int rails = 1;      ///< Rail N has currN, and its voltage on inN. The other inputs in volts are across the shunts.
  double shunt_volts = 1e-3, shunt_step = 1e-3;  ///< Of one count in such an input, and the least change of it.
};
constexpr Chip kChips[] = {{"ina219", 0.32},      {"ina220", 0.32},      {"ina226", 0.0819175},
                           {"ina230", 0.0819175}, {"ina231", 0.0819175}, {"ina3221", 0.1638, 3, 1e-6, 40e-6}};

const Chip* chip_named(std::string_view name) {
  const Chip* found = std::ranges::find(kChips, name, &Chip::name);
  return found != std::end(kChips) ? found : nullptr;
}

std::optional<double> read_number(const Path& path) {
  const std::string text = read_attribute(path).value_or("");
  long long value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return static_cast<double>(value);
}

struct Input {
  Channel channel;
  Path path;
  double factor = 1;

  std::optional<double> read() const {
    const std::optional<double> number = read_number(path);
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
    const double milliseconds = read_number(folder / "update_interval").value_or(0);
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
    if (chip != nullptr && quantity.unit == Unit::kVolt && (number == 0 || number > chip->rails)) {
      input.factor = chip->shunt_volts;
      input.channel.step = chip->shunt_step;
      input.channel.range = Range{-chip->full_scale, chip->full_scale};
    }
    inputs.push_back(input);
  }

  void add_rail(Channel& channel, int number) {
    BuiltInRail& rail = rails.emplace_back(BuiltInRail{.channel = channel.name});
    const std::string voltage = fmt::format("in{}", number);
    if (const Input* found = find(voltage);
        channel.unit == Unit::kAmpere && found != nullptr && !found->channel.range) {
      rail.voltage_channel = voltage;
    }
    for (const Path& setting : {folder / fmt::format("shunt{}_resistor", number), folder / "shunt_resistor"}) {
      const double microohms = read_number(setting).value_or(0);
      if (microohms <= 0) continue;
      rail.shunt = Ohms{microohms * 1e-6};
      rail.shunt_setting = setting.string();
      const double amperes = std::floor(chip->full_scale / microohms * 1e9) / 1e3;
      if (channel.unit == Unit::kAmpere) channel.range = Range{-amperes, amperes};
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

class HwmonInstrument final : public Instrument {
 public:
  HwmonInstrument(Sensor opened, const SourceRequest& request)
      : sensor_(std::move(opened)), interval_(sensor_.update_interval.value_or(kDefaultInterval)) {
    const Sensor& sensor = sensor_;
    const FoundInstrument found = sensor.describe();
    if (request.rate) {
      if (*request.rate < found.rates.front() || *request.rate > found.rates.back() * 1.001) {
        throw InputError("{} cannot be read at {}; its rates are {}, unless {} is lowered", sensor.name,
                         format_si(*request.rate, "S/s"), format_rates(found),
                         (sensor.folder / "update_interval").string());
      }
      interval_ = from_seconds(1 / *request.rate);
    }
    StreamInfo& info = description_.info;
    info = {.instrument = sensor.name, .driver = "hwmon", .channels = found.channels, .rails = sensor.rails};
    for (const std::size_t index : keep_channels(info, request)) {
      const Input& input = inputs_.emplace_back(sensor.inputs[index]);
      if (read_number(input.path)) continue;
      throw InputError(
          "cannot read a number from {}; check its permissions, that the channel is enabled, and the "
          "sensor's wiring",
          input.path.string());
    }
    set_reading_interval(info, interval_);
    description_.period = interval_;
    if (sensor.chip == nullptr) description_.warnings.push_back(unconfirmed_driver("the hwmon sensor " + sensor.name));
    if (!sensor.update_interval) watch_pace();
  }

  const Description& description() const override { return description_; }

  void begin(SampleSink& sink) override {
    const HostTime now = host_clock().now();
    placement_.emplace(description_.info, now, sink, lag_);
    due_ = now + interval_;
  }

  void step() override {
    const HostTime limit = host_clock().now() + kStep;
    host_clock().sleep_until(placement_ ? std::min(due_, limit) : limit, {});
    if (!placement_ || due_ > limit) return;
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      // A failed read, as on a noisy bus, is left out. If they go on failing, the sensor counts as silent.
      const std::optional<float> value = read(inputs_[i]);
      const HostTime now = host_clock().now();
      if (value) placement_->reading(i, *value, now, now);
    }
    due_ = std::max(due_ + interval_, host_clock().now());
  }

  void end() override { placement_.reset(); }

 private:
  std::optional<float> read(const Input& input) const {
    const std::optional<double> value = input.read();
    if (!value) return std::nullopt;
    if (const Input* witness = sensor_.saturation_witness(input)) {
      const Channel& channel = witness->channel;
      if (std::abs(witness->read().value_or(0)) >= channel.range->high - *channel.step / 2) return INFINITY;
    }
    return static_cast<float>(*value);
  }

  void watch_pace() {
    PaceTrial pace;
    for (; !pace.has_seen_enough(host_clock().now()); host_clock().sleep_for(std::min(interval_, kDefaultInterval))) {
      if (const std::optional<float> value = read(inputs_.front())) pace.reading(*value, host_clock().now());
    }
    lag_ = pace.conclude(description_);
  }

  Sensor sensor_;
  Description description_;
  std::vector<Input> inputs_;
  Duration interval_, lag_{};
  HostTime due_;
  std::optional<ReadingPlacement> placement_;
};

}  // namespace

std::unique_ptr<Instrument> open_hwmon(std::string_view name, const SourceRequest& request, const Deadline& deadline) {
  deadline(3s + PaceTrial::kLongest,
           fmt::format("the sensor hwmon:{} does not answer; check its wiring", excerpt(name)));
  return std::make_unique<HwmonInstrument>(find_sensor(name), request);
}

Survey survey_hwmon(std::string_view name, const SurveyRequest&, const Deadline&) {
  if (!name.empty()) return {{find_sensor(name).describe()}};
  Survey survey;
  for (const Sensor& sensor : list_sensors()) survey.instruments.push_back(sensor.describe());
  return survey;
}

}  // namespace flipwatt::daq
