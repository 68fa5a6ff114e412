#pragma once

#include "sync/signature/model_fit.h"

namespace flipwatt::sync::signature {

/// Where power leaves idle at the start of a run, in the recording.
struct Onset {
  double time = 0, doubt = 0;
};

/// Looks near the model's start, and uses nothing else of the model. That makes it a check on a pattern
/// that fits well a period away, as it can where power does not follow single IOs. Nothing without a clear rise.
std::optional<Onset> find_onset(const Scene& scene, const Model& model, double u95);

/// The first pulse that stands out of the quiet before the fit's start, if IOs that began there would fall into the
/// fit's pauses. A cached write draws little while the host waits for it, and the programming that follows fits the
/// log as well; but a drive cannot answer before it is asked.
std::optional<Onset> find_earlier_pulse(const Scene& scene, const Fit& fit);

/// Whether the fit puts the first IO there.
bool agrees(const Fit& fit, const Onset& onset);

}  // namespace flipwatt::sync::signature
