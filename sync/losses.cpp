// A busy host delays packets for a while. Lost samples make every later packet look late, for good.
#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "records/memory_recording.h"
#include "sync/delays.h"
#include "sync/timestamps.h"

namespace flipwatt::sync {
namespace {

using Delays = std::span<const Delay>;

constexpr double kLeastLoss = 2.5e-3;      // Half of the shortest transfer.
constexpr double kSteepestFloor = 500e-6;  // The floor may rise or fall this fast without a loss.
constexpr double kFloorSeconds = 0.5;      // The stretch that shows a floor.
constexpr double kLongestSpell = 1.0;      // Of lateness, after which even a rise that never levels off is a loss.
constexpr double kOnFloor = 0.3e-3;        // How near prompt packets are to each other.
constexpr std::size_t kLeastPackets = 10, kFloorRank = 3;

/// The first packets of `delays` that make a stretch.
Delays stretch_after(Delays delays) {
  const auto end = std::ranges::upper_bound(delays, delays.front().at + kFloorSeconds, {}, &Delay::at);
  return delays.first(std::min(delays.size(), std::max<std::size_t>(end - delays.begin(), kLeastPackets)));
}

Delays stretch_before(Delays delays) {
  const auto from = std::ranges::lower_bound(delays, delays.back().at - kFloorSeconds, {}, &Delay::at);
  return delays.last(std::min(delays.size(), std::max<std::size_t>(delays.end() - from, kLeastPackets)));
}

std::size_t count_below(Delays delays, double late) {
  return std::ranges::count_if(delays, [late](const Delay& point) { return point.late <= late; });
}

/// Not quite the least delay, which may be that of a late packet from before the loss.
double floor_of(Delays delays, double lowest) {
  std::vector<double> near;
  for (const Delay& point : delays) {
    if (point.late <= lowest + kLeastLoss / 2) near.push_back(point.late);
  }
  std::ranges::sort(near);
  return near.empty() ? lowest : near[std::min(kFloorRank, near.size()) - 1];
}

class LossFinder {
 public:
  LossFinder(std::vector<Delay> delays, double rate) : delays_(std::move(delays)), rate_(rate), next_(delays_.size()) {
    const auto height = [this](std::size_t i) { return delays_[i].late + kSteepestFloor * delays_[i].at; };
    std::vector<double> sizes;
    for (std::size_t i = delays_.size(); i-- > 0;) {
      next_[i] = i + 1 < delays_.size() && height(next_[i + 1]) < height(i) ? next_[i + 1] : i;
      if (i > 0) sizes.push_back(static_cast<double>(delays_[i].end - delays_[i - 1].end));
    }
    packet_ = median(std::move(sizes));
  }

  std::vector<Loss> find() {
    std::vector<Loss> losses;
    std::size_t level = 0;    // The packet that best shows the floor so far.
    std::size_t segment = 0;  // The first since the last loss.
    std::size_t prompt = 0;   // The last that is known to precede any further loss.
    std::size_t rises = 0;    // Since then. A stall is one, however long; steady loss is one for each packet.
    for (std::size_t i = 1; i < delays_.size(); ++i) {
      const std::size_t lowest = next_[i];
      if (rise(level, lowest) <= kLeastLoss) {
        if (rise(level, i) <= 0) level = i;
        prompt = i;
        rises = 0;
      } else if (is_new_floor(i, lowest)) {
        const double after = floor_of(stretch_after(Delays(delays_).subspan(i)), delays_[lowest].late);
        const double before =
            floor_of(stretch_before(Delays(delays_).subspan(segment, i - segment)), delays_[level].late);
        // Packets below the new floor were late, but came before the loss.
        while (lowest >= i && i + 1 < delays_.size() && delays_[next_[i]].late < after - kOnFloor &&
               next_[i] < i + kFloorRank) {
          i = next_[i] + 1;
        }
        if (i >= delays_.size()) break;
        losses.push_back({delays_[i - 1].end, count_of(after - before)});
        segment = prompt = i;
        level = i = next_[i];
        rises = 0;
      } else if (++rises >= kLeastPackets && host_seconds(prompt, lowest) > kLongestSpell &&
                 host_seconds(lowest, delays_.size() - 1) > kLongestSpell / 2) {
        losses.push_back({delays_[prompt].end, count_of(delays_[lowest].late - delays_[level].late)});
        segment = prompt = level = i = lowest;
        rises = 0;
      } else {
        i = lowest;
      }
    }
    return losses;
  }

 private:
  /// By how much a packet is later than drift can explain.
  double rise(std::size_t from, std::size_t to) const {
    return delays_[to].late - delays_[from].late - kSteepestFloor * (delays_[to].at - delays_[from].at);
  }

  double host_seconds(std::size_t from, std::size_t to) const {
    return delays_[to].at + delays_[to].late - delays_[from].at - delays_[from].late;
  }

  /// Several packets must share the new delay. Near the end, where a spell of load has had no time to pass, most must.
  bool is_new_floor(std::size_t from, std::size_t lowest) const {
    const Delays rest = Delays(delays_).subspan(from);
    if (rest.size() < kLeastPackets) return false;
    const double late = delays_[lowest].late;
    if (rest.back().at - rest.front().at < kFloorSeconds) return 2 * count_below(rest, late + kOnFloor) > rest.size();
    const Delays shown = rest.first(lowest - from + stretch_after(Delays(delays_).subspan(lowest)).size());
    return count_below(shown, late + kLeastLoss / 2) > kFloorRank;
  }

  /// Whole transfers are what usually goes missing, and their size is known to the sample.
  SampleIndex count_of(double seconds) const {
    const double samples = seconds * rate_, whole = std::round(samples / packet_) * packet_;
    const bool is_whole = whole > 0 && std::abs(samples - whole) <= std::min(packet_ / 5, 1e-3 * rate_);
    return std::max<SampleIndex>(1, std::llround(is_whole ? whole : samples));
  }

  std::vector<Delay> delays_;
  double rate_;
  std::vector<std::size_t> next_;  ///< For each packet, the one from there on that bounds the floor lowest.
  double packet_ = 0;
};

class GappedRecording final : public Recording {
 public:
  GappedRecording(std::unique_ptr<Recording> delivered, std::vector<Loss> losses) : delivered_(std::move(delivered)) {
    std::ranges::sort(losses, {}, &Loss::at);
    pieces_.push_back({{0, kEnd}, 0});
    for (const Loss& loss : losses) {
      pieces_.back().delivered.end = loss.at;
      pieces_.push_back({{loss.at, kEnd}, pieces_.back().shift + loss.count});
    }
    for (const SampleRange& extent : delivered_->extents()) {
      for (auto piece = piece_of(extent.first); piece != pieces_.end() && piece->delivered.first < extent.end;
           ++piece) {
        add_extent(extents_, {std::max(extent.first, piece->delivered.first) + piece->shift,
                              std::min(extent.end, piece->delivered.end) + piece->shift});
      }
    }
    for (const Arrival& arrival : delivered_->arrivals()) {
      arrivals_.push_back({arrival.end + piece_of(arrival.end - 1)->shift, arrival.time});
    }
  }

  const StreamInfo& info() const override { return delivered_->info(); }
  const std::vector<SampleRange>& extents() const override { return extents_; }
  std::span<const Arrival> arrivals() const override { return arrivals_; }

  void read(std::size_t channel, SampleIndex first, std::span<float> values) const override {
    const SampleIndex end = first + std::ssize(values);
    SampleIndex done = first;
    auto piece = std::ranges::upper_bound(pieces_, first, {}, [](const Piece& p) { return p.delivered.end + p.shift; });
    for (; piece != pieces_.end() && piece->delivered.first + piece->shift < end; ++piece) {
      const SampleIndex from = std::max(first, piece->delivered.first + piece->shift);
      const SampleIndex to = std::min(end, piece->delivered.end + piece->shift);
      std::ranges::fill(values.subspan(done - first, from - done), NAN);
      delivered_->read(channel, from - piece->shift, values.subspan(from - first, to - from));
      done = to;
    }
    std::ranges::fill(values.subspan(done - first), NAN);
  }

 private:
  static constexpr SampleIndex kEnd = SampleIndex{1} << 62;

  /// The samples between two losses, and how far they move.
  struct Piece {
    SampleRange delivered;
    SampleIndex shift = 0;
  };

  std::vector<Piece>::const_iterator piece_of(SampleIndex index) const {
    return std::ranges::upper_bound(pieces_, index, {}, [](const Piece& piece) { return piece.delivered.end; });
  }

  std::unique_ptr<Recording> delivered_;
  std::vector<Piece> pieces_;
  std::vector<SampleRange> extents_;
  std::vector<Arrival> arrivals_;
};

}  // namespace

std::vector<Loss> find_losses(const Recording& delivered) {
  if (delivered.info().delivery != Delivery::kStream || delivered.arrivals().size() < 2) return {};
  return LossFinder(delays_of(delivered), delivered.info().rate).find();
}

std::unique_ptr<Recording> with_gaps(std::unique_ptr<Recording> delivered, std::vector<Loss> losses) {
  if (losses.empty()) return delivered;
  return std::make_unique<GappedRecording>(std::move(delivered), std::move(losses));
}

}  // namespace flipwatt::sync
