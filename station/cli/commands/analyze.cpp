#include "core/strings.h"
#include "core/text/unit_names.h"
#include "core/values.h"
#include "iorunner/logs/log_file.h"
#include "station/cli/circuit_flags.h"
#include "station/cli/file_flags.h"
#include "station/cli/measurement.h"
#include "station/cli/terminal.h"
#include "station/findings/idle_states.h"
#include "station/findings/summary.h"
#include "station/session/reanalysis.h"

namespace flipwatt::cli {
namespace {

/// Shows how far a long file has been read, and ends the reading on a signal.
class WatchedSink : public daq::SampleSink {
 public:
  WatchedSink(daq::SampleSink& sink, std::stop_token stop) : sink_(sink), stop_(std::move(stop)) {}

  void begin(const daq::StreamInfo& info) override {
    rate_ = info.rate;
    sink_.begin(info);
  }
  void samples(std::size_t channel, daq::SampleIndex first, std::span<const float> values) override {
    if (stop_.stop_requested()) throw MeasurementError("stopped while reading; no result was made");
    if (channel == 0) progress_.update("Read " + format_duration(Seconds(static_cast<double>(first) / rate_)), {});
    sink_.samples(channel, first, values);
  }
  void arrival(daq::Arrival) override {}

 private:
  daq::SampleSink& sink_;
  std::stop_token stop_;
  double rate_ = 1;
  ProgressLine progress_;
};

/// A channel may be named as the file's header has it, with its unit.
calibration::Circuit fit_to_file(calibration::Circuit circuit, const daq::StreamInfo& info) {
  for (calibration::Rail& rail : circuit.rails) {
    for (std::string* name : {&rail.channel, &rail.minus_channel, &rail.voltage_channel}) {
      const auto has = [&](const std::string& wanted) {
        return std::ranges::any_of(info.channels,
                                   [&](const Channel& each) { return equal_ignoring_case(each.name, wanted); });
      };
      if (const std::string bare = text::parse_heading(*name).name; !has(*name) && has(bare)) *name = bare;
    }
  }
  return station::fit_circuit(circuit, info);
}

station::RunHeading heading_of(const iorunner::ImportedLog& imported) {
  const auto has_other_size = [&](const iorunner::IoRecord& io) { return io.size != imported.log[0].size; };
  station::Parameters parameters{.io_count = imported.log.size(), .log_format = imported.format};
  if (!imported.log.empty() && std::ranges::none_of(imported.log, has_other_size))
    parameters.io_size = imported.log[0].size;
  return {.pattern = "imported", .parameters = parameters};
}

sync::Window parse_window(std::string_view text) {
  const auto ends = split(text, ',');
  if (ends.size() == 2) {
    const sync::Window window{parse_duration(ends[0]), parse_duration(ends[1])};
    if (window.from < window.to) return window;
  }
  throw InputError("'{}' is not a start and a later end; write it like 0.5s,2s", excerpt(text));
}

class Analyze : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "With --power alone it gives the recording's energy. With an IO log too, it finds the IOs in the power, "
        "whatever "
        "the two clocks say, and gives joules per IO. Given a result folder, it analyses that again into a new one, "
        "with "
        "the flags over the stored circuit. 'flipwatt inspect FILE' shows how a recording is understood.";
    options
        .add("PATH", "PATH", "A result folder to analyse again; or, after --io, further logs",
             [this](const std::string& path) { paths_.emplace_back(path); })
        .repeatable();
    options.group("Input");
    options.text("--power", "FILE", "A recording: .sr, WAV, an instrument's text export or any CSV", power_);
    options
        .add("--io", "FILE", "An IO log: the plain CSV, fio's latency logs (one a job) or blkparse's output",
             [this](const std::string& path) { logs_.emplace_back(path); })
        .repeatable();
    options.text("--device", "MAJOR,MINOR", "The measured drive, where the log has several", device_);
    options.add("--io-ignore", "N|auto",
                "IOs of the start-up phase, which the figures leave out (default: auto, or as stored)",
                [this](const std::string& text) {
                  has_io_ignore_ = true;
                  if (!equal_ignoring_case(text, "auto")) settings_.io_ignore = parse_count(text);
                });
    options.value(
        "--idle-window", "FROM,TO",
        "Where the drive is idle and awake, from the recording's first sample, such as 0.5s,2s (default: found "
        "next to the run)",
        settings_.idle_window, parse_window);
    options.value("--sync", "auto|marker|signature|timestamp",
                  "How the clocks are aligned; a file has only its signature", sync_, sync::parse_method);
    circuit_.describe(options);
    describe_file_flags(options, file_options_);
    result_.describe(options);
    options.example("A scope's export and fio's log",
                    "flipwatt analyze --power scope.csv --io job_lat.1.log --channel CH1 --shunt 50m --gain 20 "
                    "--supply 5V --out results/ssd");
    options.example("A power meter's export, in watts", "flipwatt analyze --power meter.csv --out results/night");
    options.example("Again, with a better calibration",
                    "flipwatt analyze results/ssd --calibration bench.json --out results/ssd-calibrated");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    if (power_.empty() ? paths_.size() != 1 || !logs_.empty() : !paths_.empty() && logs_.empty()) {
      throw InputError(
          "give either --power FILE, with --io FILE if there is a log, or one result folder; see 'flipwatt analyze "
          "--help'");
    }
    station::ResultWriter::check_free(result_.out);
    if (power_.empty()) {
      analyze_stored(context);
    } else {
      analyze_files(context);
    }
    return present_result(result_.out, context);
  }

 private:
  /// Whatever goes wrong, the inputs are still there, so half a result would only be in the way.
  void write_result(const std::string& label, bool simulated, const station::ResultSetup& setup,
                    const std::function<void(station::ResultWriter&)>& work) const {
    auto result = station::ResultWriter::create(result_.out, label, simulated, setup);
    try {
      work(result);
    } catch (...) {
      result.abandon();
      throw;
    }
  }

  void analyze_files(const Context& context) {
    settings_.sync = sync_.value_or(sync::Method::kAuto);
    if (settings_.sync == sync::Method::kMarker || settings_.sync == sync::Method::kTimestamp) {
      throw InputError(
          "--sync {} needs the host's notes of a live run; files are aligned by signature, so leave it out",
          name(settings_.sync));
    }
    if ((settings_.io_ignore || settings_.idle_window) && logs_.empty())
      throw InputError("--io-ignore and --idle-window are for the IOs of a log; give one with --io");
    daq::RecordingFile file(power_, file_options_);
    settings_.circuit = fit_to_file(circuit_.settings().circuit.value_or(calibration::Circuit{}), file.info());
    logs_.insert(logs_.end(), paths_.begin(), paths_.end());
    iorunner::ImportedLog imported = iorunner::read_io_logs(logs_, {device_, file_options_.decimal_mark});
    Warnings warnings = imported.warnings;
    station::ImportedRun run{{.heading = heading_of(imported), .log = std::move(imported.log)}, file.info()};
    run.observation.evidence.log_resolution = imported.resolution;
    run.read_samples = [&](daq::SampleSink& sink) {
      WatchedSink watched(sink, context.stop);
      append(warnings, file.read(watched));
    };
    write_result(result_.label, file.info().simulated || imported.simulated, {.command_line = context.command_line},
                 [&](auto& result) {
                   station::import_run(result, std::move(run), settings_);
                   result.add_warnings(warnings);
                   result.finish(true);
                 });
  }

  void analyze_stored(const Context& context) {
    if (std::filesystem::is_regular_file(paths_[0])) {
      throw InputError("{0} is a file, not a result folder; give a recording as --power {0}", paths_[0].string());
    }
    const station::StoredResult stored(paths_[0]);
    const station::Result& before = stored.result();
    const auto& circuit = before.setup.circuit;
    settings_.circuit = circuit ? circuit_.circuit_over(*circuit) : circuit_.settings().circuit;
    settings_.sync = sync_.value_or(before.setup.sync.value_or(sync::Method::kAuto));
    station::ResultSetup setup = before.setup;
    setup.analyzed_again = {paths_[0].string(), utc_now(), context.command_line};
    write_result(result_.label.empty() ? before.label : result_.label, before.simulated, setup, [&](auto& result) {
      station::analyze_again(stored, result, settings_, has_io_ignore_);
      if (!before.runs.empty() && before.runs.front().pattern == "idle") station::add_idle_states(result);
      result.change_sections([&](station::Sections& sections) { sections.tuning = before.sections.tuning; });
      station::add_summary(result);
      result.finish(before.complete);
    });
  }

  std::vector<Path> paths_, logs_;
  Path power_;
  std::string device_;
  station::AnalysisSettings settings_;
  std::optional<sync::Method> sync_;
  bool has_io_ignore_ = false;
  CircuitFlags circuit_;
  daq::FileOptions file_options_;
  ResultFlags result_;
};

}  // namespace

std::unique_ptr<Command> make_analyze() { return std::make_unique<Analyze>(); }

}  // namespace flipwatt::cli
