// A trace's energy on a measured drive, without a replay; docs/prediction.md gives the model and its error.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "formats/traces/trace.h"
#include "station/result/result.h"

namespace flipwatt::station {

enum class DepthSource { kAssumed, kTrace, kGiven };

constexpr std::string_view name(DepthSource source) {
  return source == DepthSource::kAssumed ? "assumed" : source == DepthSource::kTrace ? "trace" : "given";
}

struct Prediction {
  Joules energy;       ///< With the trace's own timing.
  Seconds duration{};  ///< The same.
  Seconds asleep{};    ///< A part of `duration`.
  Joules net_energy;   ///< What the requests add to the awake drive's idle power, with the tail.
  Joules back_to_back_energy;
  Seconds busy{};          ///< The duration with no pause between the requests.
  double queue_depth = 1;  ///< The mean number of requests in flight that it is for.
  DepthSource depth_source = DepthSource::kAssumed;
  double measured_depth = 1;  ///< How near to that the result's runs came, for the pattern where they fell shortest.
  std::string result;         ///< The folder that it rests on.
  bool simulated = false;
  Warnings warnings;
};

/// Plays a trace's requests, as a replay would issue them, on a model of a drive. Its memory does not grow with them.
class Predictor {
 public:
  /// `result` is that in the folder `origin`, and outlives this. Without a `queue_depth` each request has no more in
  /// flight than it had in the trace, or is alone where the trace has no completions. Throws InputError.
  Predictor(const Result& result, const std::string& origin, std::optional<double> queue_depth = {});
  Predictor(Predictor&&) noexcept;
  ~Predictor();

  /// Throws InputError when the result has no run in the request's mode.
  void add(const formats::TraceRequest& request);
  Prediction finish(const formats::TraceInfo& info) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace flipwatt::station
