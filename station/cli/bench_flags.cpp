#include "station/cli/bench_flags.h"

#include "core/error.h"
#include "core/values.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {

void TargetFlags::describe(Options& options) {
  options.group("Target");
  options.text("--target", "PATH",
               "A block device; a file, which is created if it does not exist; sim:NAME for a simulated drive "
               "(sata, nvme, memoright, mtron, kingston-dti, or a parameter file); or null for no IO at all",
               name_);
  options.text("--destroy", "PATH", "Consent to overwrite everything on the target: repeat its path", destroy_);
  options.value("--scratch-size", "SIZE", "The size of a file that is created", scratch_size_, parse_size);
}

iorunner::TargetRequest TargetFlags::request(bool writes, const Context& context) const {
  if (!given()) throw InputError("name the drive with --target: a block device, a file, sim:sata or null");
  const auto progress = std::make_shared<ProgressLine>();
  const auto on_fill = [progress](std::uint64_t written, std::uint64_t total) {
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
      "sigrok:DRIVER[:key=value...], hwmon:NAME, pipe:PROGRAM, sim (the default on a simulated drive), or none "
      "to measure time alone",
      daq_);
  options.value("--rate", "RATE", "Samples a second, such as 1M or 200kS/s", rate_, parse_rate);
  circuit_.describe(options);
}

void PowerFlags::describe(Options& options) {
  describe_instrument(options);
  options.group("Sync");
  options.value("--sync", "auto|marker|signature|timestamp",
                "How the clocks are aligned; auto takes the best method that locks", sync_, sync::parse_method);
  options.text("--marker", "LINE", "A line that the host toggles: serial:PATH, gpio:CHIP:LINE or ftdi:PIN", marker_);
  options.text("--marker-channel", "NAME", "The channel that samples that line", marker_channel_);
}

station::PowerSettings PowerFlags::settings() const {
  station::PowerSettings settings = circuit_.settings();
  settings.daq = daq_.value_or(settings.daq);
  if (rate_) settings.rate = rate_;
  settings.sync = sync_.value_or(settings.sync);
  settings.marker = marker_.value_or(settings.marker);
  settings.marker_channel = marker_channel_.value_or(settings.marker_channel);
  return settings;
}

}  // namespace flipwatt::cli
