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
  std::optional<Prediction> prediction;
  Warnings warnings;  ///< Those of the profile and the prediction too.

  double share_of_requests(std::uint64_t count) const {
    return static_cast<double>(count) / static_cast<double>(profile.requests());
  }
  /// The few classes of requests that are worth listing.
  std::span<const formats::RequestClass> commonest_classes() const;
};

/// Reads the trace once. With the result of a `drive`, it also predicts. Throws InputError.
TraceFindings study_trace(const formats::Trace& trace, const StoredResult* drive, std::optional<double> queue_depth);

}  // namespace flipwatt::station
