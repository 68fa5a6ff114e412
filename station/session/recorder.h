// Results that hold one recording and no run: those of `record` and `alternate`.
#pragma once

#include "station/session/session.h"

namespace flipwatt::station {

/// Samples while `work` runs, and stores that. A failure of either throws MeasurementError, after what was sampled
/// has been kept. `conclude` is called before that, with the folder of the stored samples.
void record(Session& session, const std::function<void(Acquisition&)>& work,
            const std::function<void(const Path& samples)>& conclude);

struct RecordSettings {
  std::vector<std::string> command;
  bool prints_to_stderr = false;
  std::optional<Duration> duration;  ///< With a command, the least. With neither, it goes on until a stop.
  Timing timing;                     ///< Of the rests around the command.
};

/// Returns the command's exit status, or 0.
int record(Session& session, const RecordSettings& settings);

}  // namespace flipwatt::station
