#include "station/live/booth/tour.h"

#include "core/error.h"
#include "core/values.h"
#include "station/findings/power_states.h"
#include "station/import/conclusions.h"
#include "station/live/booth/captions.h"
#include "station/plan/tuning.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr Choice kWrites{Baseline::kRandomWrite}, kReads{Baseline::kSequentialRead};
/// Also bounds what one run stores.
constexpr Timing kTiming{.longest_tail = 10s};

/// Thrown when the tour is stopped, so that no caption speaks of a run that was cut short.
struct Interrupted {};

/// Tells the audience, and the result, where the tour is.
class Guide {
 public:
  Guide(const TourSetting& setting, std::vector<std::string> steps, std::size_t runs)
      : setting_(setting), steps_(std::move(steps)), runs_(runs) {}

  void next_step() { ++step_; }
  void announce(const std::string& title, const std::string& text) { say({title, text}, false); }
  void conclude(const Caption& caption) {
    say(caption, true);
    setting_.let_read();
  }
  /// With the chart of the last run.
  void conclude_with_chart(Caption caption) {
    caption.run = setting_.result.run_count() - 1;
    conclude(caption);
  }

  RunResult measure(const PlannedRun& run) {
    setting_.feed.on_plan(setting_.result.run_count(), runs_);
    std::optional<RunResult> figures = setting_.stage.measure(setting_.result, run, kTiming, setting_.stop);
    if (setting_.stop.stop_requested() || !figures) throw Interrupted();
    setting_.feed.on_plan(setting_.result.run_count(), runs_);
    return std::move(*figures);
  }
  RunResult measure(const std::string& purpose, Choice choice, std::uint64_t count, std::optional<std::size_t> ignore) {
    PlannedRun run = plan_pattern(setting_.stage.pattern(choice, count), ignore);
    run.benchmark = purpose;
    return measure(run);
  }

 private:
  void say(const Caption& caption, bool is_finding) {
    if (setting_.stop.stop_requested()) throw Interrupted();
    const TourCaption shown{caption, steps_, step_, is_finding};
    setting_.feed.update({{"caption", json_of(shown)}});
    said_.push_back({setting_.result.run_count(), shown});
    setting_.result.change_sections([&](Sections& sections) { sections.tour = said_; });
  }

  const TourSetting& setting_;
  std::vector<std::string> steps_;
  std::size_t runs_, step_ = 0;
  std::vector<TourRemark> said_;
};

/// Reads that follow random writes without any pause. The writes are the run's ignored IOs.
PlannedRun reads_after_writes(Stage& stage, std::uint64_t writes, std::uint64_t reads) {
  const Pattern first = stage.pattern(kWrites, writes), second = stage.pattern(kReads, reads);
  PlannedRun run = plan_pattern(second, writes);
  run.benchmark = "bad";
  run.parameters.after_writes = writes;
  run.workload = [=] {
    std::vector<Request> requests;
    for (const Pattern& pattern : {first, second}) {
      const Workload part = make_workload(pattern);
      for (std::uint64_t i = 0; i < pattern.io_count; ++i) requests.push_back(part.workers.front()->next());
    }
    return make_workload(std::move(requests));
  };
  return run;
}

class Tour {
 public:
  explicit Tour(const TourSetting& setting)
      : stage_(setting.stage),
        stop_(setting.stop),
        guide_(setting,
               {"A bad measurement", "Finding the parameters", "The good measurement", "What only power shows"}, 6) {}

  void give() {
    guide_.announce(
        "What does a write cost?",
        "It is easy to get a meaningless answer. This tour measures one drive twice: first badly, then well.");
    reads_ = stage_.ios_in(1s, kReads, stop_);
    writes_ = stage_.ios_in(4s, kWrites, stop_);
    const RunPair bad = measure_badly();
    const TourParameters parameters = find_parameters();
    measure_well(parameters, bad);
    show_background_work(parameters);
  }

 private:
  RunPair measure_badly() {
    const std::uint64_t few = std::min<std::uint64_t>(160, writes_ / 3);
    stage_.settle(stop_);
    guide_.next_step();
    guide_.announce("In a hurry", fmt::format("Only {} random writes, all of them counted. Then reads, with no pause "
                                              "after the writes before them.",
                                              few));
    RunPair bad;
    bad.writes = guide_.measure("bad", kWrites, few, 0);
    bad.reads = guide_.measure(reads_after_writes(stage_, writes_ / 2, reads_ / 4));
    guide_.conclude(bad_measurement(bad));
    return bad;
  }

  TourParameters find_parameters() {
    guide_.next_step();
    const std::uint64_t count = writes_ + writes_ / 4;
    guide_.announce("Let it run longer", fmt::format("{} random writes, to see when the drive stops changing.", count));
    stage_.settle(stop_);
    const RunResult long_run = guide_.measure("finding", kWrites, count, {});
    guide_.conclude_with_chart(found_startup(long_run));

    guide_.announce("How long does a run linger?",
                    "Reads, a batch of writes, and reads again until they are as fast as before.");
    stage_.settle(stop_);
    const SlowReads slow_reads = stage_.find_slow_reads(stop_);
    const PatternProfile profile = profile_of(long_run);
    // An audience does not wait for more than this.
    const std::uint64_t longest = profile.io_ignore + 2 * writes_;
    const TourParameters parameters{profile.io_ignore, std::min(profile.io_count, longest),
                                    pause_for(slow_reads.time, long_run.tail_length().value_or(Duration{}))};
    startup_ = profile.startup.value_or(0);
    guide_.conclude(found_pause(long_run, slow_reads.time, parameters));
    return parameters;
  }

  void measure_well(const TourParameters& parameters, const RunPair& bad) {
    guide_.next_step();
    guide_.announce(
        "Once more, with care",
        fmt::format("{} writes, of which the first {} are ignored. Then {} of rest, and only then the reads.",
                    parameters.io_count, parameters.io_ignore, format_duration(parameters.pause)));
    RunPair good;
    stage_.rest(parameters.pause, stop_);
    good.writes = guide_.measure("good", kWrites, parameters.io_count, parameters.io_ignore);
    stage_.rest(parameters.pause, stop_);
    good.reads = guide_.measure("good", kReads, reads_, {});
    guide_.conclude(good_beside_bad(good, bad));
  }

  void show_background_work(const TourParameters& parameters) {
    guide_.next_step();
    const std::uint64_t burst = startup_ > 0 ? startup_ : writes_ / 8;
    guide_.announce("Watch the power when the IOs stop", fmt::format("A burst of {} writes, then nothing.", burst));
    stage_.wait(2s, stop_);
    stage_.rest(parameters.pause, stop_);
    guide_.conclude_with_chart(background_work(guide_.measure("burst", kWrites, burst, 0)));
  }

  Stage& stage_;
  std::stop_token stop_;
  Guide guide_;
  std::uint64_t reads_ = 0, writes_ = 0;  ///< So many take one second, and four.
  std::uint64_t startup_ = 0;
};

}  // namespace

bool give_tour(const TourSetting& setting) try {
  Tour(setting).give();
  return true;
} catch (const Interrupted&) {
  return false;
}

bool give_read_tour(const TourSetting& setting, std::uint32_t smallest_io, std::uint32_t largest_io) try {
  Guide guide(setting, {"In order or at random", "Small or large"}, 4);
  const auto measure = [&](Choice choice) {
    const std::uint64_t count = setting.stage.ios_in(2s, choice, setting.stop);
    setting.stage.settle(setting.stop);
    return guide.measure("reads", choice, count, {});
  };
  const auto compare = [&](const std::string& title, const std::string& text, Choice first, Choice second) {
    guide.next_step();
    guide.announce(title, text);
    const RunResult first_run = measure(first);
    guide.conclude(compared_reads(title, first_run, measure(second)));
  };
  compare("Does the order matter?", "Sequential reads, then random ones. Nothing is written to this drive.", kReads,
          {Baseline::kRandomRead});
  compare("Does the size matter?",
          fmt::format("Random reads of {}, then of {}.", format_size(smallest_io), format_size(largest_io)),
          {Baseline::kRandomRead, smallest_io}, {Baseline::kRandomRead, largest_io});
  return true;
} catch (const Interrupted&) {
  return false;
}

bool give_power_state_tour(const TourSetting& setting, Choice work) try {
  iorunner::DriveControls& drive = setting.stage.drive_controls();
  const std::vector<unsigned> states = drive.sweep_states();
  Guide guide(setting, {"The same work in each state", "Which needs the least"}, states.size());
  guide.announce("Does a lower power state save energy?",
                 "An NVMe drive can be told to keep below a limit on its power. It then works more slowly.");
  const std::uint64_t count = setting.stage.ios_in(2s, work, setting.stop);
  std::vector<RunResult> runs;
  guide.next_step();
  for (const unsigned state : states) {
    guide.announce(fmt::format("PS{}: at most {}", state,
                               format_figure(drive.description().power_states.at(state).max_power, "W")),
                   fmt::format("{} IOs of {}, and whatever work they leave behind.", count, format_size(work.io_size)));
    setting.stage.settle(setting.stop);
    PlannedRun run = plan_pattern(setting.stage.pattern(work, count));
    run.benchmark = "power-states";
    run.varies = "power_state";
    run.parameters.power_state = state;
    runs.push_back(guide.measure(run));
  }
  add_summary(setting.result);
  guide.next_step();
  for (const PowerStateSweep& sweep : power_state_sweeps(runs, drive.description().power_states)) {
    guide.conclude(compared_states(sweep));
  }
  return true;
} catch (const Interrupted&) {
  return false;
}

}  // namespace flipwatt::station
