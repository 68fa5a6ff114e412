#include "records/pattern.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/random.h"
#include "core/strings.h"

namespace flipwatt {
namespace {

/// The offsets of one baseline in one worker's part of a target space. It steps from slot to slot, since the product
/// of Incr and the IO's number can overflow.
class Offsets {
 public:
  Offsets(const Pattern& pattern, Baseline baseline, Space space, unsigned worker, Random random)
      : is_sequential_(is_sequential(baseline)),
        has_one_size_(pattern.sizes.empty()),
        io_size_(pattern.io_size),
        slots_(space.size / pattern.io_size / pattern.parallel),
        first_byte_(space.offset + pattern.io_shift + worker * slots_ * pattern.io_size),
        partitions_(pattern.partitions),
        partition_slots_(std::max<std::uint64_t>(slots_ / partitions_, 1)),
        slot_in_partition_(pattern.incr < 0 ? partition_slots_ - 1 : 0),
        random_(random) {
    const auto modulus = static_cast<std::int64_t>(partition_slots_);
    step_ = (pattern.incr % modulus + modulus) % modulus;
  }

  std::uint64_t next(std::uint32_t size) {
    if (!has_one_size_) return first_byte_ + next_of_any_size(size);
    return first_byte_ + (is_sequential_ ? next_in_order() : random_.below(slots_)) * io_size_;
  }

 private:
  /// A random IO is aligned to its own size. A sequential one starts where the last one ended.
  std::uint64_t next_of_any_size(std::uint32_t size) {
    const std::uint64_t room = slots_ * io_size_;
    if (!is_sequential_) return random_.below(room / size) * size;
    if (position_ + size > room) position_ = 0;
    return std::exchange(position_, position_ + size);
  }

  std::uint64_t next_in_order() {
    const std::uint64_t slot = partition_ * partition_slots_ + slot_in_partition_;
    if (++partition_ == partitions_) {
      partition_ = 0;
      slot_in_partition_ += step_;
      if (slot_in_partition_ >= partition_slots_) slot_in_partition_ -= partition_slots_;
    }
    return slot;
  }

  bool is_sequential_, has_one_size_;
  std::uint64_t io_size_, slots_, first_byte_, partitions_, partition_slots_, slot_in_partition_;
  std::uint64_t step_ = 0, partition_ = 0, position_ = 0;
  Random random_;
};

/// Each kind of draw has a random stream for each worker, so that adding one changes no other. Offsets come first.
constexpr std::uint64_t kSizeStreams = 2 * kMostParallel, kMixStreams = 3 * kMostParallel;

std::uint32_t draw_size(const Pattern& pattern, Random& random) {
  if (pattern.sizes.empty()) return pattern.io_size;
  double left = random.uniform();
  for (const auto& [size, share] : pattern.sizes) {
    left -= share;
    if (left < 0) return size;
  }
  return pattern.sizes.back().size;
}

std::uint64_t ios_of_worker(const Pattern& pattern, unsigned worker) {
  const auto own_part = [&](std::uint64_t total) {
    return total / pattern.parallel + (worker < total % pattern.parallel ? 1 : 0);
  };
  if (!pattern.end.bytes) return pattern.end.duration ? RequestStream::kEndless : own_part(pattern.io_count);
  if (pattern.sizes.empty()) return own_part((*pattern.end.bytes - 1) / pattern.io_size + 1);
  Random sizes(pattern.seed, kSizeStreams + worker);
  std::uint64_t count = 0;
  for (std::uint64_t bytes = 0, wanted = own_part(*pattern.end.bytes); bytes < wanted; ++count) {
    bytes += draw_size(pattern, sizes);
  }
  return count;
}

class PatternStream : public RequestStream {
 public:
  PatternStream(const Pattern& pattern, unsigned worker)
      : pattern_(pattern),
        count_(ios_of_worker(pattern, worker)),
        sizes_(pattern.seed, kSizeStreams + worker),
        mixing_(pattern.seed, kMixStreams + worker),
        first_due_s_(pattern.rate ? worker / *pattern.ios_per_second() : 0) {
    const std::size_t turn = worker % (pattern.alongside.size() + 1);
    const Baseline own = turn == 0 ? pattern.baseline : pattern.alongside[turn - 1];
    const Space space{pattern.target_offset, pattern.target_size};
    const auto add = [&](Baseline baseline, Space where) {
      const Random random(pattern.seed, 2 * std::uint64_t{worker} + parts_.size());
      parts_.push_back({mode_of(baseline), Offsets(pattern, baseline, where, worker, random)});
    };
    add(own, space);
    if (pattern.mix) add(*pattern.mix, pattern.mix_space.value_or(space));
  }

  std::uint64_t count() const override { return count_; }

  bool has_requests_after_ios() const override { return unflushed_ == pattern_.flush_every; }

  /// A flush goes alone: it waits for the writes that it covers, and the next IO waits for it.
  Request next() override {
    if (unflushed_ == pattern_.flush_every) {
      unflushed_ = 0;
      follows_flush_ = true;
      return {.mode = Mode::kFlush, .most_in_flight = 1};
    }
    const bool starts_burst = in_burst_ == pattern_.burst;
    in_burst_ = starts_burst ? 1 : in_burst_ + 1;
    Part& part = parts_[pattern_.mix && is_mixed_in() ? 1 : 0];
    const std::uint32_t size = draw_size(pattern_, sizes_);
    if (part.mode == Mode::kWrite) ++unflushed_;
    return {.offset = part.offsets.next(size),
            .size = size,
            .mode = part.mode,
            .pause = starts_burst ? pattern_.pause : Duration{},
            .due = pattern_.rate ? next_due(size) : Duration{},
            .most_in_flight = std::exchange(follows_flush_, false) ? std::uint16_t{1} : std::uint16_t{UINT16_MAX}};
  }

 private:
  struct Part {
    Mode mode;
    Offsets offsets;
  };

  bool is_mixed_in() {
    if (pattern_.share) return mixing_.uniform() >= *pattern_.share;
    since_mix_ = since_mix_ == pattern_.ratio ? 0 : since_mix_ + 1;
    return since_mix_ == 0;
  }

  /// From all that came before and not from the last IO, so that rounding errors do not add up.
  Duration next_due(std::uint32_t size) {
    const std::uint64_t before = std::exchange(paced_, paced_ + (pattern_.rate->is_in_bytes ? size : 1));
    return from_seconds(first_due_s_ + static_cast<double>(before) * pattern_.parallel / pattern_.rate->per_second);
  }

  Pattern pattern_;
  std::uint64_t count_, since_mix_ = 0, in_burst_ = 0, unflushed_ = 0;
  std::uint64_t paced_ = 0;  ///< IOs or bytes so far, as the rate counts.
  bool follows_flush_ = false;
  Random sizes_, mixing_;
  double first_due_s_;  ///< The workers take turns.
  std::vector<Part> parts_;
};

}  // namespace

std::string_view name(Baseline baseline) {
  constexpr std::array<std::string_view, kBaselines.size()> kNames{"SR", "RR", "SW", "RW"};
  return kNames.at(static_cast<std::size_t>(baseline));
}

Baseline parse_baseline(std::string_view text) {
  for (const Baseline baseline : kBaselines) {
    if (equal_ignoring_case(trim(text), name(baseline))) return baseline;
  }
  throw InputError("'{}' is not a pattern; write SR, RR, SW or RW (sequential or random, read or write)",
                   excerpt(text));
}

std::vector<Baseline> Pattern::baselines() const {
  std::vector<Baseline> all{baseline};
  for (const Baseline other : alongside) all.push_back(other);
  if (mix) all.push_back(*mix);
  return all;
}

double Pattern::mean_io_size() const {
  double mean = sizes.empty() ? io_size : 0;
  for (const SizeShare& part : sizes) mean += part.size * part.share;
  return mean;
}

double Pattern::mixed_in_share() const {
  if (!mix) return 0;
  return share ? 1 - *share : 1 / static_cast<double>(ratio + 1);
}

std::optional<double> Pattern::ios_per_second() const {
  if (!rate) return {};
  return rate->is_in_bytes ? rate->per_second / mean_io_size() : rate->per_second;
}

bool Pattern::has(Mode mode) const { return std::ranges::count(baselines(), mode, mode_of) > 0; }
bool Pattern::has(Baseline wanted) const { return std::ranges::count(baselines(), wanted) > 0; }

std::string name(const Pattern& pattern) {
  std::string text(name(pattern.baseline));
  for (const Baseline other : pattern.alongside) text += fmt::format("+{}", name(other));
  if (pattern.mix) text += fmt::format("/{}", name(*pattern.mix));
  return text;
}

Pattern parse_pattern(std::string_view text, Pattern base) {
  const std::size_t slash = text.find('/');
  if (slash != std::string_view::npos) base.mix = parse_baseline(text.substr(slash + 1));
  const std::size_t plus = text.substr(0, slash).find('+');
  base.baseline = parse_baseline(text.substr(0, std::min(slash, plus)));
  base.alongside.clear();
  if (plus == std::string_view::npos) return base;
  for (const std::string_view other : split(text.substr(0, slash).substr(plus + 1), '+')) {
    base.alongside.push_back(parse_baseline(other));
  }
  return base;
}

Workload make_workload(const Pattern& pattern) {
  Workload workload{.queue_depth = pattern.queue_depth,
                    .largest_io = pattern.io_size,
                    .writes = pattern.has(Mode::kWrite),
                    .duration = pattern.end.duration,
                    .has_one_size = pattern.sizes.empty(),
                    .has_due_times = pattern.rate.has_value()};
  for (unsigned worker = 0; worker < pattern.parallel; ++worker) {
    workload.workers.push_back(std::make_unique<PatternStream>(pattern, worker));
  }
  return workload;
}

}  // namespace flipwatt
