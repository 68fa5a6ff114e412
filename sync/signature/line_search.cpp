// A grid search. Each patch gives a chi-squared cost for every delay, and a line's cost is the sum over the patches of
// the cost at the delay that it has there, as in a Hough transform.
#include "sync/signature/line_search.h"

#include <algorithm>
#include <limits>

namespace flipwatt::sync::signature {
namespace {

// Costs are in units of chi-squared.
constexpr double kRuledOut = 25, kInformative = 12;
constexpr double kCostAtDriftReach = 11;
constexpr double kMostGain = 4;

/// What it costs one patch to be at each delay, from -reach to reach.
struct Costs {
  double time = 0;
  std::vector<double> at;
  double highest() const { return std::ranges::max(at); }
};

struct Scaling {
  double gain = 0, misfit = 0;
};

Scaling scale_to(const Patch& patch, const Prediction& prediction, int delay, double signal_squares) {
  double sum = 0, squares = 0, product = 0;
  const double base = prediction.at(0, delay) * (1 - patch.autocorrelation);
  for (std::size_t i = 0; i < patch.used.size(); ++i) {
    const std::size_t bin = patch.used[i];
    const double value = prediction.at(bin, delay) - patch.autocorrelation * prediction.at(bin - 1, delay) - base;
    sum += value;
    squares += value * value;
    product += value * patch.signal[i];
  }
  squares -= sum * sum / static_cast<double>(patch.used.size());
  const double gain = squares > 0 ? std::clamp(product / squares, 0.0, kMostGain) : 0;
  return {gain, std::max(0.0, signal_squares - 2 * gain * product + gain * gain * squares)};
}

Costs costs_of(const Signals& signals, const Pass& pass, const Patch& patch, const Model& model, int reach) {
  const Prediction prediction(Prediction::draw(signals, model, patch, reach + 1), model, patch, reach + 1);
  const double signal_squares = dot(patch.signal, patch.signal), count = static_cast<double>(patch.used.size());
  std::vector<Scaling> scalings;
  for (int delay = -reach; delay <= reach; ++delay)
    scalings.push_back(scale_to(patch, prediction, delay, signal_squares));
  const auto best = std::ranges::min_element(scalings, {}, &Scaling::misfit);

  // A line may miss the truth by a step. That must cost nothing: summed over the patches of a regular run it would
  // outweigh the run's ends, and pick whichever period happens to fall on a step.
  const int delay = static_cast<int>(best - scalings.begin()) - reach;
  const auto one_step = difference(prediction.whitened(delay + 1), prediction.whitened(delay), best->gain);
  const double free = best->misfit + 1.5 * dot(one_step, one_step) + count * pass.least_variance();
  Costs costs{patch.centre()};
  for (const Scaling& each : scalings)
    costs.at.push_back(each.misfit > free ? (count - 3) * std::log(each.misfit / free) : 0);
  return costs;
}

/// Without the patches at either end that tell nothing, where any line would do.
std::span<const Costs> informative(std::span<const Costs> all) {
  std::size_t first = 0, last = all.size() - 1;
  for (double sum = 0; first < last && (sum += all[first].highest()) < kInformative;) ++first;
  for (double sum = 0; first < last && (sum += all[last].highest()) < kInformative;) --last;
  return all.subspan(first, last - first + 1);
}

/// By its delays at the first and the last patch, as indices into their costs.
struct Line {
  int first = 0, last = 0;
  double cost = 0;
};

/// How many steps a line that rises by `rise` has risen at a patch.
long lift_at(const Costs& patch, std::span<const Costs> costs, int rise) {
  return rise == 0 ? 0
                   : std::lround(rise * (patch.time - costs.front().time) / (costs.back().time - costs.front().time));
}

double root_sum_of_squares(std::span<const Costs> costs, const Line& line) {
  double sum = 0;
  for (const Costs& patch : costs)
    sum += std::pow(patch.at[line.first + lift_at(patch, costs, line.last - line.first)], 2);
  return std::sqrt(sum);
}

/// `tilt` is what one step between the ends adds to the drift.
std::vector<Line> all_lines(std::span<const Costs> costs, const Candidate& candidate, double tilt) {
  const int delays = static_cast<int>(costs[0].at.size());
  std::vector<Line> lines;
  std::vector<double> sums(costs[0].at.size());
  for (int rise = 1 - delays; rise < delays; ++rise) {
    const double unexpected = (candidate.model.drift + rise * tilt - candidate.expected_drift) / candidate.drift_reach;
    if (rise != 0 && std::abs(unexpected) > 1) continue;
    const int from = std::max(0, -rise), to = std::min(delays, delays - rise);
    std::ranges::fill(sums, kCostAtDriftReach * unexpected * unexpected);
    for (const Costs& patch : costs) {
      const long lift = lift_at(patch, costs, rise);
      for (int first = from; first < to; ++first) sums[first] += patch.at[first + lift];
    }
    for (int first = from; first < to; ++first) lines.push_back({first, first + rise, sums[first]});
  }
  return lines;
}

/// Whether two lines that cost at most `plausible` have a ridge between them.
bool lie_apart(std::span<const Line> lines, int delays, double plausible, double ridge) {
  std::vector<double> least(2 * delays, std::numeric_limits<double>::infinity());
  for (const Line& line : lines) {
    double& cost = least[(line.first + line.last) / 2];
    cost = std::min(cost, line.cost);
  }
  const auto is_plausible = [&](double cost) { return cost <= plausible; };
  const auto high =
      std::find_if(std::ranges::find_if(least, is_plausible), least.end(), [&](double cost) { return cost > ridge; });
  return std::any_of(high, least.end(), is_plausible);
}

}  // namespace

LineSearch search_lines(const Signals& signals, const Pass& pass, const Candidate& candidate) {
  const Model& model = candidate.model;
  const double step = pass.step();
  const int steps = static_cast<int>(std::ceil(candidate.reach / step));
  std::vector<Costs> all;
  for (const Patch& patch : pass.patches) all.push_back(costs_of(signals, pass, patch, model, steps));
  const auto costs = informative(all);
  const double tilt = costs.size() > 1 ? step / (costs.back().time - costs.front().time) : 1;
  const std::vector<Line> lines = all_lines(costs, candidate, tilt);

  // Among equals, the line that changes least.
  const Line best = std::ranges::min(lines, {}, [&](const Line& line) {
    return line.cost + 1e-6 * (std::abs(line.first - steps) + std::abs(line.last - steps));
  });
  // Patches that disagree even on the best line are less certain than they claim.
  const double margin = kRuledOut + std::min(best.cost / 2, 3 * root_sum_of_squares(costs, best));
  int furthest = 0;
  for (const Line& line : lines) {
    if (line.cost > best.cost + margin) continue;
    furthest = std::max({furthest, std::abs(line.first - best.first), std::abs(line.last - best.last)});
  }

  LineSearch result{model, (furthest + 1) * step,
                    lie_apart(lines, 2 * steps + 1, best.cost + margin, best.cost + 3 * margin)};
  result.resolved = !result.several && furthest < std::min(steps, 3 * kStepsPerBin);
  const double more_drift = (best.last - best.first) * tilt;
  result.model.offset += (best.first - steps) * step - more_drift * model.to_host(costs.front().time);
  result.model.drift += more_drift;
  return result;
}

}  // namespace flipwatt::sync::signature
