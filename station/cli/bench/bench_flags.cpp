#include "station/cli/bench/bench_flags.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/instruments.h"
#include "station/cli/bench/station_programs.h"
#include "station/cli/terminal.h"
#include "station/import/station_file.h"

namespace flipwatt::cli {

void TargetFlags::describe(Options& options) {
  options.group("Target");
  options.text("--target", "PATH",
               "A block device; a file, which is created if it does not exist; sim:NAME for a simulated drive "
               "(sata, nvme, consumer-nvme, laptop-nvme, memoright, mtron, kingston-dti, or a parameter file); or null "
               "for no IO at all",
               name_);
  options.text("--destroy", "PATH", "Consent to overwrite everything on the target: repeat its path", destroy_);
  options.value("--scratch-size", "SIZE", "The size of a file that is created", scratch_size_, parse_size);
}

iorunner::TargetRequest TargetFlags::request(bool writes, const Context& context) const {
  if (!given()) throw InputError("name the drive with --target: a block device, a file, sim:sata or null");
  const auto progress = std::make_shared<ProgressLine>();
  const auto on_fill = [progress, name = name_](std::uint64_t written, std::uint64_t total) {
    if (written == 0)
      print_note(fmt::format("Creating the scratch file {}: writes {}.", printable(name), format_size(total)));
    progress->update("writing the scratch file", static_cast<double>(written) / static_cast<double>(total));
    if (written == total) progress->clear();
  };
  return {.name = name_,
          .writes = writes,
          .destroy = destroy_,
          .scratch_size = scratch_size_,
          .stop = context.stop,
          .on_fill = on_fill};
}

void PowerFlags::describe_instrument(Options& options) {
  options.group("Instrument");
  options.text(
      "--daq", "SOURCE",
      "sigrok:DRIVER[:key=value...], powersensor3:PORT, ppk2:PORT, hwmon:NAME, fnirsi:, shelly:HOST, tasmota:HOST, "
      "battery:, rapl:, nvme:, pipe:PROGRAM, sim (the default on a simulated drive), or none to measure time alone",
      daq_);
  options.value("--rate", "RATE", "Samples a second, such as 1M or 200kS/s", rate_, parse_rate);
  circuit_.describe(options);
}

void PowerFlags::describe_layout(Options& options) {
  options.text("--layout", "FILE", "How to read the lines of pipe:, as 'inspect --save-layout' wrote it", layout_);
}

void PowerFlags::describe(Options& options) {
  describe_instrument(options);
  options.group("Instrument");
  describe_layout(options);
  options.group("Further meters");
  options
      .add("--meter", "NAME=SOURCE",
           "An instrument that gives watts, reported beside the drive's, such as cpu=rapl:; may be repeated",
           [this](const std::string& text) {
             const std::size_t equals = text.find('=');
             if (equals == std::string::npos || text.find(':') < equals) {
               throw InputError("give the meter a name, as in cpu={}", excerpt(text));
             }
             station::add_meter(
                 meters_, {std::string(trim(text.substr(0, equals))), std::string(trim(text.substr(equals + 1)))});
           })
      .repeatable();
  options
      .add("--total", "NAME[,NAME]",
           "Also report the sum of the drive and these meters, which must not measure the same thing",
           [this](const std::string& text) {
             for (const std::string_view name : split(text, ',')) in_total_.emplace_back(trim(name));
           })
      .repeatable();
  options.group("Sync");
  options.value("--sync", "auto|marker|signature|timestamp",
                "How the clocks are aligned; auto takes the best method that locks", sync_, sync::parse_method);
  options.text("--marker", "LINE", "A line that the host toggles: serial:PATH, gpio:CHIP:LINE or ftdi:PIN", marker_);
  options.text("--marker-channel", "NAME", "The channel that samples that line", marker_channel_);
}

void PowerFlags::add_meters(station::PowerSettings& settings) const {
  const auto named = [&](const std::string& name) {
    return std::ranges::find_if(settings.meters,
                                [&](const auto& meter) { return equal_ignoring_case(meter.name, name); });
  };
  for (const station::MeterSettings& meter : meters_) {
    if (const auto in_file = named(meter.name); in_file != settings.meters.end()) {
      in_file->daq = meter.daq;
    } else {
      station::add_meter(settings.meters, meter);
    }
  }
  for (const std::string& name : in_total_) {
    if (named(name) == settings.meters.end())
      throw InputError("--total: there is no meter '{0}'; add it with --meter {0}=SOURCE", excerpt(name));
    named(name)->in_total = true;
  }
}

station::PowerSettings PowerFlags::settings() const {
  station::PowerSettings settings = circuit_.settings();
  std::vector<std::string> from_file = station::programs_of(settings);
  add_meters(settings);
  settings.daq = daq_.value_or(settings.daq);
  if (rate_) settings.rate = rate_;
  settings.sync = sync_.value_or(settings.sync);
  settings.marker = marker_.value_or(settings.marker);
  settings.marker_channel = marker_channel_.value_or(settings.marker_channel);
  settings.layout = layout_.value_or(settings.layout);
  if (layout_ && !lower_case(settings.daq).starts_with("pipe:")) {
    throw InputError("--layout says how to read the lines of --daq pipe:PROGRAM; leave it out for another instrument");
  }
  if (settings.daq == "none") {
    if (!settings.station_file && (settings.circuit || rate_)) {
      print_warnings({{warning::kCircuitUnused,
                       "With --daq none, --rate and the circuit's flags have no effect. Leave them out."}});
    }
    settings.rail_instruments.clear();
  }

  const std::vector<std::string> used = station::programs_of(settings);
  std::erase_if(from_file, [&](const std::string& command) { return std::ranges::count(used, command) == 0; });
  if (!std::exchange(has_shown_programs_, true)) {
    for (const std::string& command : from_file) show_station_program(*settings.station_file, command);
  }
  settings.approve_program = [from_file, file = settings.station_file](const std::string& command) {
    if (std::ranges::count(from_file, command) > 0) confirm_station_program(*file, command);
  };
  return settings;
}

}  // namespace flipwatt::cli
