// Made-up recordings for the judge. A drive, a workload, a meter, a kind of record, two clocks and the activity beside
// the run are each drawn by themselves, so that their combinations are cases that nobody listed.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "records/recording.h"
#include "sync/evidence.h"

namespace flipwatt::test::judge {

/// From the ledger of what the drive drew. A figure is absent where the recording cannot hold it.
struct Truth {
  double start = 0, end = 0;  ///< In the recording.
  double joules = 0;
  std::optional<double> idle_watts, tail_joules;
};

struct Case {
  /// It refers to the log or the steps.
  sync::Activity activity() const;

  std::string name;  ///< What was drawn.
  std::unique_ptr<Recording> recording;
  IoLog log;
  std::vector<IoStep> steps;  ///< In place of the log.
  sync::Evidence evidence;
  std::optional<Truth> truth;  ///< Absent for a control, whose record is of another run.
};

/// The meter's gain is off by up to this share.
constexpr double kGainTolerance = 1e-3;

Case draw_case(std::uint64_t seed);

}  // namespace flipwatt::test::judge
