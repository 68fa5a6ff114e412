#include "station/session/meter.h"

#include <unistd.h>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "records/memory_recording.h"
#include "station/bench/resistor_check.h"
#include "station/cli/bench/bench_flags.h"
#include "station/cli/standard_streams.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

using namespace std::chrono_literals;

constexpr Duration kRefresh = 250ms, kPlainRefresh = 1s;
constexpr Duration kUsualCheck = 3s;
constexpr double kMostCheckedSamples = 64e6;  // They are kept in memory.
constexpr int kCheckFailed = 3;

std::string channel_text(const station::ChannelReading& read) {
  const std::string_view unit = symbol(read.channel.unit);
  if (!read.mean) return read.channel.name + " over range";
  if (read.channel.unit == Unit::kLogic) return fmt::format("{} high {}", read.channel.name, format_share(*read.mean));
  std::string text = fmt::format("{} {}", read.channel.name, format_si(*read.mean, unit, 4));
  if (read.range_used) text += fmt::format(" ({} of range)", format_share(*read.range_used));
  for (const Warning& warning : read.warnings) text += fmt::format(" [{}]", warning.code);
  return text;
}

std::string line_of(const station::MeterReading& reading, const StreamInfo& info) {
  std::vector<std::string> parts;
  if (info.simulated) parts.emplace_back("simulated");
  if (const std::string mark = power_mark(info); !mark.empty()) parts.push_back(mark);
  if (reading.power) {
    parts.push_back(fmt::format("{} (peak {})", format_si(reading.power->value, "W", 4),
                                format_si(reading.peak_power->value, "W")));
  }
  for (const station::RailReading& rail : reading.rails) {
    if (!rail.current) continue;
    parts.push_back(fmt::format("{}{} at {}", reading.rails.size() > 1 ? rail.name + ": " : "",
                                format_si(rail.current->value, "A", 4), format_si(rail.voltage->value, "V", 4)));
  }
  for (const station::ChannelReading& read : reading.channels) parts.push_back(channel_text(read));
  return printable(join(parts, " | "));
}

Warnings warnings_of(const station::MeterReading& reading) {
  Warnings warnings;
  for (const station::ChannelReading& read : reading.channels) append(warnings, read.warnings);
  return warnings;
}

/// Volts can be watched before the circuit is known; a circuit that was given must fit.
std::optional<calibration::Circuit> circuit_for(const calibration::Circuit& given, const StreamInfo& info) {
  try {
    return station::fit_circuit(given, info);
  } catch (const InputError& error) {
    const auto has_values = [](const calibration::Rail& rail) { return rail.shunt || rail.supply || rail.gain != 1; };
    if (given.calibration || std::ranges::any_of(given.rails, has_values)) throw;
    print_note(fmt::format("No watts yet: {}.", error.what()));
    return std::nullopt;
  }
}

station::KnownResistor parse_resistor(const std::string& text) {
  if (equal_ignoring_case(trim(text), "none")) return {};
  const double ohms = parse_si(text, "Ω");
  if (!(ohms > 0))
    throw InputError("'{}' is no resistor; write it like 10ohm, or none for nothing connected", excerpt(text));
  return {.ohms = Ohms{ohms}};
}

void print_check(const station::ResistorCheck& check, const StreamInfo& info, const Warnings& warnings, bool as_json) {
  if (as_json) {
    return print_json({{"instrument", info},
                       {"simulated", info.simulated},
                       {"passed", check.faults.empty()},
                       {"expected_power_w", check.expected},
                       {"measured_power_w", check.measured},
                       {"faults", check.faults},
                       {"warnings", warnings}});
  }
  const auto text = [](Estimate<Watts> power) { return format_estimate({power.value.value, power.u95.value}, "W"); };
  const bool has_load = check.expected.value > Watts{};
  fmt::print("The load draws     {}\nThe station reads  {}\n\n", has_load ? text(check.expected) : "nothing",
             text(check.measured));
  if (!check.faults.empty())
    return fmt::print("Failed: do not trust this station yet.\n{}\n", join(check.faults, "\n"));
  fmt::print("Passed: {}.\n", has_load ? "the station reads this load rightly, within its interval"
                                       : "the station reads zero, within its interval or 1 mW");
}

class MeterCommand : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Shows the drive's power, current and voltage, what each channel reads and how much of its range that uses, "
        "and names clipping, a reversed probe and too small a signal. It issues no IO and stores nothing. With --json "
        "it gives one reading, of 1 s unless --duration says otherwise. With --resistor it checks the station against "
        "that load, and exits with status 3 if it fails.";
    options.value("--duration", "TIME", "Stop after this long, not at Ctrl-C", duration_, parse_duration);
    options.value("--resistor", "OHMS|none",
                  "Check the station on this resistor in the drive's place, or its zero on none", resistor_,
                  parse_resistor);
    options.value("--across", "VOLTS", "The voltage across that resistor, as a multimeter reads it", across_,
                  [](const std::string& text) { return Volts{std::abs(parse_si(text, "V"))}; });
    options.value("--resistor-tolerance", "SHARE", "Of that resistor (assumed: 1%)", resistor_tolerance_, parse_share);
    power_.describe_instrument(options);
    power_.describe_layout(options);
    options.example("Watts through a shunt and an amplifier",
                    "flipwatt meter --daq sigrok:fx2lafw --channel A0 --shunt 50m --gain 50 --supply 5V");
    options.example("A sensor that reads watts itself", "flipwatt meter --daq hwmon:ina226");
    options.example("A meter that knows its own rails", "flipwatt meter --daq powersensor3:/dev/ttyACM0");
    options.example("The whole machine", "flipwatt meter --daq shelly:192.0.2.7");
    options.example("Can this station be trusted?",
                    "flipwatt meter --station station.json --resistor 10ohm --across 4.95V");
    options.example("Without hardware", "flipwatt meter --daq sigrok:demo --duration 3s");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    station::PowerSettings power = power_.settings();
    power.stop = context.stop;
    if (power.daq.empty() || power.daq == "none" || power.daq == "sim") {
      throw InputError("name the instrument with --daq ('flipwatt devices' lists them), or try --daq sigrok:demo");
    }
    if (resistor_) return check_resistor(power, context);
    if (across_ || resistor_tolerance_)
      throw InputError("--across and --resistor-tolerance describe a --resistor; add it, or leave them out");
    const auto source = station::open_source(power);
    const auto circuit = circuit_for(power.circuit.value_or(calibration::Circuit{}), source->info());
    Warnings warnings = source->warnings();
    if (circuit) append(warnings, station::circuit_warnings(*circuit, source->info()));
    print_warnings(warnings);
    station::Meter meter(circuit);
    print_note(fmt::format("Reading {}", source->info().instrument));

    const Running running(*source, meter);
    if (context.json) {
      report(*source, meter, warnings, context);
    } else {
      watch(*source, meter, context);
    }
    if (const auto failure = source->failure()) throw MeasurementError("{}", *failure);
    return kDone;
  }

 private:
  /// The sink must outlive the acquisition, whatever is thrown.
  struct Running {
    Running(daq::Source& started, SampleSink& sink) : source(started) { source.start(sink); }
    Running(const Running&) = delete;
    Running& operator=(const Running&) = delete;
    ~Running() { source.stop(); }
    daq::Source& source;
  };

  /// Returns false when the wait was cut short.
  static bool wait_until(HostTime time, const daq::Source& source, const Context& context) {
    while (!context.stop.stop_requested() && !source.failure()) {
      if (host_clock().now() >= time) return true;
      host_clock().sleep_until(std::min(time, host_clock().now() + kRefresh), context.stop);
    }
    return false;
  }

  int check_resistor(const station::PowerSettings& power, const Context& context) const {
    if (resistor_->ohms && !(across_ > Volts{})) {
      throw InputError("measure the voltage across the resistor with a multimeter, and give it as in --across 4.95V");
    }
    const station::KnownResistor resistor{resistor_->ohms, resistor_tolerance_.value_or(resistor_->tolerance),
                                          across_.value_or(Volts{})};
    const station::Instrument instrument = station::open_instrument(power);
    const StreamInfo& info = instrument.source->info();
    if (info.covers == Covers::kProcessor || info.covers == Covers::kMachine || info.self_reported) {
      throw InputError("no resistor can take the drive's place at {}; leave out --resistor", info.instrument);
    }
    const Duration length = duration_.value_or(kUsualCheck);
    if (to_seconds(length) * info.rate > kMostCheckedSamples) {
      throw InputError("at {}, the check can last {} at most; give a shorter --duration", format_si(info.rate, "S/s"),
                       format_duration(Seconds(kMostCheckedSamples / info.rate)));
    }
    print_warnings(instrument.warnings);
    auto recording = std::make_unique<MemoryRecording>();
    {
      const Running running(*instrument.source, *recording);
      wait_until(host_clock().now() + length, *instrument.source, context);
    }
    if (const auto failure = instrument.source->failure()) throw MeasurementError("{}", *failure);
    if (context.stop.stop_requested()) return kFailed;
    const station::ResistorCheck check =
        station::check_with_resistor(std::move(recording), instrument.circuit, resistor);
    Warnings warnings = instrument.warnings;
    append(warnings, check.warnings);
    print_warnings(warnings);
    print_check(check, info, warnings, context.json);
    return check.faults.empty() ? kDone : kCheckFailed;
  }

  void report(daq::Source& source, station::Meter& meter, Warnings warnings, const Context& context) const {
    wait_until(host_clock().now() + duration_.value_or(1s), source, context);
    source.stop();
    const station::MeterReading reading = meter.take().value_or(station::MeterReading{});
    append(warnings, warnings_of(reading));
    Json document = {{"instrument", source.info()}, {"simulated", source.info().simulated}};
    document.update(Json(reading));
    document["warnings"] = warnings;
    print_json(document);
  }

  void watch(const daq::Source& source, station::Meter& meter, const Context& context) const {
    const bool has_terminal = ::isatty(STDOUT_FILENO) == 1;
    const HostTime end = duration_ ? host_clock().now() + *duration_ : HostTime::max();
    for (HostTime next = host_clock().now(); next < end;) {
      next = std::min(end, next + (has_terminal ? kRefresh : kPlainRefresh));
      if (!wait_until(next, source, context)) break;
      const std::optional<station::MeterReading> reading = meter.take();
      if (!reading) continue;
      print_warnings(warnings_of(*reading));
      // With wrapping off, a long line cannot scroll the terminal.
      fmt::print(fmt::runtime(has_terminal ? "\r\033[K\033[?7l{}\033[?7h" : "{}\n"), line_of(*reading, source.info()));
      flush_stdout();
    }
    if (has_terminal) fmt::print("\n");
  }

  PowerFlags power_;
  std::optional<Duration> duration_;
  std::optional<station::KnownResistor> resistor_;
  std::optional<Volts> across_;
  std::optional<double> resistor_tolerance_;
};

}  // namespace

std::unique_ptr<Command> make_meter() { return std::make_unique<MeterCommand>(); }

}  // namespace flipwatt::cli
