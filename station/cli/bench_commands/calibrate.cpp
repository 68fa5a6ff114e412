#include <array>
#include <cstdio>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/signal.h"
#include "station/bench/calibrator.h"
#include "station/cli/bench/bench_flags.h"
#include "station/cli/file_flags.h"
#include "station/cli/terminal.h"
#include "station/import/station_file.h"

namespace flipwatt::cli {
namespace {

struct FilePoint {
  station::KnownLoad load;
  Path file;
};

FilePoint parse_point(const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos || equals + 1 == text.size()) {
    throw InputError("'{}' is not LOAD=FILE; write it like 0.5A=half-ampere.sr", excerpt(text));
  }
  return {station::parse_load(text.substr(0, equals)), text.substr(equals + 1)};
}

/// One flag, such as --rate, may serve both the instrument and the files.
void add_or_share(Options& options, const Option& option) {
  const auto same = std::ranges::find(options.list, option.name, &Option::name);
  if (same == options.list.end()) return options.list.push_back(option);
  same->take = [first = same->take, second = option.take](const std::string& text) {
    first(text);
    second(text);
  };
}

/// Nothing at the end of the input.
std::optional<std::string> ask(std::string_view question) {
  print_note(question);
  std::array<char, 256> line{};
  if (std::fgets(line.data(), line.size(), stdin) == nullptr) return {};
  return std::string(trim(line.data()));
}

void print_fit(const station::ChannelFit& fit) {
  const calibration::ChannelCalibration& entry = fit.entry;
  const std::string_view unit = symbol(fit.reading_unit);
  const auto [lowest, highest] = std::ranges::minmax(entry.points, {}, &calibration::CalibrationPoint::applied);
  const double span = std::abs((highest.applied - lowest.applied) * entry.nominal_scale);
  fmt::print("Channel {}: gain {:.5f} ± {:.2g} of nominal, offset {}\n\n", printable(entry.channel), entry.gain,
             entry.gain_u95, format_si(entry.offset, unit));
  std::vector<std::vector<std::string>> rows{{"load", "nominal", "reading", "residual", "of span"}};
  for (const calibration::CalibrationPoint& point : entry.points) {
    rows.push_back({format_si(point.applied, symbol(entry.measures), 4),
                    format_si(point.applied * entry.nominal_scale, unit, 5), format_si(point.reading, unit, 5),
                    format_si(point.residual, unit, 2), fmt::format("{:+.3f}%", 100 * point.residual / span)});
  }
  print_table(rows, "r");
  fmt::print("\n");
}

class Calibrate : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Measures known loads in place of the drive, and fits one line through them, which corrects the shunt, the "
        "amplifier and the instrument together. Without --point it guides you through the loads on a live instrument. "
        "A bad fit is refused. With --calibration, that file's other channels and ranges are carried over into the new "
        "one.";
    options.text("--out", "FILE", "The new calibration file; one that exists is never overwritten", out_).required();
    options
        .add("--point", "LOAD=FILE",
             "A recording under a steady load: 0A, 250mA or 10ohm; 5V for a voltage channel. Give three or more",
             [this](const std::string& text) { points_.push_back(parse_point(text)); })
        .repeatable();
    options.value("--reference-tolerance", "SHARE", "How well the loads are known (assumed: 1%)", reference_,
                  station::parse_share_tolerance);
    options.text("--rail", "NAME", "The rail to calibrate, when the station file has several", rail_);
    options.value("--duration", "TIME", "For how long each load is sampled live (default 2s)", duration_,
                  parse_duration);
    power_.describe_instrument(options);
    Options for_files;
    describe_file_flags(for_files, file_);
    for (const Option& option : for_files.list) add_or_share(options, option);
    options.example("Live, with resistors",
                    "flipwatt calibrate --daq sigrok:fx2lafw --channel A0 --shunt 50m --gain 50 "
                    "--supply 5V --reference-tolerance 0.1% --out bench.json");
    options.example("From recordings",
                    "flipwatt calibrate --shunt 50m --gain 50 --supply 5V --point 0A=none.sr "
                    "--point 0.5A=half.sr --point 1A=full.sr --out bench.json");
  }

  int run(const Context& context) override {
    check_out();
    station::PowerSettings settings = power_.settings();
    station::Calibrator calibrator(settings.circuit.value_or(calibration::Circuit{}), rail_, reference_);
    if (points_.empty()) {
      settings.circuit = calibrator.circuit();
      settings.marker_channel.clear();
      guide(calibrator, settings);
    }
    for (const FilePoint& point : points_) {
      calibrator.add(point.load, point.file.string(),
                     [&](SampleSink& sink) { print_warnings(formats::read_recording_file(point.file, file_, sink)); });
    }
    for (const station::ChannelFit& fit : calibrator.fits()) {
      if (!context.json) print_fit(fit);
      if (fit.entry.points.size() > 2) continue;
      print_warnings({{warning::kTwoPoints,
                       "Any line fits two points, so a wrong load or a bend cannot show. Add a third load."}});
    }
    const Json document = calibrator.calibration();
    OutputFile file(out_);
    file.write(to_text(document) + "\n");
    file.make_durable();
    if (context.json) print_json(document);
    print_note(fmt::format("Saved. Use it with --calibration {}", out_.string()));
    return kDone;
  }

 private:
  /// Before the loads are measured, which takes the user some minutes.
  void check_out() const {
    std::error_code ignored;
    if (std::filesystem::exists(std::filesystem::symlink_status(out_, ignored))) {
      throw InputError("{} exists and is never overwritten; give --out a new name", printable(out_.string()));
    }
    if (out_.has_parent_path() && !std::filesystem::is_directory(out_.parent_path(), ignored)) {
      throw InputError("there is no folder {}; create it, or change --out", printable(out_.parent_path().string()));
    }
  }

  void guide(station::Calibrator& calibrator, const station::PowerSettings& settings) const {
    if (settings.daq.empty() || settings.daq == "none" || settings.daq == "sim") {
      throw InputError(
          "name a real instrument with --daq for a guided calibration, or give recordings with --point LOAD=FILE");
    }
    const station::Instrument instrument = station::open_instrument(settings);
    print_warnings(instrument.warnings);
    daq::Source* const source = instrument.source.get();
    const auto measure = [&](const std::string& load) {
      const std::string reading = calibrator.add(station::parse_load(load), load, [&](SampleSink& sink) {
        source->start(sink);
        host_clock().sleep_for(duration_);
        const std::optional<std::string> failure = source->failure();
        source->stop();
        if (failure) throw MeasurementError("{}", *failure);
      });
      print_note(fmt::format("  {} reads {}", load, reading));
    };
    if (!ask("Unplug the drive, leave the supply and the amplifier on, and press Enter.")) {
      throw InputError(
          "a guided calibration reads answers from standard input, which has ended; use --point LOAD=FILE");
    }
    measure("0A");
    for (;;) {
      const auto load =
          ask("Connect a load in the drive's place and type its value, such as 10ohm or 250mA. An empty line ends.");
      if (!load || load->empty()) return;
      try {
        measure(*load);
      } catch (const InputError& error) {
        print_error(error.what());  // A slip must not cost the loads measured so far.
      }
    }
  }

  Path out_;
  std::vector<FilePoint> points_;
  calibration::Tolerance reference_{0.01};
  std::string rail_;
  Duration duration_ = std::chrono::seconds(2);
  PowerFlags power_;
  formats::FileOptions file_;
};

}  // namespace

std::unique_ptr<Command> make_calibrate() { return std::make_unique<Calibrate>(); }

}  // namespace flipwatt::cli
