#include "formats/recordings/time_grid.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace flipwatt::formats {
namespace {

/// In samples. A longer step is a gap in every channel, since filling it would take minutes.
constexpr double kLongestBridge = 1e8;
constexpr std::size_t kMostReady = 1 << 20;

double rounded_to(int digits, double value) {
  const int exponent = static_cast<int>(std::floor(std::log10(value))) + 1 - digits;
  const double scale = std::pow(10.0, std::abs(exponent));
  return exponent < 0 ? std::round(value * scale) / scale : std::round(value / scale) * scale;
}

/// The rate within `share` of this one that has the fewest digits, as a rate or as an interval.
double simplest_near(double rate, double share) {
  if (!(rate > 1e-20 && rate < 1e20)) return rate;
  for (int digits = 1; digits < 15; ++digits) {
    for (const double simple : {rounded_to(digits, rate), 1 / rounded_to(digits, 1 / rate)}) {
      if (std::abs(simple / rate - 1) <= share) return simple;
    }
  }
  return rate;
}

/// Rounding to a last digit leaves two steps, one such digit apart.
bool differ_by_last_digit(double shortest, double longest) {
  const double digit = std::pow(10.0, std::round(std::log10(longest - shortest)));
  return std::abs((longest - shortest) / digit - 1) < 0.01 && std::abs(std::remainder(shortest / digit, 1.0)) < 0.01;
}

}  // namespace

void StepSurvey::Steps::merge(const Steps& other) {
  count += other.count;
  sum += other.sum;
  min = std::min(min, other.min);
  max = std::max(max, other.max);
}

void StepSurvey::add(std::span<const double> times) {
  for (const double time : times) {
    if (time > last_time_ && rows_at_last_time_ > 0) {
      // Rows of one time share the step to the next. A double's top bits give 32 buckets an octave.
      const double tick = time - last_time_, step = tick / rows_at_last_time_;
      histogram_[std::bit_cast<std::uint64_t>(step) >> 47].merge({rows_at_last_time_, tick, step, step});
      if (rows_at_last_time_ > 1) finest_tick_ = std::min(finest_tick_, tick);
      // A tick that comes again and again is a last digit, and not a gap.
      like_ticks_ =
          rows_at_last_time_ > 1 && std::abs(std::exchange(last_tick_, tick) / tick - 1) < 0.01 ? like_ticks_ + 1 : 0;
      if (like_ticks_ >= 10 && tick > coarsest_.tick) coarsest_ = {tick, step};
      tied_rows_ += rows_at_last_time_ - 1;
      rows_at_last_time_ = 0;
    }
    last_time_ = std::max(last_time_, time);
    ++rows_at_last_time_;
  }
}

double StepSurvey::quantile(double share) const {
  double rank = share * up_to(INFINITY).count;
  for (const auto& bucket : histogram_) {
    rank -= bucket.second.count;
    if (rank <= 0) return bucket.second.max;
  }
  return 0;
}

StepSurvey::Steps StepSurvey::up_to(double longest) const {
  Steps steps;
  for (const auto& bucket : histogram_) {
    if (bucket.second.min <= longest) steps.merge(bucket.second);
  }
  return steps;
}

bool StepSurvey::is_exact() const {
  const Steps usual = up_to(4 * quantile(0.5));
  return usual.count >= 1000 && tied_rows_ == 0 && usual.max - usual.min <= 1e-6 * usual.min;
}

std::optional<Grid> StepSurvey::grid(std::optional<double> stated_rate, double slack) const {
  if (histogram_.empty()) return {};
  if (tied_rows_ > 0.01 * up_to(INFINITY).count) {
    // Times with an exponent tick more coarsely far from zero, while their rows keep the pace.
    const bool keeps_pace = coarsest_.step < 1.6 * quantile(0.5);
    slack = std::max(slack, 1.01 * std::max(finest_tick_, keeps_pace ? coarsest_.tick : 0));
  }
  // Where nearly all steps are alike, one that misses a single sample is a gap. Elsewhere it takes a far longer one.
  const double near_limit = std::max(1.6 * quantile(0.5), 2.2 * slack);
  const double count = up_to(INFINITY).count;
  const double far_limit = std::max(5 * quantile(std::clamp(1 - 1.5 / count, 0.6, 0.9)), near_limit);
  const Steps near = up_to(near_limit), far = up_to(far_limit);
  const bool are_alike = far.count - near.count <= std::max(0.01 * far.count, std::min(3.0, 0.1 * far.count));
  const Steps& usual = are_alike ? near : far;

  const double rate = usual.count / usual.sum;
  const double spread = usual.max - usual.min;
  Grid grid{
      .rate = rate, .tolerance = 0.25, .longest_step = std::max(usual.max, are_alike ? near_limit : far_limit) * rate};
  if (slack > 0 || (spread * rate > 0.1 && differ_by_last_digit(usual.min, usual.max))) {
    grid.spacing = Spacing::kRounded;
    grid.tolerance = std::max(grid.tolerance, (slack > 0 ? slack : 1.01 * spread) * rate);
  } else if (spread * rate > 0.1) {
    return Grid{rate, Spacing::kUneven, 1e-6, grid.longest_step};
  }
  // The column gives the rate only as well as it gives its two ends.
  const double doubt = std::max(slack, spread) / usual.sum + 1e-11;
  const bool fits = stated_rate && std::abs(*stated_rate / rate - 1) <= doubt;
  // Rows of one time may start anywhere within their tick, so the first of them can be off by a whole one.
  grid.rate = fits ? *stated_rate : simplest_near(rate, std::min(slack > 0 ? doubt : doubt / 2, 1e-4));
  return grid;
}

std::optional<Grid> StepSurvey::grid_for_means(bool are_bridged) const {
  constexpr double kMostSamplesToRow = 1000;
  if (histogram_.empty()) return {};
  const double longest = std::max(10 * quantile(0.5), 5 * quantile(0.9));
  const Steps usual = up_to(longest), all = up_to(INFINITY);
  const double usual_rate = usual.count / usual.sum;
  const double rate = are_bridged ? std::min(usual_rate, kMostSamplesToRow * all.count / all.sum) : usual_rate;
  if (rate == usual_rate && (usual.max - usual.min) * rate <= 0.01) return grid({}, 0);
  return Grid{rate, Spacing::kUneven, 1e-6, std::max(longest, usual.max) * rate};
}

Gridder::Gridder(const Grid& grid, std::size_t channels, SampleSink& sink)
    : grid_(grid), sink_(sink), lanes_(channels) {}

void Gridder::add(std::span<const double> times, const std::vector<std::vector<float>>& channels) {
  for (std::size_t row = 0; row < times.size();) {
    if (const std::size_t count = add_rows_on_grid(times, channels, row)) {
      row += count;
      continue;
    }
    const double position = times[row] * grid_.rate;
    if (position > waiting_position_) release_waiting_rows(position);
    for (std::size_t lane = 0; lane < lanes_.size(); ++lane) lanes_[lane].waiting.push_back(channels[lane][row]);
    ++row;
  }
  flush();
}

/// The fast path: takes as many rows as follow the waiting one on the grid.
std::size_t Gridder::add_rows_on_grid(std::span<const double> times, const std::vector<std::vector<float>>& channels,
                                      std::size_t first) {
  if (lanes_[0].waiting.size() != 1 || start_ != static_cast<double>(cell_)) return 0;
  std::size_t end = first;
  for (double place = start_ + 1; end < times.size() && std::abs(times[end] * grid_.rate - place) <= grid_.tolerance;
       ++place) {
    ++end;
  }
  if (end == first) return 0;
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    std::vector<float>& ready = lanes_[lane].ready;
    ready.push_back(std::exchange(lanes_[lane].waiting[0], channels[lane][end - 1]));
    ready.insert(ready.end(), &channels[lane][first], &channels[lane][end - 1]);
  }
  cell_ += static_cast<SampleIndex>(end - first);
  start_ = static_cast<double>(cell_);
  waiting_position_ = times[end - 1] * grid_.rate;
  rows_before_ = 1;
  return end - first;
}

void Gridder::release_waiting_rows(double next_position) {
  const auto rows = static_cast<double>(lanes_[0].waiting.size());
  const double ties = std::max(rows, std::exchange(rows_before_, rows));
  const bool is_even = grid_.spacing != Spacing::kUneven;
  // A time that stands for several rows is only that precise.
  const double tolerance = grid_.tolerance + (is_even && ties > 1 ? ties + 1 : 0);
  const double step = next_position - std::exchange(waiting_position_, next_position);
  const double even_end = start_ + rows;
  if (std::abs(next_position - even_end) <= tolerance) {
    spread_waiting_rows(even_end);
  } else if (step <= grid_.longest_step * rows || next_position < even_end + 0.5) {
    const double nearest = std::round(next_position);
    spread_waiting_rows(std::max(start_, std::abs(next_position - nearest) < 1e-3 ? nearest : next_position));
    has_resampled_ = true;
  } else if (!grid_.bridges.empty() && step < kLongestBridge) {
    bridge(even_end, is_even ? std::round(next_position) : next_position);
  } else {
    spread_waiting_rows(even_end);
    if (start_ > static_cast<double>(cell_)) close_cell();
    flush();
    start_ = std::max(is_even ? std::round(next_position) : next_position, static_cast<double>(cell_));
    samples_in_gaps_ += static_cast<SampleIndex>(start_) - cell_;
    cell_ = static_cast<SampleIndex>(start_);
    ++gap_count_;
  }
}

void Gridder::bridge(double even_end, double end) {
  std::vector<float> held;
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane)
    held.push_back(grid_.bridges[lane] ? lanes_[lane].waiting.back() : NAN);
  spread_waiting_rows(even_end);
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) lanes_[lane].waiting = {held[lane]};
  samples_bridged_ += std::llround(end - even_end);
  spread_waiting_rows(end);
}

void Gridder::spread_waiting_rows(double end) {
  const std::size_t rows = lanes_[0].waiting.size();
  const double begin = start_;
  for (std::size_t row = 0; row < rows; ++row) {
    const double row_end =
        row + 1 == rows ? end : begin + (end - begin) * static_cast<double>(row + 1) / static_cast<double>(rows);
    while (start_ < row_end) {
      const auto cell_end = static_cast<double>(cell_ + 1);
      const double weight = std::min(row_end, cell_end) - start_;
      for (Lane& lane : lanes_) {
        if (std::isnan(lane.waiting[row])) continue;
        lane.sum += weight * lane.waiting[row];
        lane.weight += weight;
      }
      start_ = std::min(row_end, cell_end);
      if (start_ == cell_end) close_cell();
    }
  }
  for (Lane& lane : lanes_) lane.waiting.clear();
}

/// A sample that rows cover by less than half is missing, so that the covered time is right on average.
void Gridder::close_cell() {
  for (Lane& lane : lanes_) {
    lane.ready.push_back(lane.weight >= 0.5 ? static_cast<float>(lane.sum / lane.weight) : NAN);
    lane.sum = lane.weight = 0;
  }
  ++cell_;
  if (lanes_[0].ready.size() >= kMostReady) flush();
}

void Gridder::flush() {
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    std::vector<float>& ready = lanes_[lane].ready;
    if (!ready.empty()) sink_.samples(lane, cell_ - static_cast<SampleIndex>(ready.size()), ready);
    ready.clear();
  }
}

void Gridder::finish(std::optional<double> end_time) {
  const double even_end = start_ + static_cast<double>(lanes_[0].waiting.size());
  const double end = end_time ? *end_time * grid_.rate : even_end;
  const bool is_long = end - start_ > grid_.longest_step;
  if (is_long && end > even_end && !grid_.bridges.empty() && end - start_ < kLongestBridge) {
    bridge(even_end, end);
  } else {
    spread_waiting_rows(!is_long && std::abs(end - even_end) > grid_.tolerance ? end : even_end);
  }
  if (start_ - static_cast<double>(cell_) >= 0.5) close_cell();
  flush();
}

}  // namespace flipwatt::formats
