#include "power/power_trace.h"

#include <array>
#include <cmath>

#include "calibration/power_converter.h"
#include "power/summary_pyramid.h"

namespace flipwatt::power {
namespace {

using calibration::SampleSummary;

constexpr int kSmallestBlockShift = 9;
constexpr SampleIndex kMostBlocks = 1 << 17;
constexpr SampleIndex kPassSamples = 1 << 14;  // With their watts, they stay in the processor's cache.
constexpr SampleIndex kPageSamples = 1 << 11;
constexpr SampleIndex kExcerpts = 128, kExcerptReadings = 256;

/// Blocks are 2^shift indices long, and only those with samples take room.
int block_shift(const std::vector<SampleRange>& extents) {
  for (int shift = kSmallestBlockShift;; ++shift) {
    SampleIndex blocks = 0, last = -1;
    for (const SampleRange& extent : extents) {
      const SampleIndex first = std::max(extent.first >> shift, last + 1);
      last = (extent.end - 1) >> shift;
      blocks += last + 1 - first;
    }
    if (blocks <= kMostBlocks) return shift;
  }
}

/// A place between two samples' starts.
struct Position {
  SampleIndex sample = 0;
  double fraction = 0;
};

/// A summary in which samples can count in part.
struct Weighted {
  double sum = 0, count = 0;
  float min = SampleSummary().min, max = SampleSummary().max;

  void add(const SampleSummary& part, double weight) {
    if (weight <= 0) return;
    sum += part.sum * weight;
    count += static_cast<double>(part.count) * weight;
    min = std::min(min, part.min);
    max = std::max(max, part.max);
  }
};

}  // namespace

struct PowerTrace::State {
  /// Consecutive samples of every lane. The circuit's inputs are the first lanes, and watts the last.
  struct Page {
    SampleIndex first = -1;
    std::vector<std::vector<float>> lanes;
  };

  State(const Recording& source, const calibration::Circuit& given)
      : recording(source),
        circuit(calibration::fit_to_channels(given, source.info().channels)),
        converter(circuit, source.info().channels),
        rate(source.info().rate),
        end(source.end()),
        watts_lane(converter.inputs().size()),
        shift(block_shift(source.extents())),
        pyramids(watts_lane + 1) {}

  void load(Page& page, SampleIndex first, SampleIndex count) const {
    page.first = -1;  // A read may throw.
    page.lanes.resize(watts_lane + 1);
    for (auto& lane : page.lanes) lane.resize(count);
    std::vector<const float*> samples;
    for (std::size_t input = 0; input < watts_lane; ++input) {
      recording.read(converter.inputs()[input], first, page.lanes[input]);
      samples.push_back(page.lanes[input].data());
    }
    converter.convert(samples, page.lanes.back());
    page.first = first;
  }

  void add_to_blocks(const Page& page) {
    const SampleIndex page_end = page.first + std::ssize(page.lanes.back());
    for (SampleIndex at = page.first; at < page_end;) {
      const SampleIndex block = at >> shift, until = std::min(page_end, (block + 1) << shift);
      if (blocks.empty() || blocks.back() != block) blocks.push_back(block);
      for (std::size_t lane = 0; lane <= watts_lane; ++lane) {
        std::vector<SampleSummary>& summaries = pyramids[lane].base();
        summaries.resize(blocks.size());
        summaries.back().merge(
            calibration::summarise(std::span(page.lanes[lane]).subspan(at - page.first, until - at)));
      }
      at = until;
    }
  }

  /// Takes one sample of each reading, since a meter's are held for many.
  std::vector<float> excerpt(const std::vector<float>& lane, SampleIndex from) const {
    std::vector<float> readings;
    for (SampleIndex at = from; at < std::ssize(lane) && std::ssize(readings) < kExcerptReadings; at += stride()) {
      if (std::isfinite(lane[at])) readings.push_back(lane[at]);
    }
    return readings;
  }

  SampleIndex stride() const {
    return std::max<SampleIndex>(
        1, std::llround(to_seconds(recording.info().reading_interval.value_or(Duration{})) * rate));
  }

  void summarise_recording() {
    SampleIndex present = 0;
    for (const SampleRange& extent : recording.extents()) present += extent.size();
    const SampleIndex spacing = std::max(present / kExcerpts, std::min(kExcerptReadings * stride(), kPassSamples));
    std::vector<std::vector<std::vector<float>>> excerpts(watts_lane);
    SampleIndex next_excerpt = 0;  // From the page's start.
    Page page;
    for (const SampleRange& extent : recording.extents()) {
      for (SampleIndex at = extent.first; at < extent.end;) {
        const SampleIndex count = std::min(extent.end - at, kPassSamples - at % kPassSamples);
        load(page, at, count);
        add_to_blocks(page);
        for (; next_excerpt < count; next_excerpt += spacing) {
          // An excerpt that was cut short would give a poor figure for the noise.
          const SampleIndex from = std::clamp<SampleIndex>(count - kExcerptReadings * stride(), 0, next_excerpt);
          for (std::size_t i = 0; i < watts_lane; ++i) excerpts[i].push_back(excerpt(page.lanes[i], from));
        }
        next_excerpt -= count;
        at += count;
      }
    }
    for (SummaryPyramid& pyramid : pyramids) pyramid.build();
    for (std::size_t i = 0; i < watts_lane; ++i)
      textures.push_back(texture_of(converter.wiring().inputs[i], excerpts[i]));
  }

  /// The samples from `at` to the end of its page.
  std::span<const float> cached(std::size_t lane, SampleIndex at) {
    const SampleIndex offset = at % kPageSamples;
    Page& page = pages[static_cast<std::size_t>(at / kPageSamples) % pages.size()];
    if (page.first != at - offset) load(page, at - offset, kPageSamples);
    return std::span(page.lanes[lane]).subspan(offset);
  }

  SampleSummary one_sample(std::size_t lane, SampleIndex at) {
    const float value = cached(lane, at).front();
    return std::isfinite(value) ? SampleSummary{value, 1, value, value} : SampleSummary{};
  }

  SampleSummary from_samples(std::size_t lane, SampleRange range) {
    const std::vector<SampleRange>& extents = recording.extents();
    SampleSummary summary;
    for (SampleIndex at = range.first; at < range.end;) {
      if (range.end - at > kPageSamples) {
        const auto extent = std::ranges::upper_bound(extents, at, {}, &SampleRange::end);
        if (extent == extents.end() || extent->first >= range.end) break;
        at = std::max(at, extent->first);
      }
      const std::span<const float> samples = cached(lane, at);
      const SampleIndex count = std::min(std::ssize(samples), range.end - at);
      summary.merge(calibration::summarise(samples.first(count)));
      at += count;
    }
    return summary;
  }

  SampleSummary whole_samples(std::size_t lane, SampleRange range) {
    const SampleIndex first_block = ((range.first - 1) >> shift) + 1, end_block = range.end >> shift;
    if (first_block >= end_block) return from_samples(lane, range);
    const auto place = [&](SampleIndex block) { return std::ranges::lower_bound(blocks, block) - blocks.begin(); };
    SampleSummary summary = from_samples(lane, {range.first, first_block << shift});
    summary.merge(pyramids[lane].over(place(first_block), place(end_block)));
    summary.merge(from_samples(lane, {end_block << shift, range.end}));
    return summary;
  }

  Weighted between(std::size_t lane, Position from, Position to) {
    Weighted total;
    if (to.sample < from.sample || from.sample >= end) return total;
    if (from.sample == to.sample) {
      total.add(one_sample(lane, from.sample), to.fraction - from.fraction);
      return total;
    }
    if (from.fraction > 0) total.add(one_sample(lane, from.sample++), 1 - from.fraction);
    total.add(whole_samples(lane, {from.sample, to.sample}), 1);
    if (to.fraction > 0) total.add(one_sample(lane, to.sample), to.fraction);
    return total;
  }

  /// One double would not hold the fraction of a sample late in a long recording, so the whole seconds are taken apart,
  /// and a fused multiply-add recovers what rounding took from their product.
  Position position(Duration time, double more_nanoseconds = 0) const {
    if (time < Duration{}) return {};
    const auto seconds = static_cast<double>(time / std::chrono::seconds(1));
    const double product = seconds * rate, whole = std::floor(product);
    const double nanoseconds = static_cast<double>((time % std::chrono::seconds(1)).count()) + more_nanoseconds;
    const double rest = product - whole + std::fma(seconds, rate, -product) + nanoseconds * rate / 1e9;
    if (whole + std::floor(rest) >= static_cast<double>(end)) return {end};
    return {static_cast<SampleIndex>(whole) + static_cast<SampleIndex>(std::floor(rest)), rest - std::floor(rest)};
  }

  WindowPower power(Position from, Position to) {
    const Weighted total = between(watts_lane, from, to);
    if (total.count <= 0) return {};
    return {Joules{total.sum / rate}, Seconds{total.count / rate}, Watts{total.min}, Watts{total.max}};
  }

  const Recording& recording;
  const calibration::Circuit circuit;
  const calibration::PowerConverter converter;
  const double rate;
  const SampleIndex end;
  const std::size_t watts_lane;
  const int shift;
  std::vector<SampleIndex> blocks;       ///< The numbers of those that have samples.
  std::vector<SummaryPyramid> pyramids;  ///< One a lane.
  std::vector<SignalTexture> textures;
  std::array<Page, 16> pages;
};

PowerTrace::PowerTrace(const Recording& recording, const calibration::Circuit& circuit)
    : state_(std::make_unique<State>(recording, circuit)) {
  state_->summarise_recording();
}

PowerTrace::~PowerTrace() = default;

const Recording& PowerTrace::recording() const { return state_->recording; }
const calibration::Circuit& PowerTrace::circuit() const { return state_->circuit; }
const calibration::Wiring& PowerTrace::wiring() const { return state_->converter.wiring(); }
const SignalTexture& PowerTrace::texture(std::size_t input) const { return state_->textures.at(input); }

Duration PowerTrace::duration() const {
  if (state_->end == 0) return {};
  const auto samples = static_cast<double>(state_->end);
  const double seconds = std::floor(samples / state_->rate), rest = std::fma(-seconds, state_->rate, samples);
  // Rounded up to hold the whole of the last sample, but not for the error in a rate such as 1 / 1e-5.
  return std::chrono::seconds(std::llround(seconds)) +
         Duration{std::llround(std::ceil(rest * 1e9 / state_->rate - 0.01))};
}

Seconds PowerTrace::resolution() const {
  return std::max<Seconds>(Seconds{1 / state_->rate}, recording().info().reading_interval.value_or(Duration{}));
}

WindowPower PowerTrace::over(Window window) const {
  return state_->power(state_->position(window.from), state_->position(window.to));
}

std::vector<WindowPower> PowerTrace::bins(Window window, std::size_t count) const {
  std::vector<WindowPower> parts;
  parts.reserve(count);
  const auto total = static_cast<Duration::rep>(count);
  Position from = state_->position(window.from);
  for (Duration::rep i = 1; i <= total; ++i) {
    const Duration spare = window.length() % total * i;
    const Position to = state_->position(window.from + window.length() / total * i + spare / total,
                                         static_cast<double>((spare % total).count()) / static_cast<double>(total));
    parts.push_back(state_->power(from, to));
    from = to;
  }
  return parts;
}

void PowerTrace::read(SampleIndex first, std::span<float> watts) const {
  while (!watts.empty()) {
    SampleIndex count = std::ssize(watts);
    if (first < 0 || first >= state_->end) {
      if (first < 0) count = std::min(count, -first);
      std::ranges::fill(watts.first(count), NAN);
    } else {
      const std::span<const float> samples = state_->cached(state_->watts_lane, first);
      count = std::min(count, std::ssize(samples));
      std::ranges::copy(samples.first(count), watts.begin());
    }
    first += count;
    watts = watts.subspan(count);
  }
}

WindowReadings PowerTrace::readings(std::size_t input, Window window) const {
  const Weighted total = state_->between(input, state_->position(window.from), state_->position(window.to));
  return {total.count > 0 ? total.sum / total.count : NAN, total.min, total.max};
}

}  // namespace flipwatt::power
