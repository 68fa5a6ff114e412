#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kResultsTopic{"Plans and results"};

inline constexpr WarningKind kIncomplete(kResultsTopic, "incomplete", Severity::kNoFigures,
                                         {.meaning = "The measurement stopped early or is still going on",
                                          .remedy = "Repeat the command with `--resume`, if it has that flag",
                                          .brief = "The measurement stopped early. A plan goes on with --resume."});

inline constexpr WarningKind kCutShort(kResultsTopic, "cut_short", Severity::kNoFigures,
                                       {.meaning = "This run was stopped before its last IO, or before its tail",
                                        .remedy = "`--resume` measures it again",
                                        .brief = "A run was stopped early. --resume measures it again."});

inline constexpr WarningKind kDiskNearlyFull(
    kResultsTopic, "disk_nearly_full", Severity::kNotice,
    {.meaning = "The result's disk may fill during the plan, or did fill and ended a run early",
     .remedy = "Free some space, or store less with `--keep`"});

inline constexpr WarningKind kIoError(kResultsTopic, "io_error", Severity::kNoFigures,
                                      {.meaning = "An IO failed; the message has its offset",
                                       .remedy = "Check the drive, its cable and the kernel's log"});

inline constexpr WarningKind kDamaged(
    kResultsTopic, "damaged", Severity::kNoFigures,
    {.meaning = "A file of the result is missing, unreadable or has changed. What rests on it is left out",
     .remedy = "Restore it from a copy"});

inline constexpr WarningKind kNotAnalysed(kResultsTopic, "not_analysed", Severity::kNotice,
                                          {.meaning = "A run is stored, but its analysis failed or was interrupted",
                                           .remedy = "Run `flipwatt analyze` on the result, or use `--resume`"});

inline constexpr WarningKind kMediumUnproven(
    kResultsTopic, "medium_unproven", Severity::kNotice,
    {.meaning =
         "The result was resumed with `--same-medium`, so only your word says that all its runs are of one drive",
     .remedy = "Nothing, if it was the same"});

inline constexpr WarningKind kValuesLeftOut(kResultsTopic, "values_left_out", Severity::kMinor,
                                            {.meaning = "A benchmark skipped values that the target cannot take",
                                             .remedy = "None needed; a larger target space allows more"});

inline constexpr WarningKind kStateUnknown(
    kResultsTopic, "state_unknown", Severity::kDoubtfulFigures,
    {.meaning = "Writes were benchmarked on a device that was not prepared, and may be several times faster than after "
                "long use",
     .remedy = "`flipwatt prepare`, or `run --state random`",
     .brief = "Writes may be faster than after long use. Run 'flipwatt prepare' first."});

inline constexpr WarningKind kOtherProfile(kResultsTopic, "other_profile", Severity::kNotice,
                                           {.meaning = "The profile was found on another model of drive",
                                            .remedy = "Run `flipwatt tune` on this drive"});

inline constexpr WarningKind kNotTuned(
    kResultsTopic, "not_tuned", Severity::kNotice,
    {.meaning = "`tune` saw no clear running phase for a pattern, so its counts are a lower bound",
     .remedy = "Raise `--io-count` and `--longest-run`; run `flipwatt prepare` first"});

inline constexpr WarningKind kReadsStaySlow(
    kResultsTopic, "reads_stay_slow", Severity::kNotice,
    {.meaning = "Reads had not recovered 60 s after random writes, so the pause may be too short",
     .remedy = "Stop other users of the drive and host; raise `pause_s` in the profile"});

inline constexpr WarningKind kTooFewRounds(
    kResultsTopic, "too_few_rounds", Severity::kNoFigures,
    {.meaning = "`alternate` has under three whole rounds with readings, so it gives no difference",
     .remedy = "Let it finish, and check the meter"});

inline constexpr WarningKind kStillSettling(
    kResultsTopic, "still_settling", Severity::kDoubtfulFigures,
    {.meaning =
         "Power was still following each switch of `alternate` while it was measured, so the difference is too small",
     .remedy = "Raise `--settle`"});

inline constexpr WarningKind kSlowForIdle(
    kResultsTopic, "slow_for_idle", Severity::kNotice,
    {.meaning = "The meter is too slow to show the drive's first idle levels, or what waking up costs",
     .remedy = "Use a faster meter, or `flipwatt alternate --apst off,on` for what sleep saves"});

}  // namespace flipwatt::warning
