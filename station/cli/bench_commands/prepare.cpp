#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/bench/bench_flags.h"
#include "station/cli/bench/drive_flags.h"
#include "station/cli/terminal.h"
#include "station/session/state_record.h"

#include <array>

namespace flipwatt::cli {
namespace {

Json target_json(const TargetInfo& info) {
  constexpr std::array kKinds{"block_device", "file", "null", "simulated"};
  return {{"name", info.name},
          {"kind", kKinds.at(static_cast<std::size_t>(info.kind))},
          {"size_bytes", info.size},
          {"sector_bytes", info.sector_size},
          {"model", info.model},
          {"serial", info.serial},
          {"write_cache", info.write_cache},
          {"scheduler", info.scheduler}};
}

class Prepare : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Overwrites or discards every sector, so that measurements start from a known state, and remembers that state "
        "for later results. The random state is the stable one: writes of 0.5 to 128 KiB in random order, which can "
        "take days on a slow device. Sequential filling is faster and less stable. Discarding comes near the factory "
        "state. After an interruption the same command goes on where it ended.";
    target_.describe(options);
    options.group("State");
    options.value("--state", "random|sequential|discarded", "The state to enforce (default: random)", wanted_.state,
                  station::parse_state);
    options.value("--seed", "N", "Seeds the sizes and order of random writes (default: 1)", wanted_.seed, parse_count);
    options.flag("--resume", "Refuse unless there is an interrupted preparation to go on with", resumes_);
    options.flag("--restart", "Start from the beginning, as when the device was used since the interruption",
                 restarts_);
    drive_.describe(options);
    options.example("The random state, destroying all data on /dev/sdX",
                    "flipwatt prepare --target /dev/sdX --destroy /dev/sdX");
    options.example("Near the factory state",
                    "flipwatt prepare --target /dev/sdX --destroy /dev/sdX --state discarded");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    if (resumes_ && restarts_) throw InputError("--resume and --restart exclude each other; leave one out");
    station::BenchSettings settings{
        .target = target_.request(true, context), .power = {.daq = "none"}, .seed = wanted_.seed};
    settings.target.reads = false;
    settings.controls = drive_.request();
    const TargetInfo target = station::check_target(settings);
    station::check_state_possible(wanted_.state, target);
    wanted_.space = {0, target.size};
    const bool goes_on = !restarts_ && station::StateMemory(target).can_resume(wanted_);
    if (resumes_ && !goes_on) {
      throw InputError("no preparation of {} for the {} state with seed {} was interrupted; leave out --resume",
                       target.name, name(wanted_.state), wanted_.seed);
    }
    const station::Bench bench = station::open_bench(settings);
    print_warnings(bench.warnings);
    station::StateMemory memory(bench.target->info());  // a new scratch file has an identity only now
    print_note(fmt::format("{} {} ({}) in the {} state.", goes_on ? "Going on with putting" : "Putting", target.name,
                           format_size(target.size), name(wanted_.state)));
    ProgressLine progress;
    const HostTime start = bench.target->clock().now();
    const bool is_done = memory.prepare(*bench.target, wanted_, restarts_, context.stop,
                                        [&](double share) { progress.update("preparing", share); });
    progress.clear();
    report(bench, memory, is_done, bench.target->clock().now() - start, context);
    return is_done ? kDone : kFailed;
  }

 private:
  void report(const station::Bench& bench, const station::StateMemory& memory, bool is_done, Duration time,
              const Context& context) const {
    const TargetInfo& target = bench.target->info();
    if (context.json) {
      print_json({{"format_version", 1},
                  {"complete", is_done},
                  {"simulated", bench.simulated()},
                  {"target", target_json(target)},
                  {"state", memory.record()},
                  {"duration_s", time}});
    } else if (is_done) {
      fmt::print("{} is in the {} state, after {}{}.\n", printable(target.name), name(wanted_.state),
                 format_duration(time), bench.simulated() ? " of simulated time" : "");
    }
    if (memory.file().empty()) {
      print_note("This target's state is not remembered. To measure it in a state, use 'flipwatt run --state'.");
    } else if (!is_done) {
      print_note("Stopped. The same command goes on from here.");
    }
  }

  TargetFlags target_;
  DriveFlags drive_;
  station::StateRecord wanted_;
  bool resumes_ = false, restarts_ = false;
};

}  // namespace

std::unique_ptr<Command> make_prepare() { return std::make_unique<Prepare>(); }

}  // namespace flipwatt::cli
