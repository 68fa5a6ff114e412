#pragma once

#include "sync/signature/scene.h"

namespace flipwatt::sync::signature {

/// Where power leaves idle at the start of a run, in the recording.
struct Onset {
  double time = 0, doubt = 0;
};

/// Looks near the model's start, and uses nothing else of the model. That makes it a check on a pattern
/// that fits well a period away, as it can where power does not follow single IOs. Nothing without a clear rise.
std::optional<Onset> find_onset(const Scene& scene, const Model& model, double u95);

}  // namespace flipwatt::sync::signature
