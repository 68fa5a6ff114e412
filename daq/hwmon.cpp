// Linux hwmon sensors, such as an INA226 or INA3221: files in /sys that hold millivolts, milliamperes and microwatts.
#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/instrument.h"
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

/// The shunt voltage at which a chip saturates, by its data sheet.
constexpr std::pair<std::string_view, double> kFullScales[] = {
    {"ina219", 0.32}, {"ina226", 0.0819175}, {"ina3221", 0.1638}};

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
};

struct Sensor {
  explicit Sensor(Path sensor_folder)
      : folder(std::move(sensor_folder)), name(printable(read_attribute(folder / "name").value_or("hwmon sensor"))) {
    for (const Quantity& quantity : kQuantities) {
      for (int number = 0; number <= kMostInputs; ++number) add_input(quantity, number);
    }
    const double milliseconds = read_number(folder / "update_interval").value_or(0);
    if (milliseconds > 0)
      update_interval = std::clamp(from_seconds(milliseconds / 1e3), kShortestInterval, kLongestInterval);
  }

  void add_input(const Quantity& quantity, int number) {
    Input input{.channel = {fmt::format("{}{}", quantity.prefix, number), quantity.unit}, .factor = quantity.factor};
    std::error_code ignored;
    input.path = folder / (input.channel.name + "_input");
    if (!exists(input.path, ignored)) input.path = folder / (input.channel.name + "_average");
    if (!exists(input.path, ignored)) return;
    if (quantity.unit != Unit::kWatt) input.channel.step = quantity.factor;
    if (quantity.unit == Unit::kAmpere) input.channel.range = current_range(number);
    inputs.push_back(input);
  }

  std::optional<Range> current_range(int number) const {
    auto microohms = read_number(folder / fmt::format("shunt{}_resistor", number));
    if (!microohms) microohms = read_number(folder / "shunt_resistor");
    for (const auto& [chip, volts] : kFullScales) {
      if (chip != name || microohms.value_or(0) <= 0) continue;
      const double amperes = std::floor(volts / *microohms * 1e9) / 1e3;
      return Range{-amperes, amperes};
    }
    return std::nullopt;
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
  std::vector<Input> inputs;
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
  HwmonInstrument(const Sensor& sensor, const SourceRequest& request)
      : interval_(sensor.update_interval.value_or(kDefaultInterval)) {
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
    info = {.instrument = sensor.name, .driver = "hwmon", .channels = found.channels};
    for (const std::size_t index : keep_channels(info, request.channels)) {
      const Input& input = inputs_.emplace_back(sensor.inputs[index]);
      if (read_number(input.path)) continue;
      throw InputError(
          "cannot read a number from {}; check its permissions, that the channel is enabled, and the "
          "sensor's wiring",
          input.path.string());
    }
    set_reading_interval(info, interval_);
    description_.period = interval_;
  }

  const Description& description() const override { return description_; }

  void begin(SampleSink& sink) override {
    const HostTime now = host_clock().now();
    placement_.emplace(description_.info, now, sink);
    due_ = now + interval_;
  }

  void step() override {
    const HostTime limit = host_clock().now() + kStep;
    host_clock().sleep_until(placement_ ? std::min(due_, limit) : limit, {});
    if (!placement_ || due_ > limit) return;
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      // A failed read, as on a noisy bus, is left out. If they go on failing, the sensor counts as silent.
      const std::optional<double> number = read_number(inputs_[i].path);
      const HostTime now = host_clock().now();
      if (number) placement_->reading(i, static_cast<float>(*number * inputs_[i].factor), now, now);
    }
    due_ = std::max(due_ + interval_, host_clock().now());
  }

  void end() override { placement_.reset(); }

 private:
  Description description_;
  std::vector<Input> inputs_;
  Duration interval_;
  HostTime due_;
  std::optional<ReadingPlacement> placement_;
};

}  // namespace

std::unique_ptr<Instrument> open_hwmon(std::string_view name, const SourceRequest& request, const Deadline& deadline) {
  deadline(3s, fmt::format("the sensor hwmon:{} does not answer; check its wiring", excerpt(name)));
  return std::make_unique<HwmonInstrument>(find_sensor(name), request);
}

std::vector<FoundInstrument> survey_hwmon(std::string_view name) {
  if (!name.empty()) return {find_sensor(name).describe()};
  std::vector<FoundInstrument> found;
  for (const Sensor& sensor : list_sensors()) found.push_back(sensor.describe());
  return found;
}

}  // namespace flipwatt::daq
