// The coded sequences that the station sends before and after a run.
#pragma once

#include <stop_token>

#include "daq/marker.h"
#include "iorunner/target.h"
#include "records/stream.h"

namespace flipwatt::station {

/// Reads only. Every `code` gives another sequence. Empty where the instrument is too slow to see one.
IoLog send_signature(iorunner::Target& target, const StreamInfo& instrument, std::uint64_t code,
                     const std::stop_token& stop);
/// Leaves the line low.
std::vector<Toggle> send_marker(daq::Marker& marker, Clock& clock, const StreamInfo& instrument, std::uint64_t code);

}  // namespace flipwatt::station
