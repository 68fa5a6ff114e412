#include <algorithm>

#include "core/error.h"
#include "core/values.h"
#include "station/cli/bench/bench_flags.h"
#include "station/cli/bench/measurement.h"
#include "station/cli/bench/timing_flags.h"
#include "station/cli/terminal.h"
#include "station/session/program.h"
#include "station/session/recorder.h"

namespace flipwatt::cli {
namespace {

class Record : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Only samples: for a time, until Ctrl-C, or while a command runs, with rest before and after it. The command "
        "may start IO on another machine, which then needs no instrument; 'flipwatt analyze --power DIR --io DIR' "
        "joins "
        "the two results. The command's exit status wins unless it is 0, and with --json its stdout goes to stderr.";
    options
        .add("COMMAND", "COMMAND", "A program and its arguments, after --",
             [this](auto& word) { settings_.command.push_back(word); })
        .repeatable();
    options.value("--duration", "TIME", "Record for this long; with a command, for at least this long",
                  settings_.duration, parse_duration);
    power_.describe_instrument(options);
    options.group("Rest around the command");
    describe_timing_flags(options, settings_.timing);
    result_.describe(options);
    options.example("A night at a smart plug", "flipwatt record --daq shelly:192.168.1.40 --duration 8h --out night");
    options.example("While another machine runs the baseline",
                    "flipwatt record --station station.json --out power -- ssh box flipwatt run --target scratch.bin "
                    "--daq none --bench baseline --out ios");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    if (settings_.duration == Duration{})
      throw InputError("--duration is 0; give a time such as 10min, or leave it out");
    station::ResultWriter::check_free(result_.out);
    if (!settings_.command.empty()) station::check_program(settings_.command.front());
    settings_.prints_to_stderr = context.json;
    station::Bench bench = open_recording_bench({.target = {.name = "null"}, .power = power_.settings()}, context);
    station::ResultWriter result = create_result(result_, bench, context, recording_setup(bench));
    const bool ends_by_signal = settings_.command.empty() && !settings_.duration;
    if (ends_by_signal) print_note("Recording until Ctrl-C.");
    int exit_status = 0;
    const int recorded = run_session(bench, result, context, [&](station::Session& session) {
      exit_status = station::record(session, settings_);
      return ends_by_signal || !session.stop().stop_requested();
    });
    const int presented = present_result(result_.out, context);
    return exit_status != 0 ? exit_status : std::max(recorded, presented);
  }

 private:
  station::RecordSettings settings_;
  PowerFlags power_;
  ResultFlags result_;
};

}  // namespace

std::unique_ptr<Command> make_record() { return std::make_unique<Record>(); }

}  // namespace flipwatt::cli
