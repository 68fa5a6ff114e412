#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kTracesTopic{"Traces and the model"};

inline constexpr WarningKind kSeveralDevices(kTracesTopic, "several_devices", Severity::kNotice,
                                             {.meaning = "A trace's devices are counted together",
                                              .remedy = "`--device`"});

inline constexpr WarningKind kTimeStepsBack(
    kTracesTopic, "time_steps_back", Severity::kNotice,
    {.meaning = "A trace's time steps back by over a second, so its duration and a replay's timing may be wrong",
     .remedy = "Sort or split the file"});

inline constexpr WarningKind kQueuedRequests(
    kTracesTopic, "queued_requests", Severity::kNotice,
    {.meaning = "blkparse's output has only `Q` events, which come before merging and splitting",
     .remedy = "`blktrace -a issue`"});

inline constexpr WarningKind kReplayFitted(kTracesTopic, "replay_fitted", Severity::kMinor,
                                           {.meaning = "Requests were rounded to sectors or folded into the target",
                                            .remedy = "A target like the traced drive"});

inline constexpr WarningKind kReplaySkipped(
    kTracesTopic, "replay_skipped", Severity::kNotice,
    {.meaning =
         "Some of the trace's requests were left out: those of no length, or discards that the target cannot take",
     .remedy = "For discards, a block device that supports them"});

inline constexpr WarningKind kDiscardsOnFile(
    kTracesTopic, "discards_on_file", Severity::kNotice,
    {.meaning = "On a file a discard frees blocks of the file system, which need not tell the drive",
     .remedy = "Replay on a block device"});

inline constexpr WarningKind kCaptureIncomplete(
    kTracesTopic, "capture_incomplete", Severity::kWrongFigures,
    {.meaning = "`measure --capture` lost events, so its log lacks IOs and energy per IO is too high",
     .remedy = "Free a core, and put `--out` on a faster drive"});

inline constexpr WarningKind kCaptureFailed(
    kTracesTopic, "capture_failed", Severity::kNoFigures,
    {.meaning = "`measure --capture` could not store or read its events, so the run has only the kernel's counts",
     .remedy = "Free some space for `--out`"});

inline constexpr WarningKind kReplayedSerially(
    kTracesTopic, "replayed_serially", Severity::kDoubtfulFigures,
    {.meaning =
         "The trace has requests in flight together, but the kernel forbids io_uring, so they went one at a time",
     .remedy = "Allow io_uring"});

inline constexpr WarningKind kCommandLogUnused(
    kTracesTopic, "command_log_unused", Severity::kNoFigures,
    {.meaning = "`measure --io`: the command did not write the log, or it cannot be read",
     .remedy = "Check the file's name and the command's options"});

inline constexpr WarningKind kNotInSuite(
    kTracesTopic, "not_in_suite", Severity::kNotice,
    {.meaning = "A trace that was added to a suite does not stress what the suite does",
     .remedy = "`flipwatt trace` names its suites"});

inline constexpr WarningKind kRoughPrediction(kTracesTopic, "rough_prediction", Severity::kNotice,
                                              {.meaning = "The result lacks benchmarks that the prediction needs",
                                               .remedy = "Measure the drive with `--bench all`"});

inline constexpr WarningKind kOtherQueueDepth(
    kTracesTopic, "other_queue_depth", Severity::kNotice,
    {.meaning = "The result has no runs near the queue depth that is predicted for, so the prediction may be off "
                "several times",
     .remedy = "Measure at that depth, or predict with the measured `--queue-depth`"});

inline constexpr WarningKind kOverloaded(kTracesTopic, "overloaded", Severity::kNotice,
                                         {.meaning = "`model`: the load exceeds what the die can serve",
                                          .remedy = "Lower `--reads` and `--writes`"});

inline constexpr WarningKind kNearOverload(
    kTracesTopic, "near_overload", Severity::kNotice,
    {.meaning = "`model`: utilisation is above 0.9, where the closed form for a collection under RWP is too low",
     .remedy = "Go by the simulation"});

}  // namespace flipwatt::warning
