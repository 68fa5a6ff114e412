#include "daq/sigrok/trial.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/statistics.h"
#include "daq/indexer.h"

namespace flipwatt::daq::sigrok {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestRound = 2s;  // In which a meter sends each channel that it has a reading for.

bool shows_period(const std::vector<HostTime>& times) {
  return times.size() >= 2 && (times.size() >= 8 || times.back() - times.front() > 100ms);
}

}  // namespace

Trial::Trial(Description& description, bool takes_any_channel)
    : description_(description), takes_any_channel_(takes_any_channel), seen_(description.info.channels.size()) {}

void Trial::packet(const Packet& packet) {
  const std::string& instrument = description_.info.instrument;
  Channel& channel = description_.info.channels[packet.channel];
  Seen& seen = seen_[packet.channel];
  if (!first_packet_) first_packet_ = packet.time;
  if (!packet.unit && takes_any_channel_) return;
  if (!packet.unit) {
    throw InputError("channel {} of {} reads neither DC volts, DC amperes nor watts; switch it to one of those",
                     channel.name, instrument);
  }
  if (!packet.button.empty()) {
    throw InputError("{} is on {}, so it does not show the present value; switch that off", instrument, packet.button);
  }
  if (!seen.times.empty() && channel.unit != *packet.unit) {
    throw InputError("libsigrok sends both {} and {} on channel {} of {}; read it with a script through pipe:",
                     symbol(channel.unit), symbol(*packet.unit), channel.name, instrument);
  }
  channel.unit = *packet.unit;
  seen.digits = packet.digits;
  seen.times.push_back(packet.time);
  seen.pace.reading(packet.values.front(), packet.time);
  if (packet.channel == 0) open_length_ += packet.values.size();
  has_blocks_ = has_blocks_ || packet.values.size() > 1;
}

void Trial::end_frame() {
  frame_times_.push_back(host_clock().now());
  frame_length_ = std::exchange(open_length_, 0);
}

/// A supply's voltage is steady, so its pace shows in the current or the power.
Trial::Seen& Trial::power_channel() {
  const std::vector<Channel>& channels = description_.info.channels;
  for (const Unit unit : {Unit::kWatt, Unit::kAmpere, Unit::kVolt}) {
    for (std::size_t i = 0; i < channels.size(); ++i) {
      if (channels[i].unit == unit && shows_period(seen_[i].times)) return seen_[i];
    }
  }
  throw InputError("no channel of {} reads DC volts, DC amperes or watts; switch it to one of those",
                   description_.info.instrument);
}

bool Trial::has_seen_enough() {
  if (!first_packet_ || (has_blocks_ && frame_times_.size() == 1)) return false;
  const HostTime now = host_clock().now();
  const bool spares_silent = takes_any_channel_ && now - *first_packet_ > kLongestRound;
  const auto is_known = [&](const Seen& seen) {
    return shows_period(seen.times) || (spares_silent && seen.times.empty());
  };
  if (!std::ranges::all_of(seen_, is_known)) return false;
  return has_blocks_ || power_channel().pace.has_seen_enough(now);
}

Trial::Findings Trial::conclude() {
  StreamInfo& info = description_.info;
  const Seen& power = power_channel();
  const bool has_frames = has_blocks_ && !frame_times_.empty();
  const std::vector<HostTime>& times = has_frames ? frame_times_ : power.times;
  std::vector<double> intervals;
  for (std::size_t i = 1; i < times.size(); ++i) intervals.push_back(to_seconds(times[i] - times[i - 1]));
  description_.period = from_seconds(median(intervals));
  info.delivery = has_frames ? Delivery::kFrames : Delivery::kStream;

  Findings findings{.frame_length = frame_length_};
  if (!has_blocks_) {
    set_reading_interval(info, description_.period);
    findings.lag = power.pace.conclude(description_);
  }
  const std::vector<Channel> channels = std::exchange(info.channels, {});
  for (std::size_t i = 0; i < channels.size(); ++i) {
    if (seen_[i].times.empty()) continue;
    findings.channels.push_back(i);
    info.channels.push_back(channels[i]);
    if (!has_blocks_ && seen_[i].digits > 0) info.channels.back().step = std::pow(10.0, -seen_[i].digits);
  }
  return findings;
}

}  // namespace flipwatt::daq::sigrok
