#include "simulator/instrument.h"

namespace flipwatt::simulator {
namespace {

constexpr double kPacketSeconds = 0.01;
constexpr double kHighestCode = 255;

/// A sum of four uniform values: close to normal, with a deviation of 1, and many times cheaper.
double quick_noise(Random& random) {
  const std::uint64_t bits = random.next();
  const auto sum = static_cast<int>((bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF) + (bits >> 48));
  return (sum - 2 * 0xFFFF) * (std::numbers::sqrt3 / 0x10000);
}

/// Over USB: mostly a fraction of a millisecond, and now and then the host is busy.
Duration packet_delay(Random& random) {
  const double stall = random.below(50) == 0 ? random.exponential(2e-3) : 0;
  return from_seconds(60e-6 + random.exponential(200e-6) + stall);
}

}  // namespace

Instrument::Instrument(InstrumentSpec spec, Random random, PowerDraw& draw)
    : spec_(std::move(spec)),
      random_(random),
      draw_(draw),
      true_rate_(spec_.rate * (1 + spec_.drift_ppm * 1e-6)),
      packet_size_(std::max<SampleIndex>(1, std::llround(spec_.rate * kPacketSeconds))) {}

StreamInfo Instrument::info(const std::vector<std::string>& channels) const {
  const StreamInfo all{.instrument = "Simulated 8-bit instrument",
                       .driver = "sim",
                       .rate = spec_.rate,
                       .channels = {{"A0", Unit::kVolt, spec_.range, step()}, {"D0", Unit::kLogic}},
                       .simulated = true};
  StreamInfo chosen = all;
  chosen.channels.clear();
  for (const std::string& name : channels) chosen.channels.push_back(all.channels[channel_index(all, name)]);
  if (channels.empty()) chosen.channels.push_back(all.channels.front());
  return chosen;
}

void Instrument::start(const StreamInfo& info, SampleSink& sink, HostTime time) {
  {
    const std::scoped_lock lock(failure_mutex_);
    failure_.reset();
  }
  channels_ = info.channels;
  started_ = time;
  next_ = lost_ = 0;
  filtered_watts_.reset();
  sink.begin(info);
  sink_ = &sink;
}

void Instrument::advance(HostTime time) {
  while (sink_ && position(time) >= static_cast<double>(next_ + packet_size_)) deliver(next_ + packet_size_);
}

void Instrument::stop(HostTime time) {
  advance(time);
  const auto end = static_cast<SampleIndex>(position(time));
  if (sink_ && end > next_) deliver(end);
  sink_ = nullptr;
}

std::optional<std::string> Instrument::failure() const {
  const std::scoped_lock lock(failure_mutex_);
  return failure_;
}

void Instrument::set_line(HostTime time, bool level) {
  toggles_.emplace_back(time, level);
  if (!sink_) toggles_.erase(toggles_.begin(), toggles_.end() - 1);
}

HostTime Instrument::time_of(SampleIndex index) const {
  return started_ + from_seconds(static_cast<double>(index) / true_rate_);
}

double Instrument::step() const { return (spec_.range.high - spec_.range.low) / kHighestCode; }

void Instrument::deliver(SampleIndex end) {
  const Duration age = time_of(next_) - started_;
  if (spec_.fails_after && age >= *spec_.fails_after) {
    fail("the simulated instrument was unplugged");
    return;
  }
  const auto count = static_cast<std::size_t>(end - next_);
  sample_power(count);
  sample_line(count);
  const Duration middle = (age + (time_of(end) - started_)) / 2;
  const auto is_lost = [middle](const Stretch& loss) {
    return middle >= loss.after && middle < loss.after + loss.length;
  };
  if (std::ranges::any_of(spec_.losses, is_lost)) {
    lost_ += end - next_;
  } else {
    send(count);
  }
  next_ = end;
  draw_.forget_before(time_of(end));
}

void Instrument::send(std::size_t count) {
  // Like a real driver, it numbers only the samples that arrive.
  const SampleIndex first = next_ - lost_, size = static_cast<SampleIndex>(count);
  last_arrival_ = std::max(last_arrival_, time_of(next_ + size) + packet_delay(random_));
  try {
    for (std::size_t channel = 0; channel < channels_.size(); ++channel) {
      sink_->samples(channel, first, channels_[channel].unit == Unit::kLogic ? levels_ : volts_);
    }
    sink_->arrival({first + size, last_arrival_});
  } catch (const std::exception& error) {
    fail(error.what());
  }
}

void Instrument::sample_power(std::size_t count) {
  // The running sum of `changes_` is each sample's mean power, with edges counted by their fraction of a sample.
  changes_.assign(count + 2, 0);
  const auto add_edge = [&](HostTime time, double watts) {
    const double place = std::clamp(position(time) - static_cast<double>(next_), 0.0, static_cast<double>(count));
    const auto index = static_cast<std::size_t>(place);
    const double late = place - static_cast<double>(index);
    changes_[index] += watts * (1 - late);
    changes_[index + 1] += watts * late;
  };
  for (const Pulse& pulse : draw_.pulses()) {
    add_edge(pulse.from, pulse.power.value);
    add_edge(pulse.to, -pulse.power.value);
  }

  // Of a first-order low-pass: the share of a difference that is left after a sample, and on average during it.
  const double lag = to_seconds(spec_.low_pass) * true_rate_;
  const double left = lag > 0 ? std::exp(-1 / lag) : 0, left_on_average = lag * (1 - left);
  const double supply = spec_.supply.value, four_ohms = 4 * spec_.shunt.value;
  const double low = spec_.range.low, volts_a_code = step(), noise = spec_.noise_steps;
  const double codes_a_volt = spec_.gain / volts_a_code, code_at_zero = (spec_.offset.value - low) / volts_a_code;

  double watts = spec_.idle_power.value, filtered = filtered_watts_.value_or(watts + changes_[0]);
  Random random = random_;
  volts_.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    watts += changes_[i];
    const double drawn = watts + (filtered - watts) * left_on_average;
    filtered = watts + (filtered - watts) * left;
    // Solves P = (V - I R) I for I R.
    const double shunt_volts = (supply - std::sqrt(std::max(0.0, supply * supply - four_ohms * drawn))) / 2;
    const double level = shunt_volts * codes_a_volt + code_at_zero + noise * quick_noise(random);
    const int code = static_cast<int>(std::clamp(level + 0.5, 0.0, kHighestCode));
    volts_[i] = static_cast<float>(low + code * volts_a_code);
  }
  random_ = random;
  filtered_watts_ = filtered;
}

void Instrument::sample_line(std::size_t count) {
  levels_.assign(count, level_ ? 1.0F : 0.0F);
  auto toggle = toggles_.begin();
  for (; toggle != toggles_.end(); ++toggle) {
    // The line is read in the middle of each sample.
    const SampleIndex first = std::max<SampleIndex>(0, std::llround(position(toggle->first)) - next_);
    if (first >= static_cast<SampleIndex>(count)) break;
    level_ = toggle->second;
    std::fill(levels_.begin() + first, levels_.end(), level_ ? 1.0F : 0.0F);
  }
  toggles_.erase(toggles_.begin(), toggle);
}

void Instrument::fail(std::string reason) {
  sink_ = nullptr;
  const std::scoped_lock lock(failure_mutex_);
  failure_ = std::move(reason);
}

}  // namespace flipwatt::simulator
