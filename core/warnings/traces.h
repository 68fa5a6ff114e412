#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kTracesTopic{"Traces and the model"};

inline const WarningKind kSeveralDevices(kTracesTopic, "several_devices", Severity::kNotice,
                                         {.meaning = "A trace's devices are counted together", .remedy = "`--device`"});

inline const WarningKind kTimeStepsBack(
    kTracesTopic, "time_steps_back", Severity::kNotice,
    {.meaning = "A trace's time steps back by over a second, so its duration and a replay's timing may be wrong",
     .remedy = "Sort or split the file"});

inline const WarningKind kQueuedRequests(
    kTracesTopic, "queued_requests", Severity::kNotice,
    {.meaning = "blkparse's output has only `Q` events, which come before merging and splitting",
     .remedy = "`blktrace -a issue`"});

inline const WarningKind kReplayFitted(kTracesTopic, "replay_fitted", Severity::kMinor,
                                       {.meaning = "Requests were rounded to sectors or folded into the target",
                                        .remedy = "A target like the traced drive"});

inline const WarningKind kReplaySkipped(
    kTracesTopic, "replay_skipped", Severity::kNotice,
    {.meaning = "The trace's flushes, discards and zero-length requests are not replayed",
     .remedy = "None; their cost is not in the figures"});

inline const WarningKind kNotInSuite(
    kTracesTopic, "not_in_suite", Severity::kNotice,
    {.meaning = "A trace that was added to a suite does not stress what the suite does",
     .remedy = "`flipwatt trace` names its suites"});

inline const WarningKind kRoughPrediction(kTracesTopic, "rough_prediction", Severity::kNotice,
                                          {.meaning = "The result lacks benchmarks that the prediction needs",
                                           .remedy = "Measure the drive with `--bench all`"});

inline const WarningKind kOtherQueueDepth(
    kTracesTopic, "other_queue_depth", Severity::kNotice,
    {.meaning = "The result has no runs near the queue depth that is predicted for, so the prediction may be off "
                "several times",
     .remedy = "Measure at that depth, or predict with the measured `--queue-depth`"});

inline const WarningKind kOverloaded(kTracesTopic, "overloaded", Severity::kNotice,
                                     {.meaning = "`model`: the load exceeds what the die can serve",
                                      .remedy = "Lower `--reads` and `--writes`"});

inline const WarningKind kNearOverload(
    kTracesTopic, "near_overload", Severity::kNotice,
    {.meaning = "`model`: utilisation is above 0.9, where the closed form for a collection under RWP is too low",
     .remedy = "Go by the simulation"});

}  // namespace flipwatt::warning
