#include "station/findings/trace_findings.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/warnings/traces.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

std::span<const formats::RequestClass> TraceFindings::commonest_classes() const {
  constexpr std::size_t kListed = 5;
  return std::span(profile.classes).first(std::min(profile.classes.size(), kListed));
}

TraceFindings study_trace(const formats::Trace& trace, std::span<const StoredResult> drives,
                          std::optional<double> queue_depth) {
  std::vector<Predictor> predictors;
  for (const StoredResult& drive : drives) predictors.emplace_back(drive.result(), drive.folder(), queue_depth);
  formats::Trace shared = trace;
  shared.read = [&](const formats::TraceConsumer& profile) {
    return trace.read([&](const formats::TraceRequest& request) {
      profile(request);
      for (Predictor& predictor : predictors) predictor.add(request);
    });
  };
  TraceFindings findings{trace.name, trace.device, characterise(shared)};
  const formats::TraceInfo& info = findings.profile.info;
  findings.suites = test_suites(findings.profile);
  findings.warnings = info.warnings;
  if (!trace.device && info.devices.size() > 1) {
    findings.warnings.push_back({warning::kSeveralDevices, fmt::format("The trace holds {} devices, which are counted "
                                                                       "together. Choose one with --device NAME.",
                                                                       info.devices.size())});
  }
  for (const Predictor& predictor : predictors) {
    append(findings.warnings, findings.predictions.emplace_back(predictor.finish(info)).warnings);
  }
  return findings;
}

}  // namespace flipwatt::station
