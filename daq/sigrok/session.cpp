#include "daq/sigrok/session.h"

#include <algorithm>
#include <bit>

#include "core/error.h"

namespace flipwatt::daq::sigrok {
namespace {

double value_of(const sr_rational& ratio) { return static_cast<double>(ratio.p) / static_cast<double>(ratio.q); }

double decode_value(const unsigned char* bytes, const sr_analog_encoding& encoding) {
  const unsigned size = encoding.unitsize;
  std::uint64_t bits = 0;
  for (unsigned i = 0; i < size; ++i) bits = bits << 8 | bytes[encoding.is_bigendian != 0 ? i : size - 1 - i];
  if (encoding.is_float != 0) {
    return size == sizeof(double) ? std::bit_cast<double>(bits)
                                  : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  }
  if (encoding.is_signed == 0) return static_cast<double>(bits);
  const unsigned unused = 64 - 8 * size;
  return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
}

std::optional<Unit> unit_of(const sr_analog_meaning& meaning) {
  const bool is_ac = (meaning.mqflags & SR_MQFLAG_AC) != 0 && (meaning.mqflags & SR_MQFLAG_DC) == 0;
  if (is_ac || (meaning.mqflags & SR_MQFLAG_DIODE) != 0) return std::nullopt;
  if (meaning.unit == SR_UNIT_VOLT) return Unit::kVolt;
  if (meaning.unit == SR_UNIT_AMPERE) return Unit::kAmpere;
  if (meaning.unit == SR_UNIT_WATT) return Unit::kWatt;
  return std::nullopt;
}

std::string_view button_of(const sr_analog_meaning& meaning) {
  constexpr std::pair<sr_mqflag, std::string_view> kButtons[] = {
      {SR_MQFLAG_MIN, "MIN"},      {SR_MQFLAG_MAX, "MAX"},       {SR_MQFLAG_AVG, "AVG"},
      {SR_MQFLAG_RELATIVE, "REL"}, {SR_MQFLAG_REFERENCE, "REL"}, {SR_MQFLAG_HOLD, "HOLD"}};
  for (const auto& [flag, name] : kButtons) {
    if ((meaning.mqflags & flag) != 0) return name;
  }
  return {};
}

}  // namespace

std::span<const float> decode_analog(const sr_datafeed_analog& analog, std::size_t position,
                                     std::vector<float>& buffer) {
  const sr_analog_encoding& encoding = *analog.encoding;
  if (encoding.unitsize == 0 || encoding.unitsize > sizeof(std::uint64_t)) {
    throw MeasurementError("the instrument's driver sends samples of {} bytes, which cannot be read",
                           encoding.unitsize);
  }
  const std::size_t interleaved = g_slist_length(analog.meaning->channels);
  const double scale = value_of(encoding.scale), offset = value_of(encoding.offset);
  const bool is_native = (encoding.is_bigendian != 0) == (std::endian::native == std::endian::big);
  if (encoding.is_float != 0 && encoding.unitsize == sizeof(float) && is_native && scale == 1 && offset == 0 &&
      interleaved == 1) {
    return {static_cast<const float*>(analog.data), analog.num_samples};
  }
  buffer.resize(analog.num_samples);
  const auto* bytes = static_cast<const unsigned char*>(analog.data);
  for (std::size_t i = 0; i < buffer.size(); ++i) {
    const double value = decode_value(bytes + (i * interleaved + position) * encoding.unitsize, encoding);
    buffer[i] = static_cast<float>(value * scale + offset);
  }
  return buffer;
}

Session::Session(Library& library, const Device& device, std::vector<sr_channel*> channels)
    : channels_(std::move(channels)) {
  if (sr_session_new(library.context(), &session_) != SR_OK || sr_session_dev_add(session_, device.get()) != SR_OK) {
    throw InputError("libsigrok cannot make a session{}", library.take_complaint());
  }
  sr_session_datafeed_callback_add(session_, receive, this);
  sr_session_stopped_callback_set(
      session_, [](void*) {}, nullptr);
  ticker_ = g_timeout_add(
      Instrument::kStep / std::chrono::milliseconds(1), [](void*) -> gboolean { return TRUE; }, nullptr);
}

Session::~Session() {
  stop();
  g_source_remove(ticker_);
  sr_session_destroy(session_);
}

bool Session::start() { return sr_session_start(session_) == SR_OK; }

bool Session::is_running() const { return sr_session_is_running(session_) == TRUE; }

void Session::step(Listener* listener) {
  listener_ = listener;
  g_main_context_iteration(nullptr, TRUE);
  listener_ = nullptr;
  if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
}

void Session::stop() {
  if (is_running()) sr_session_stop(session_);
  while (is_running()) g_main_context_iteration(nullptr, TRUE);
}

void Session::receive(const sr_dev_inst*, const sr_datafeed_packet* packet, void* session) {
  const HostTime time = host_clock().now();
  auto& self = *static_cast<Session*>(session);
  if (self.listener_ == nullptr || self.thrown_) return;
  try {
    if (packet->type == SR_DF_ANALOG)
      self.receive_analog(*static_cast<const sr_datafeed_analog*>(packet->payload), time);
    if (packet->type == SR_DF_LOGIC) self.receive_logic(*static_cast<const sr_datafeed_logic*>(packet->payload), time);
    if (packet->type == SR_DF_FRAME_END) self.listener_->end_frame();
  } catch (...) {  // It must not unwind through the driver.
    self.thrown_ = std::current_exception();
  }
}

void Session::receive_analog(const sr_datafeed_analog& analog, HostTime time) {
  if (analog.num_samples == 0) return listener_->empty_packet();
  std::size_t position = 0;
  for (const GSList* item = analog.meaning->channels; item != nullptr; item = item->next, ++position) {
    const auto found = std::ranges::find(channels_, static_cast<sr_channel*>(item->data));
    if (found == channels_.end()) continue;
    listener_->packet({.channel = static_cast<std::size_t>(found - channels_.begin()),
                       .values = decode_analog(analog, position, converted_),
                       .time = time,
                       .unit = unit_of(*analog.meaning),
                       .digits = analog.encoding->digits,
                       .button = button_of(*analog.meaning)});
  }
}

void Session::receive_logic(const sr_datafeed_logic& logic, HostTime time) {
  const auto* bytes = static_cast<const unsigned char*>(logic.data);
  for (std::size_t channel = 0; channel < channels_.size(); ++channel) {
    const int bit = channels_[channel]->index;
    if (channels_[channel]->type != SR_CHANNEL_LOGIC || bit / 8 >= logic.unitsize) continue;
    converted_.resize(logic.length / logic.unitsize);
    for (std::size_t i = 0; i < converted_.size(); ++i) {
      converted_[i] = static_cast<float>(bytes[i * logic.unitsize + bit / 8] >> bit % 8 & 1);
    }
    listener_->packet({.channel = channel, .values = converted_, .time = time, .unit = Unit::kLogic});
  }
}

}  // namespace flipwatt::daq::sigrok
