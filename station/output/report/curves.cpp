#include "station/output/report/curves.h"

#include <algorithm>
#include <array>
#include <limits>

#include "core/json.h"

namespace flipwatt::station {
namespace {

using Log = IoLogView;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Four digits, or null. Rounding keeps order, so a mean stays between its minimum and maximum.
Json rounded(double value) {
  if (!std::isfinite(value)) return {};
  if (std::abs(value) < 1e-15) return 0;
  double scale = 1;
  while (std::abs(value) * scale < 1000) scale *= 10;
  return std::round(value * scale) / scale;
}

struct Bin {
  double min = kInfinity, max = -kInfinity, sum = 0, weight = 0;

  void add(double value) {
    min = std::min(min, value);
    max = std::max(max, value);
    sum += value;
    weight += 1;
  }
};

/// Keys that would say nothing are left out: extremes that equal the mean, weights that are all 1.
Json bins_json(std::span<const Bin> bins, double from, double to, double step) {
  const auto column = [&](auto value_of) {
    Json::array_t values;
    values.reserve(bins.size());
    for (const Bin& bin : bins) values.push_back(value_of(bin));
    return values;
  };
  Json json = {{"from_s", from}, {"to_s", to}, {"step_s", step}};
  json["mean"] = column([](const Bin& bin) {
    return bin.weight > 0 ? rounded(std::clamp(bin.sum / bin.weight, bin.min, bin.max)) : Json();
  });
  if (std::ranges::any_of(bins, [](const Bin& bin) { return bin.min < bin.max; })) {
    json["min"] = column([](const Bin& bin) { return rounded(bin.min); });
    json["max"] = column([](const Bin& bin) { return rounded(bin.max); });
  }
  if (std::ranges::any_of(bins, [](const Bin& bin) { return bin.weight > 0 && bin.weight != 1; })) {
    json["weight"] = column([](const Bin& bin) {
      if (bin.weight < 1 && bin.weight > 0) return rounded(std::min(bin.weight, 0.9999));
      return Json(std::llround(bin.weight));
    });
  }
  return json;
}

std::vector<Bin> single_samples(const power::PowerTrace& power, SampleRange range) {
  std::vector<float> watts(static_cast<std::size_t>(range.size()));
  power.read(range.first, watts);
  std::vector<Bin> bins(watts.size());
  for (std::size_t i = 0; i < watts.size(); ++i) {
    if (std::isfinite(watts[i])) bins[i].add(watts[i]);
  }
  return bins;
}

/// A bin's weight is the share of it that samples cover.
std::vector<Bin> merged_samples(const power::PowerTrace& power, SampleRange range, SampleIndex stride) {
  const double rate = power.recording().info().rate;
  const auto time_of = [&](SampleIndex index) { return from_seconds(static_cast<double>(index) / rate); };
  std::vector<Bin> bins;
  SampleIndex first = range.first;
  for (const power::WindowPower& part :
       power.bins({time_of(range.first), time_of(range.end)}, static_cast<std::size_t>(range.size() / stride))) {
    // Whole samples are counted, since edges in nanoseconds cut slivers off their neighbours.
    const double present = std::round(to_seconds(part.covered) * rate);
    const auto expected = static_cast<double>(std::min(stride, power.recording().end() - first));
    const double weight = std::min(1.0, present / expected);
    bins.push_back(present > 0 ? Bin{part.min.value, part.max.value, part.mean()->value * weight, weight} : Bin{});
    first += stride;
  }
  return bins;
}

Json single_ios(Log ios, const sync::ClockMap& map, Duration from) {
  Json curves = Json::object();
  for (const auto mode : {Mode::kRead, Mode::kWrite}) {
    Json::array_t submits, responses;
    for (const IoRecord& io : ios) {
      if (io.mode != mode || map.to_recording(io.completion()) < from) continue;
      submits.emplace_back(static_cast<double>(map.to_recording(io.submit).count()) / 1e9);
      responses.push_back(rounded(to_seconds(io.response_time)));
    }
    if (submits.empty()) continue;
    curves[std::string(name(mode))] = {{"submit_s", std::move(submits)}, {"response_s", std::move(responses)}};
  }
  return curves;
}

Json binned_ios(Log ios, const sync::ClockMap& map, std::size_t points) {
  const HostTime start = ios.front().submit, end = ios.back().submit + Duration{1};
  const double bins_per_tick = static_cast<double>(points) / static_cast<double>((end - start).count());
  std::array bins{std::vector<Bin>(points), std::vector<Bin>(points)};
  for (const IoRecord& io : ios) {
    const auto bin = static_cast<std::size_t>(static_cast<double>((io.submit - start).count()) * bins_per_tick);
    bins[io.mode == Mode::kWrite ? 1 : 0][std::min(bin, points - 1)].add(static_cast<double>(io.response_time.count()) *
                                                                         1e-9);
  }
  const double from = to_seconds(map.to_recording(start)), to = to_seconds(map.to_recording(end));
  Json curves = Json::object();
  for (const auto mode : {Mode::kRead, Mode::kWrite}) {
    const std::vector<Bin>& of_mode = bins[mode == Mode::kWrite ? 1 : 0];
    if (std::ranges::none_of(of_mode, [](const Bin& bin) { return bin.weight > 0; })) continue;
    curves[std::string(name(mode))] = bins_json(of_mode, from, to, (to - from) / static_cast<double>(points));
  }
  return curves;
}

/// Time and energy per IO from one IO on.
class Average {
 public:
  Average(Log log, std::size_t first, const power::PowerTrace* power, const sync::ClockMap& map)
      : log_(log), first_(first), next_(first), power_(power), map_(map), start_(log[first].submit), until_(start_) {}

  /// Adds a point for the IOs before `end`.
  void extend(std::size_t end) {
    if (end <= first_) return;
    const HostTime before = until_;
    for (; next_ < end; ++next_) {
      const IoRecord io = log_[next_];
      responses_ += io.response_time;
      until_ = std::max(until_, io.completion());
    }
    const auto count = static_cast<double>(end - first_);
    ios_.emplace_back(end);
    times_.push_back(rounded(to_seconds(responses_) / count));
    if (!power_) return;
    const power::WindowPower part = power_->over(map_.to_recording({before, until_}));
    energy_ += part.energy;
    covered_ += part.covered;
    // Gaps count at the mean power of the rest. Without any sample this is NaN, and so null.
    energies_.push_back(rounded((energy_ / covered_ * (until_ - start_)).value / count));
  }

  Json json() const { return {{"ios", ios_}, {"response_s", times_}, {"energy_j", power_ ? Json(energies_) : Json()}}; }

 private:
  Log log_;
  std::size_t first_, next_;
  const power::PowerTrace* power_;
  sync::ClockMap map_;
  HostTime start_, until_;
  Duration responses_{};
  Joules energy_;
  Seconds covered_{};
  Json::array_t ios_, times_, energies_;
};

}  // namespace

Duration add_power_bins(Json& pieces, const power::PowerTrace& power, Window window, std::size_t points) {
  const double rate = power.recording().info().rate;
  const SampleIndex end = power.recording().end();
  const auto clamped = [&](double index) {
    return static_cast<SampleIndex>(std::clamp(index, 0.0, static_cast<double>(end)));
  };
  const double sliver = 1e-9 * rate;
  SampleRange range{clamped(std::floor(to_seconds(window.from) * rate + sliver)),
                    clamped(std::ceil(to_seconds(window.to) * rate - sliver))};
  if (range.size() <= 0) return window.from;
  const auto wanted = static_cast<SampleIndex>(std::max<std::size_t>(points, 1));
  const SampleIndex stride = (range.size() + wanted - 1) / wanted;
  range.end = range.first + (range.size() + stride - 1) / stride * stride;
  const double to = static_cast<double>(std::min(range.end, end)) / rate;
  pieces.push_back(bins_json(stride == 1 ? single_samples(power, range) : merged_samples(power, range, stride),
                             static_cast<double>(range.first) / rate, to, static_cast<double>(stride) / rate));
  return from_seconds(to);
}

Json io_curves(Log log, const sync::ClockMap& map, Window window, std::size_t points) {
  const auto first = std::ranges::lower_bound(log, map.to_host(window.from), {}, &IoRecord::submit);
  const auto end = std::ranges::upper_bound(first, log.end(), map.to_host(window.to), {}, &IoRecord::submit);
  points = std::max<std::size_t>(points, 1);
  constexpr std::size_t kMostBins = 4096;
  if (static_cast<std::size_t>(end - first) > points)
    return binned_ios(log.subspan(first - log.begin(), end - first), map, std::min(points, kMostBins));
  constexpr std::ptrdiff_t kMostInFlight = 1024;
  const auto earliest = first - std::min(kMostInFlight, first - log.begin());
  return single_ios(log.subspan(earliest - log.begin(), end - earliest), map, window.from);
}

Json running_averages(Log log, std::size_t io_ignore, const power::PowerTrace* power, const sync::ClockMap& map,
                      std::size_t points) {
  Average all(log, 0, power, map), running(log, io_ignore, power, map);
  const std::size_t stride = log.size() / (points + 1) + 1;
  for (std::size_t end = 0; end < log.size();) {
    end = std::min(end + stride, log.size());
    all.extend(end);
    if (io_ignore > 0) running.extend(end);
  }
  return {{"all", all.json()}, {"running", io_ignore > 0 ? running.json() : Json()}};
}

Json histogram(const std::function<void(const std::function<void(std::span<const float>)>&)>& for_each_piece) {
  constexpr std::size_t kClasses = 48;
  float least = std::numeric_limits<float>::max(), most = 0;
  for_each_piece([&](std::span<const float> values) {
    for (const float value : values) {
      if (!(value > 0) || std::isinf(value)) continue;
      least = std::min(least, value);
      most = std::max(most, value);
    }
  });
  if (most == 0) return {};
  const float from = least / 1.02F, to = most * 1.02F;
  const float origin = std::log2(from), scale = kClasses / (std::log2(to) - origin);
  std::vector<std::uint64_t> counts(kClasses);
  for_each_piece([&](std::span<const float> values) {
    for (const float value : values) {
      if (!(value >= least && value <= most)) continue;
      ++counts[std::min(kClasses - 1, static_cast<std::size_t>((std::log2(value) - origin) * scale))];
    }
  });
  return {{"from", from}, {"to", to}, {"counts", counts}};
}

}  // namespace flipwatt::station
