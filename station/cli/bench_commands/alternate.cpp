#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/bench/averaged_source.h"
#include "station/cli/bench/bench_flags.h"
#include "station/cli/bench/drive_flags.h"
#include "station/cli/bench/measurement.h"
#include "station/cli/terminal.h"
#include "station/findings/alternation.h"
#include "station/plan/plan.h"
#include "station/session/alternator.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

constexpr std::uint64_t kMostAlternationRounds = 10'000;

unsigned parse_alternation_rounds(const std::string& text) {
  const std::uint64_t rounds = parse_count(text);
  if (rounds >= station::kFewestRounds && rounds <= kMostAlternationRounds) return static_cast<unsigned>(rounds);
  throw InputError("give from {}, which the interval needs, to {}", station::kFewestRounds, kMostAlternationRounds);
}

auto time_of_at_least(Duration least) {
  return [least](const std::string& text) {
    const Duration time = parse_duration(text);
    if (time >= least && time <= std::chrono::hours(24)) return time;
    throw InputError("'{}' is not from {} to 24 h", excerpt(text), format_duration(least));
  };
}

double parse_positive(const std::string& text, std::string_view unit) {
  const double value = parse_si(text, unit);
  if (value > 0) return value;
  throw InputError("'{}' is not above 0", excerpt(text));
}

class Alternate : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Switches between two settings, A and B, in an order that cancels drift, and gives B minus A in watts, in kWh "
        "a "
        "year and in money. A smart plug or a laptop's battery is meter enough. A setting is a shell command, or one "
        "of "
        "a pair of drive settings. The command of A runs last, also after Ctrl-C, and drive settings are put back.";
    options.group("Settings");
    options.text("--a", "COMMAND", "A shell command that sets A", request_.settings[0].command);
    options.text("--b", "COMMAND", "One that sets B", request_.settings[1].command);
    options.value("--hold", "TIME", "For how long each setting is measured, once it has settled (default: 20s)",
                  request_.hold, time_of_at_least(std::chrono::milliseconds(100)));
    options.value("--settle", "TIME",
                  "The wait after each switch (default: the drive's time to sleep and the meter's lag)",
                  request_.settle, time_of_at_least({}));
    options.value("--rounds", "N", "Each holds both settings once (default: 8)", request_.rounds,
                  parse_alternation_rounds);
    options.value("--price", "P", "Of a kWh, in any currency, such as 0.30", request_.asked.price,
                  [](const std::string& text) { return parse_positive(text, ""); });
    options.value("--resolution", "WATTS", "Say how long an interval of this size would take, such as 50mW",
                  request_.asked.wanted_resolution,
                  [](const std::string& text) { return Watts{parse_positive(text, "W")}; });
    target_.describe(options);
    describe_drive_pairs(options);
    describe_work(options);
    power_.describe_instrument(options);
    result_.describe(options);
    options.example("What sleep saves on a simulated drive",
                    "flipwatt alternate --target sim:nvme --rate 10k --apst off,on --price 0.30 --out apst");
    options.example("On a laptop's own battery",
                    "flipwatt alternate --daq battery: --target /dev/nvme0n1 --link-power off,l1.2 "
                    "--change-system-drive --out aspm");
    options.example("Any two commands, at a smart plug",
                    "flipwatt alternate --daq shelly:192.168.1.40 --a 'systemctl start smartd' --b 'systemctl stop "
                    "smartd' --out smartd");
  }

  bool watches_stop() const override { return true; }

  int run(const Context& context) override {
    name_settings();
    station::ResultWriter::check_free(result_.out);
    station::Bench bench = open_recording_bench(bench_settings(context), context);
    // Means over a hold need no more, and hours of samples stay small.
    if (station::AveragedSource::can_average(bench.source->info()))
      bench.source = std::make_unique<station::AveragedSource>(std::move(bench.source), *bench.circuit);
    station::ResultWriter result = create_result(result_, bench, context, recording_setup(bench));
    const int measured = run_session(bench, result, context, [&](station::Session& session) {
      station::Alternator alternator(session, request_);
      print_note(fmt::format("{} rounds take about {}{}.{}", request_.rounds, format_duration(alternator.length()),
                             bench.target->info().kind == TargetKind::kSimulated ? " of simulated time" : "",
                             work_.issues(Mode::kWrite) ? " The pattern writes all that time." : ""));
      ProgressLine progress;
      alternator.run([&](std::size_t hold) {
        progress.update(fmt::format("round {} of {}, setting {}", hold / 2 + 1, request_.rounds,
                                    station::is_hold_of_b(hold) ? 'B' : 'A'),
                        static_cast<double>(hold) / (2 * request_.rounds));
      });
      return !session.stop().stop_requested();
    });
    const int presented = present_result(result_.out, context);
    const auto found = station::StoredResult(result_.out).result().sections.difference;
    return std::max({measured, presented, found && found->power ? kDone : kFailed});
  }

 private:
  /// The drive's flags, of which those that are settings also take a pair.
  void describe_drive_pairs(Options& options) {
    Options of_a, of_b;
    drives_[0].describe(of_a);
    drives_[1].describe(of_b);
    options.group("Drive settings, each as A,B or as one value for both");
    for (std::size_t i = 0; i < of_a.list.size(); ++i) {
      const Option &a = of_a.list[i], &b = of_b.list[i];
      if (a.name == "--cool-to") continue;
      const bool is_setting = !a.value_name.empty() && a.value_name != "PATH";
      options.add(a.name, a.value_name, a.help, [this, a, b, is_setting](const std::string& text) {
        const auto values = is_setting ? split(text, ',') : std::vector<std::string_view>{text};
        if (values.empty() || values.size() > 2)
          throw InputError("give two values with a comma between them, as in --apst off,on");
        a.take(std::string(values.front()));
        b.take(std::string(values.back()));
        if (values.size() == 1) return;
        pairs_[0].push_back(fmt::format("{} {}", a.name, trim(values.front())));
        pairs_[1].push_back(fmt::format("{} {}", b.name, trim(values.back())));
      });
    }
  }

  void describe_work(Options& options) {
    constexpr std::array kKeys{"pattern", "io_size", "queue_depth",   "io_rate",     "mix",
                               "ratio",   "pause",   "target_offset", "target_size", "seed"};
    options.group("A pattern to run all the time (default: none, so the drive is idle)");
    for (const station::Parameter& parameter : station::experiment_parameters()) {
      if (std::ranges::count(kKeys, parameter.key) == 0) continue;
      std::string flag = "--" + std::string(parameter.key);
      std::ranges::replace(flag, '_', '-');
      options.add(flag, std::string(parameter.value_name),
                  parameter.key == "pattern" ? "Sequential or random, read or write" : std::string(parameter.help),
                  [this, &parameter](const std::string& text) { work_.set(parameter.key, text); });
    }
  }

  void name_settings() {
    auto& [a, b] = request_.settings;
    if (a.command.empty() != b.command.empty())
      throw InputError("--a and --b go together; 'true' is a command that does nothing");
    request_.switches_drive = !pairs_[0].empty();
    if (a.command.empty() && !request_.switches_drive) {
      throw InputError(
          "say what to switch: two commands as --a and --b, or a pair of drive settings such as --apst off,on");
    }
    for (std::size_t i = 0; i < 2; ++i) {
      station::AlternationSetting& setting = request_.settings.at(i);
      setting.controls = drives_.at(i).request();
      if (!setting.command.empty()) pairs_.at(i).push_back(setting.command);
      (i == 0 ? request_.asked.a : request_.asked.b) = join(pairs_.at(i), "; ");
    }
  }

  /// After every check that needs no change.
  station::BenchSettings bench_settings(const Context& context) {
    const ControlRequest& controls = drives_[0].request();
    const bool needs_target = work_.has("pattern") || controls.apst || controls.link_power || controls.power_state;
    station::BenchSettings settings{.target = {.name = "null"},
                                    .power = power_.settings(),
                                    .seed = work_.base.seed,
                                    .controls = drives_[1].request()};
    if (needs_target || target_.given()) settings.target = target_.request(work_.issues(Mode::kWrite), context);
    if (std::error_code absent; !work_.has("pattern") && target_.given() && !settings.target.name.starts_with("sim:") &&
                                settings.target.name != "null" &&
                                !std::filesystem::exists(settings.target.name, absent)) {
      throw InputError("{} does not exist; give --target the drive, or a file on it", settings.target.name);
    }
    const TargetInfo target = station::check_target(settings);
    station::check_controls(settings);
    settings.controls = controls;
    if (!work_.has("pattern")) {
      if (work_.given.size() > work_.given.count("seed"))
        throw InputError("the flags of a pattern need --pattern; add it, or leave them out");
      return settings;
    }
    station::Experiment timed = work_;
    timed.set("duration", "1h");
    const station::Plan plan = make_plan({.steps = {station::NamedExperiment{timed}}}, station::PlanSetting{target});
    if (plan.runs().size() != 1) throw InputError("alternate runs one pattern at one depth; give only one");
    request_.pattern = plan.runs().front()->formula;
    request_.asked.work = plan.runs().front()->pattern;
    return settings;
  }

  station::AlternationRequest request_;
  TargetFlags target_;
  std::array<DriveFlags, 2> drives_;
  std::array<std::vector<std::string>, 2> pairs_;  ///< What sets each setting, in the user's words.
  station::Experiment work_;
  PowerFlags power_;
  ResultFlags result_;
};

}  // namespace

std::unique_ptr<Command> make_alternate() { return std::make_unique<Alternate>(); }

}  // namespace flipwatt::cli
