#include "core/error.h"
#include "core/values.h"
#include "station/cli/bench/booth_flags.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

/// In uFLIP's order: sequential writes disturb the drive's state most, so they come last.
bool measure_baselines(station::Session& session) {
  constexpr Baseline kOrder[] = {Baseline::kSequentialRead, Baseline::kRandomRead, Baseline::kRandomWrite,
                                 Baseline::kSequentialWrite};
  std::size_t done = 0;
  for (const Baseline baseline : kOrder) {
    if (session.stop().stop_requested()) return false;
    session.observer().on_plan(done++, std::size(kOrder));
    station::PlannedRun run = station::plan_pattern({.baseline = baseline,
                                                     .target_size = session.bench().target->info().size,
                                                     .io_count = 4096,
                                                     .seed = session.bench().seed});
    // The collection that the random writes began still shows in the power of the first sequential ones.
    if (baseline == Baseline::kSequentialWrite) run.io_ignore = 1024;
    run.benchmark = "baseline";
    session.measure(run);
  }
  return !session.stop().stop_requested();
}

class Demo : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Runs the four baseline patterns on a simulated SATA drive, prints the table and writes a report. It needs no "
        "hardware. With --live it holds a booth instead: a page on which the presenter picks patterns and gives a "
        "guided tour, on the simulated drive sim:mtron in real time or on the bench that --target names.";
    options.text("--out", "DIR",
                 "Where results go (default: flipwatt-demo, or flipwatt-booth with --live; numbered if that exists)",
                 out_);
    options.value("--seed", "N", "Seeds the offsets and the simulation (default: 1)", seed_, parse_count);
    options.group("Booth");
    options.flag("--live", "Serve the booth until Ctrl-C. All the options below need it", live_);
    const std::size_t first = options.list.size();
    options.text("--replay", "DIR",
                 "A stored result to replay when the hardware fails; without --target it is all there is", stored_);
    booth_.describe(options);
    note_use(std::span(options.list).subspan(first));
    options.example("Measure, and print the table", "flipwatt demo");
    options.example("Open the booth on the simulated bench", "flipwatt demo --live");
    options.example("Leave it to itself, for the audience's phones too",
                    "flipwatt demo --live --loop --listen 0.0.0.0");
    options.example("Measure a visitor's USB stick with reads alone",
                    "flipwatt demo --live --target /dev/sdX --station usb.json");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    if (live_) return booth_.run(stored_, out_, seed_, context);
    if (!booth_option_.empty()) {
      throw InputError("{} needs --live; to measure a drive of your choice, use 'flipwatt run'", booth_option_);
    }
    station::Bench bench = station::open_bench({.target = {.name = "sim:sata", .writes = true}, .seed = seed_});
    station::ResultWriter result =
        create_result({out_.empty() ? fresh_folder("flipwatt-demo") : out_, "Demo"}, bench, context);
    const int status = run_session(bench, result, context, measure_baselines);
    const int presented = present_result(result.folder(), context);
    print_note(
        "For a drive's whole data sheet, try: flipwatt datasheet --target sim:nvme --rate 10k --cell 2s --out sheet");
    return std::max(status, presented);
  }

 private:
  /// Without --live they would be ignored in silence.
  void note_use(std::span<Option> options) {
    for (Option& option : options) {
      option.take = [this, name = option.name, take = option.take](const std::string& text) {
        booth_option_ = name;
        take(text);
      };
    }
  }

  Path out_;
  std::uint64_t seed_ = 1;
  bool live_ = false;
  std::optional<Path> stored_;
  BoothFlags booth_;
  std::string booth_option_;
};

}  // namespace

std::unique_ptr<Command> make_demo() { return std::make_unique<Demo>(); }

}  // namespace flipwatt::cli
