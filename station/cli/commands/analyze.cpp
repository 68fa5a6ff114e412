#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/circuit_flags.h"
#include "station/cli/file_flags.h"
#include "station/cli/presentation.h"
#include "station/cli/terminal.h"
#include "station/import/analyze_stored.h"
#include "station/import/import.h"
#include "station/import/two_hosts.h"

namespace flipwatt::cli {
namespace {

Window parse_window(std::string_view text) {
  const auto ends = split(text, ',');
  if (ends.size() == 2) {
    const Window window{parse_duration(ends[0]), parse_duration(ends[1])};
    if (window.from < window.to) return window;
  }
  throw InputError("'{}' is not a start and a later end; write it like 0.5s,2s", excerpt(text));
}

Duration parse_signed_duration(std::string_view text) {
  text = trim(text);
  for (const std::string_view minus : {"-", "\u2212"}) {
    if (text.starts_with(minus)) return -parse_duration(text.substr(minus.size()));
  }
  return parse_duration(text);
}

std::uint64_t parse_size_of_logged_ios(std::string_view text) {
  const std::uint64_t size = parse_size(text);
  if (size == 0 || size >> 32 != 0)
    throw InputError("'{}' is not the size of an IO; write it like 4K or 1M", excerpt(text));
  return size;
}

Duration parse_report_interval(std::string_view text) {
  const Duration interval = parse_duration(text);
  if (interval < std::chrono::milliseconds(1) || interval > std::chrono::hours(24))
    throw InputError("'{}' is not an interval of iostat; write it like 1s", excerpt(text));
  return interval;
}

class Analyze : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "With --power alone it describes the recording: its energy, its highest means and its segments. With a record "
        "of the IOs too, it finds them in the power, whatever the two clocks say, and gives joules per IO. Given a "
        "result folder, it analyses that again into a new one, with the flags over what is stored. 'flipwatt inspect "
        "FILE' shows how a recording is understood.";
    options
        .add("PATH", "PATH", "A result folder to analyse again; or, after --io, further logs",
             [this](const std::string& path) { paths_.emplace_back(path); })
        .repeatable();
    describe_recording(options);
    describe_ios(options);
    circuit_.describe(options);
    describe_file_flags(options, request_.power_options);
    result_.describe(options);
    options.example("A meter's export and fio's JSON",
                    "flipwatt analyze --power meter.csv --io job.json --out results/ssd");
    options.example("A scope's export and fio's bandwidth logs",
                    "flipwatt analyze --power scope.csv --io job_bw.*.log --io-size 128K --channel CH1 --shunt 50m "
                    "--gain 20 --supply 5V --out results/ssd");
    options.example("Part of a recording alone",
                    "flipwatt analyze --power meter.csv --from 20s --to 5min --out results/night");
    options.example("Again, with the start that the plot shows",
                    "flipwatt analyze results/ssd --io-start 2.5s --out results/ssd-2");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    const bool has_logs = !request_.logs.empty();
    if (request_.power.empty() ? paths_.size() != 1 || has_logs : !paths_.empty() && !has_logs) {
      throw InputError(
          "give either --power FILE, with --io FILE if there is a log, or one result folder; see 'flipwatt analyze "
          "--help'");
    }
    station::ResultWriter::check_free(result_.out);
    const station::NewResult out{result_.out, result_.label, context.command_line};
    if (request_.power.empty()) {
      analyze_folder(out);
    } else {
      analyze_files(out, context);
    }
    return present_result(result_.out, context);
  }

 private:
  void describe_recording(Options& options) {
    station::AnalysisChoices& choices = request_.choices;
    options.group("Recording (times count from its first sample)");
    options.text("--power", "FILE",
                 "A recording: .sr, WAV, an instrument's text export, any CSV, or a folder of 'flipwatt record'",
                 request_.power);
    options.value("--from", "TIME", "Leave out what is before this", choices.from, parse_duration);
    options.value("--to", "TIME", "Leave out what is after this", choices.to, parse_duration);
    options.text("--segments-by", "power|markers|COLUMN",
                 "What divides it into segments (default: its markers or a column of labels, or else levels of power)",
                 choices.segments_by);
    options.value("--idle-window", "FROM,TO",
                  "Where the drive is idle and awake, such as 0.5s,2s (default: found next to the run)",
                  choices.idle_window, parse_window);
  }

  void describe_ios(Options& options) {
    station::AnalysisChoices& choices = request_.choices;
    options.group("IOs");
    options
        .add("--io", "FILE",
             "fio's JSON output; its bandwidth, IOPS or latency logs (one a job); the output of blkparse, ftrace, "
             "biosnoop or iosnoop; that of iostat, diskspd -Rxml or elbencho --livecsv; a CSV of IOs; or a result that "
             "was made with --daq none",
             [this](const std::string& path) { request_.logs.emplace_back(path); })
        .repeatable();
    options.value("--io-size", "SIZE", "The size of an IO, for a record that has only bytes or only counts",
                  request_.log_options.io_size, parse_size_of_logged_ios);
    options.value("--io-interval", "TIME", "The time between iostat's reports, where it ran without -t",
                  request_.log_options.interval, parse_report_interval);
    options.value("--io-start", "TIME",
                  "Where the log begins in the recording, to 50 ms or one reading; may be negative (default: found in "
                  "the power)",
                  choices.io_start, parse_signed_duration);
    options.text("--device", "NAME",
                 "The measured drive, as the log or the recording's columns name it, where there are several",
                 request_.log_options.device);
    options.add("--io-ignore", "N|auto",
                "IOs of the start-up phase, which the figures leave out (default: auto, or as stored)",
                [&choices](const std::string& text) {
                  choices.finds_io_ignore = equal_ignoring_case(text, "auto");
                  if (!choices.finds_io_ignore) choices.io_ignore = parse_count(text);
                });
    options.value("--sync", "auto|signature|timestamp|given|marker",
                  "What places the IOs: the power's signature, the dates in both files, or --io-start as it is given; "
                  "marker is for a stored live run",
                  choices.sync, sync::parse_method);
  }

  void analyze_files(const station::NewResult& out, const Context& context) {
    ProgressLine progress;
    station::ImportRequest request = request_;
    request.logs.insert(request.logs.end(), paths_.begin(), paths_.end());
    request.log_options.decimal_mark = request.power_options.decimal_mark;
    request.circuit = circuit_.settings().circuit.value_or(calibration::Circuit{});
    request.stop = context.stop;
    request.show_progress = [&progress](const std::string& text) { progress.update(text, {}); };
    if (std::error_code absent; std::filesystem::is_directory(request.power, absent))
      request.circuit = circuit_.circuit_over(station::recorded_circuit(request.power));
    (station::names_result_folder(request) ? station::join_results : station::import_files)(request, out);
  }

  void analyze_folder(const station::NewResult& out) {
    if (std::filesystem::is_regular_file(paths_[0])) {
      throw InputError("{0} is a file, not a result folder; give a recording as --power {0}", paths_[0].string());
    }
    if (request_.log_options.io_size || !request_.log_options.device.empty()) {
      throw InputError("--io-size and --device are for reading a log; give them with --power FILE and --io FILE");
    }
    const station::StoredResult stored(paths_[0]);
    const auto& circuit = stored.result().setup.circuit;
    station::analyze_stored(stored, circuit ? circuit_.circuit_over(*circuit) : circuit_.settings().circuit,
                            request_.choices, out);
  }

  std::vector<Path> paths_;
  station::ImportRequest request_;
  CircuitFlags circuit_;
  ResultFlags result_;
};

}  // namespace

std::unique_ptr<Command> make_analyze() { return std::make_unique<Analyze>(); }

}  // namespace flipwatt::cli
