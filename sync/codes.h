// The coded sequences that the station sends before and after a run.
#pragma once

#include <stop_token>

#include "daq/marker.h"
#include "daq/stream.h"
#include "iorunner/target.h"

namespace flipwatt::sync {

/// Reads only. Every `code` gives another sequence. Empty where the instrument is too slow to see one.
iorunner::IoLog send_signature(iorunner::Target& target, const daq::StreamInfo& instrument, std::uint64_t code,
                               const std::stop_token& stop);
/// Leaves the line low.
std::vector<daq::Toggle> send_marker(daq::Marker& marker, Clock& clock, const daq::StreamInfo& instrument,
                                     std::uint64_t code);

}  // namespace flipwatt::sync
