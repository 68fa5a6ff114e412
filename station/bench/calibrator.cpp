#include "station/bench/calibrator.h"

#include <numbers>

#include "analysis/signal_checks.h"
#include "core/error.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "core/values.h"
#include "records/memory_recording.h"

namespace flipwatt::station {
namespace {

using calibration::ChannelCalibration;
using calibration::SteadyReading;
using calibration::WiredRail;
using Kind = KnownLoad::Kind;

constexpr std::size_t kMostSamples = 1 << 20;
constexpr double kBatches = 20;

/// Keeps an even selection of each analog channel. Under a steady load, the gaps and times do not matter.
class ThinningSink : public SampleSink {
 public:
  void begin(const StreamInfo& info) override {
    info_ = info;
    channels_.resize(info.channels.size());
  }
  void arrival(Arrival /*arrival*/) override {}
  void samples(std::size_t channel, SampleIndex /*first*/, std::span<const float> values) override {
    if (info_.channels.at(channel).unit == Unit::kLogic) return;
    Kept& kept = channels_[channel];
    for (const float value : values) {
      if (std::isnan(value) || (kept.seen++ & (kept.stride - 1)) != 0) continue;
      kept.values.push_back(value);
      if (kept.values.size() < kMostSamples) continue;
      for (std::size_t i = 0; i < kMostSamples / 2; ++i) kept.values[i] = kept.values[2 * i];
      kept.values.resize(kMostSamples / 2);
      kept.stride *= 2;
    }
  }

  void copy_to(MemoryRecording& recording) const {
    recording.begin(info_);
    for (std::size_t i = 0; i < channels_.size(); ++i) recording.samples(i, 0, channels_[i].values);
  }

 private:
  struct Kept {
    std::vector<float> values;
    std::uint64_t seen = 0, stride = 1;
  };
  StreamInfo info_;
  std::vector<Kept> channels_;
};

SteadyReading steady_reading(const power::PowerTrace& trace, std::size_t input, std::optional<std::size_t> minus) {
  const auto mean_over = [&](Window window) {
    return trace.readings(input, window).mean - (minus ? trace.readings(*minus, window).mean : 0);
  };
  const double readings = Seconds(trace.duration()) / trace.resolution();
  const int count = static_cast<int>(std::clamp(readings, 1.0, kBatches));
  Moments batches;
  for (int i = 0; i < count; ++i) {
    const double mean = mean_over({trace.duration() / count * i, trace.duration() / count * (i + 1)});
    if (!std::isnan(mean)) batches.add(mean);
  }
  const power::SignalTexture& texture = trace.texture(input);
  const double scatter = batches.count > 1 ? batches.stddev() / std::sqrt(count) : 0;
  const double batch_noise = texture.noise * std::sqrt((minus ? 2 : 1) * count / readings);
  return {.mean = mean_over({{}, trace.duration()}),
          .standard_error = std::hypot(scatter, power::quantisation_bound(texture) / std::numbers::sqrt3),
          .wander = std::max(0.0, batches.max - batches.min - 7 * batch_noise)};
}

/// In amperes, or in watts for a channel that reads them.
double applied_by(KnownLoad load, const WiredRail& wired, const power::PowerTrace& trace) {
  if (load.value == 0 || load.kind == (wired.reads_watts ? Kind::kPower : Kind::kCurrent)) return load.value;
  if (load.kind == Kind::kPower) throw InputError("this channel measures current; give the load in amperes or ohms");
  if (!wired.voltage && !wired.rail.supply) throw InputError("give the load in watts, or its voltage with --supply");
  const double volts = wired.voltage
                           ? wired.voltage_scale.apply(trace.readings(*wired.voltage, {{}, trace.duration()}).mean)
                           : wired.rail.supply->value;
  const double in_series = wired.voltage ? 0 : wired.rail.shunt.value_or(Ohms{}).value;
  const double amperes = load.kind == Kind::kCurrent ? load.value : volts / (load.value + in_series);
  return wired.reads_watts ? amperes * (volts - amperes * in_series) : amperes;
}

calibration::Rail choose_rail(const calibration::Circuit& circuit, const std::string& name) {
  if (name.empty() && circuit.rails.size() <= 1)
    return circuit.rails.empty() ? calibration::Rail{} : circuit.rails.front();
  std::vector<std::string> names;
  for (const calibration::Rail& rail : circuit.rails) {
    if (!name.empty() && (equal_ignoring_case(rail.name, name) || equal_ignoring_case(rail.channel, name))) return rail;
    names.push_back(rail.name.empty() ? rail.channel : rail.name);
  }
  throw InputError("rails are calibrated one at a time; name one of these with --rail: {}", printable(join(names)));
}

bool is_same_channel(const ChannelCalibration& a, const ChannelCalibration& b) {
  return equal_ignoring_case(a.channel, b.channel) && equal_ignoring_case(a.minus_channel, b.minus_channel) &&
         a.measures == b.measures && (!a.range || !b.range || a.range == b.range);
}

}  // namespace

KnownLoad parse_load(std::string_view text) {
  if (trim(text) == "0") return {};
  const auto in_unit = [&](std::string_view unit) -> std::optional<double> {
    try {
      return parse_si(text, unit);
    } catch (const InputError&) {
      return {};
    }
  };
  const bool lacks_unit = in_unit("").has_value();
  for (const auto& [kind, unit] :
       {std::pair{Kind::kCurrent, "A"}, {Kind::kResistor, "Ω"}, {Kind::kPower, "W"}, {Kind::kVoltage, "V"}}) {
    const std::optional<double> value = lacks_unit ? std::nullopt : in_unit(unit);
    if (value > 0 || (value == 0 && kind != Kind::kResistor)) return {kind, *value};
  }
  throw InputError("'{}' is not a load with its unit; write it like 0A, 250mA or 10ohm", excerpt(text));
}

Calibrator::Calibrator(const calibration::Circuit& circuit, const std::string& rail, calibration::Tolerance reference)
    : circuit_{{choose_rail(circuit, rail)}}, earlier_(circuit.calibration), reference_(reference) {}

std::string Calibrator::add(KnownLoad load, const std::string& origin,
                            const std::function<void(SampleSink&)>& acquire) {
  ThinningSink sink;
  acquire(sink);
  MemoryRecording recording;
  sink.copy_to(recording);
  try {
    const power::PowerTrace trace(recording, circuit_);
    const WiredRail& wired = trace.wiring().rails.front();
    const bool is_voltage = load.kind == Kind::kVoltage;
    if (is_voltage && !wired.voltage)
      throw InputError("volts calibrate a --voltage-channel, and this rail has none; give the load in amperes or ohms");
    if (analysis::is_clipped(trace, {{}, trace.duration()}))
      throw InputError("the signal is clipped; use a smaller load, less gain or a wider range");
    const std::size_t input = is_voltage ? *wired.voltage : wired.sense;
    SteadyReading reading = steady_reading(trace, input, is_voltage ? std::nullopt : wired.minus);
    if (std::isnan(reading.mean)) throw InputError("there are no samples");
    reading.origin = origin;
    reading.applied = is_voltage ? load.value : applied_by(load, wired, trace);

    const Channel& channel = trace.wiring().inputs[input];
    ChannelCalibration entry{.channel = channel.name,
                             .minus_channel = is_voltage ? "" : wired.rail.minus_channel,
                             .range = channel.range,
                             .measures = is_voltage          ? Unit::kVolt
                                         : wired.reads_watts ? Unit::kWatt
                                                             : Unit::kAmpere,
                             .nominal_scale = (is_voltage ? wired.voltage_scale : wired.sense_scale).per_unit,
                             .reference_tolerance = reference_.half_width,
                             .reference_assumed = reference_.assumed,
                             .created_utc = utc_now()};
    if (load.kind == Kind::kResistor) {
      // The supply's error then enters watts twice, as volts and as amperes: 4 parts of variance, of which it keeps 1.
      entry.reference_tolerance =
          std::hypot(reference_.half_width, std::numbers::sqrt3 * wired.rail.supply_tolerance.half_width);
      entry.reference_assumed |= wired.rail.supply_tolerance.assumed;
    }
    keep({entry, channel.unit}, reading);
    if (recording.info().driver != "file")
      std::tie(instrument_, serial_) = std::tie(recording.info().instrument, recording.info().serial);
    return format_si(reading.mean, symbol(channel.unit), 4);
  } catch (const InputError& error) {
    throw InputError("{}: {}", printable(origin), error.what());
  }
}

void Calibrator::keep(const ChannelFit& blank, const SteadyReading& reading) {
  auto series =
      std::ranges::find(series_, blank.entry.measures, [](const Series& other) { return other.blank.entry.measures; });
  if (series == series_.end()) series = series_.insert(series, {blank});
  ChannelCalibration& entry = series->blank.entry;
  if (!is_same_channel(entry, blank.entry)) {
    throw InputError("it has another channel or range than {}; record every load with the same settings",
                     printable(series->readings.front().origin));
  }
  entry.reference_tolerance = std::max(entry.reference_tolerance, blank.entry.reference_tolerance);
  entry.reference_assumed |= blank.entry.reference_assumed;
  series->readings.push_back(reading);
}

std::vector<ChannelFit> Calibrator::fits() const {
  if (series_.empty()) throw InputError("no load was measured");
  std::vector<ChannelFit> fits;
  for (const Series& series : series_) {
    const ChannelCalibration entry = calibration::fit_channel(series.blank.entry, series.readings);
    fits.push_back({entry, series.blank.reading_unit, calibration::fault_of_fit(entry, series.readings)});
  }
  return fits;
}

calibration::Calibration Calibrator::calibration() const {
  calibration::Calibration result{instrument_, serial_};
  if (earlier_ && earlier_->instrument == instrument_ && earlier_->serial == serial_)
    result.channels = earlier_->channels;
  for (const ChannelFit& fit : fits()) {
    if (fit.fault) throw InputError("the fit of channel '{}' is refused: {}", excerpt(fit.entry.channel), *fit.fault);
    std::erase_if(result.channels, [&](const ChannelCalibration& old) { return is_same_channel(old, fit.entry); });
    result.channels.push_back(fit.entry);
  }
  return result;
}

}  // namespace flipwatt::station
