#include "records/pattern.h"

#include <algorithm>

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

  std::uint64_t next() { return first_byte_ + (is_sequential_ ? next_in_order() : random_.below(slots_)) * io_size_; }

 private:
  std::uint64_t next_in_order() {
    const std::uint64_t slot = partition_ * partition_slots_ + slot_in_partition_;
    if (++partition_ == partitions_) {
      partition_ = 0;
      slot_in_partition_ += step_;
      if (slot_in_partition_ >= partition_slots_) slot_in_partition_ -= partition_slots_;
    }
    return slot;
  }

  bool is_sequential_;
  std::uint64_t io_size_, slots_, first_byte_, partitions_, partition_slots_, slot_in_partition_;
  std::uint64_t step_ = 0, partition_ = 0;
  Random random_;
};

class PatternStream : public RequestStream {
 public:
  PatternStream(const Pattern& pattern, unsigned worker)
      : pattern_(pattern),
        count_(pattern.end.duration
                   ? kEndless
                   : pattern.io_count / pattern.parallel + (worker < pattern.io_count % pattern.parallel)) {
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

  Request next() override {
    const bool is_mixed_in = pattern_.mix && since_mix_ == pattern_.ratio;
    since_mix_ = is_mixed_in ? 0 : since_mix_ + 1;
    const bool starts_burst = in_burst_ == pattern_.burst;
    in_burst_ = starts_burst ? 1 : in_burst_ + 1;
    Part& part = parts_[is_mixed_in ? 1 : 0];
    return {.offset = part.offsets.next(),
            .size = pattern_.io_size,
            .mode = part.mode,
            .pause = starts_burst ? pattern_.pause : Duration{}};
  }

 private:
  struct Part {
    Mode mode;
    Offsets offsets;
  };

  Pattern pattern_;
  std::uint64_t count_, since_mix_ = 0, in_burst_ = 0;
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
                    .duration = pattern.end.duration};
  for (unsigned worker = 0; worker < pattern.parallel; ++worker) {
    workload.workers.push_back(std::make_unique<PatternStream>(pattern, worker));
  }
  return workload;
}

}  // namespace flipwatt
