// The judge: it analyses drawn cases, and counts the figures that are silently wrong, refused, or outside their
// interval. FLIPWATT_JUDGE=FIRST,COUNT runs other seeds than the few that every build does; docs/validation.md has the
// figures.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "power/meter_pace.h"
#include "tests/analysis/judge_cases.h"
#include "tests/support/power_profile.h"

namespace flipwatt::test::judge {
namespace {

/// A figure is wrong beyond twice its interval and this share.
constexpr double kWrongShare = 0.02;

enum Figure { kEnergy, kIdle, kNet, kTail, kFull };
constexpr std::array<std::string_view, 5> kFigureNames = {"energy_j", "idle_power_w", "net_energy_j", "tail_energy_j",
                                                          "full_energy_per_io_j"};

/// Only a warning that puts this very figure in doubt excuses it. One that blames the drive does not.
bool is_doubted(Figure figure, const Warnings& warnings) {
  return std::ranges::any_of(codes_of(warnings), [&](const std::string& code) {
    if (code == "sync_one_edge" || code == "partial_coverage" || code == "run_too_short") return true;
    if (code == "idle_in_doubt" || code == "idle_not_settled") return figure != kEnergy;
    return figure >= kTail && (code == "tail_not_settled" || code == "earlier_work" || code == "later_work");
  });
}

struct Tally {
  struct OfFigure {
    int readable = 0, given = 0, held = 0, silent = 0;
  };
  std::array<OfFigure, kFigureNames.size()> figures;
  int cases = 0, silent = 0, controls = 0, controls_accepted = 0;

  double refused_share() const { return 1 - static_cast<double>(figures[kEnergy].given) / figures[kEnergy].readable; }
};

class Trial {
 public:
  explicit Trial(std::uint64_t seed) : case_(draw_case(seed)), seed_(seed) {
    const auto recording = power::with_seen_pace(std::move(case_.recording));
    calibration::Circuit circuit = exact_circuit();
    circuit.rails[0].gain_tolerance = {kGainTolerance, false};
    const power::PowerTrace trace(*recording, circuit);
    const sync::Activity activity = case_.activity();
    ios_ = static_cast<double>(activity.ios);
    const sync::AlignmentOutcome outcome = sync::align(trace, activity, case_.evidence, sync::Method::kAuto);
    run_ = analysis::run_energy(trace, activity, case_.evidence, outcome);
    append(run_.warnings, outcome.warnings);
    if (outcome.alignment) start_ = to_seconds(outcome.alignment->map.to_recording(activity.start));
  }

  void add_to(Tally& tally) {
    if (!case_.truth) {
      ++tally.controls;
      if (run_.energy && !is_doubted(kEnergy, run_.warnings)) ++tally.controls_accepted, remarks_ = " ACCEPTED";
      return report();
    }
    const Truth& truth = *case_.truth;
    const double net = truth.joules - truth.idle_watts.value_or(0) * (truth.end - truth.start);
    const double full = truth.joules + truth.tail_joules.value_or(0);
    weigh(tally, kEnergy, run_.energy, truth.joules, truth.joules);
    if (truth.idle_watts) weigh(tally, kIdle, run_.idle_power, *truth.idle_watts, *truth.idle_watts);
    if (truth.idle_watts) weigh(tally, kNet, run_.net_energy, net, std::abs(net));
    if (truth.idle_watts && truth.tail_joules) {
      weigh(tally, kTail, run_.tail_energy, *truth.tail_joules, full);
      weigh(tally, kFull, run_.full_energy_per_io, full / ios_, full / ios_);
    }
    ++tally.cases;
    tally.silent += is_silent_ ? 1 : 0;
    report();
  }

 private:
  template <class T>
  void weigh(Tally& tally, Figure figure, const std::optional<Estimate<T>>& found, double truth, double scale) {
    Tally::OfFigure& counts = tally.figures[figure];
    ++counts.readable;
    if (!found) {
      if (run_.energy || figure == kEnergy)
        remarks_ += fmt::format(" {} {};", kFigureNames[figure], figure == kEnergy ? "REFUSED" : "withheld");
      return;
    }
    ++counts.given;
    const double error = (found->value.value - truth) / scale, u95 = found->u95.value / scale;
    if (std::abs(error) <= u95) return void(++counts.held);
    const bool is_silent = std::abs(error) > std::max(2 * u95, kWrongShare) && !is_doubted(figure, run_.warnings);
    counts.silent += is_silent ? 1 : 0;
    is_silent_ |= is_silent;
    remarks_ +=
        fmt::format(" {} {:+.2f}±{:.2f}%{};", kFigureNames[figure], 100 * error, 100 * u95, is_silent ? " SILENT" : "");
  }

  void report() const {
    if (remarks_.empty()) return;
    std::string codes;
    for (const std::string& code : codes_of(run_.warnings)) codes += code == "rate_too_low" ? "" : " " + code;
    const Truth truth = case_.truth.value_or(Truth{});
    fmt::print("{} {}, {:.2f} to {:.2f} s, placed at {:.3f} s:{} [{} ]\n", seed_, case_.name, truth.start, truth.end,
               start_, remarks_, codes);
  }

  Case case_;
  std::uint64_t seed_;
  analysis::RunEnergy run_;
  double ios_ = 0, start_ = NAN;
  bool is_silent_ = false;
  std::string remarks_;
};

TEST(Judge, DrawnCasesAreNotSilentlyWrongAndFewAreRefused) {
  unsigned first = 1, count = 200;
  if (const char* asked = std::getenv("FLIPWATT_JUDGE")) {
    ASSERT_EQ(std::sscanf(asked, "%u,%u", &first, &count), 2);
  }
  Tally tally;
  for (unsigned seed = first; seed < first + count; ++seed) Trial(seed).add_to(tally);

  fmt::print("\n| Simulated | Readable | Given | Interval holds | Silently wrong |\n| --- | --- | --- | --- | --- |\n");
  for (std::size_t i = 0; i < kFigureNames.size(); ++i) {
    const auto [readable, given, held, silent] = tally.figures[i];
    fmt::print("| `{}` | {} | {:.1f}% | {:.1f}% | {} |\n", kFigureNames[i], readable, 100.0 * given / readable,
               100.0 * held / given, silent);
    EXPECT_GE(held, 0.9 * given) << kFigureNames[i];
  }
  fmt::print("{} of {} cases are silently wrong, and {} of {} wrong records are accepted without a warning.\n",
             tally.silent, tally.cases, tally.controls_accepted, tally.controls);
  // The bounds leave room for the chance in so few cases.
  EXPECT_LE(tally.silent + tally.controls_accepted, 0.015 * count);
  EXPECT_LE(tally.refused_share(), 0.06);
}

}  // namespace
}  // namespace flipwatt::test::judge
