// All that `flipwatt trace` says of a trace.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "formats/traces/suites.h"
#include "station/findings/prediction.h"

namespace flipwatt::station {

class StoredResult;

struct TraceFindings {
  std::string name;
  std::optional<std::string> device;  ///< The one that was chosen.
  formats::TraceProfile profile;
  std::vector<formats::SuiteTest> suites;
  std::vector<Prediction> predictions;  ///< One for each drive, in the order given.
  Warnings warnings;                    ///< Those of the profile and the predictions too.

  double share_of_requests(std::uint64_t count) const {
    return static_cast<double>(count) / static_cast<double>(profile.requests());
  }
  /// The few classes of requests that are worth listing.
  std::span<const formats::RequestClass> commonest_classes() const;
};

/// Reads the trace once. It predicts for each of the `drives`. Throws InputError.
TraceFindings study_trace(const formats::Trace& trace, std::span<const StoredResult> drives,
                          std::optional<double> queue_depth);

}  // namespace flipwatt::station
