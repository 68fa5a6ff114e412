#pragma once

#include "core/file.h"
#include "daq/instrument.h"

namespace flipwatt::daq {

/// One value for each channel. One that could not be read is absent; if that goes on, the instrument counts as silent.
/// What it throws ends the acquisition.
using ReadChannels = std::function<std::vector<std::optional<float>>()>;

struct Polling {
  Duration interval;
  Duration lag{};  ///< As in ReadingIndexer.
  /// For each channel, what one count of the meter is in the channel's unit. Empty for a meter that gives that unit.
  std::vector<double> counts;
};

/// An instrument that is asked during an acquisition, and left alone between them. Its readings get the same check as a
/// file's, and one that fails it is left out.
std::unique_ptr<Instrument> make_polled_instrument(Description description, const Polling& polling, ReadChannels read);

/// The whole number in a file such as those of /sys.
std::optional<double> read_sysfs_number(const Path& path);

}  // namespace flipwatt::daq
