#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kFilesTopic{"Files in and out"};

inline constexpr WarningKind kFileCutOff(
    kFilesTopic, "file_cut_off", Severity::kMinor,
    {.meaning = "A recording or log ends inside a line or sample, which was left out",
     .remedy = "Nothing, unless much is missing: then copy the file again"});

inline constexpr WarningKind kFileGaps(
    kFilesTopic, "file_gaps", Severity::kNotice,
    {.meaning = "The time column of a recording skips; the gaps stay empty, but for an energy counter's rise",
     .remedy = "Record without pauses; `--rows on-change` for a log that has a row only when the value changes"});

inline constexpr WarningKind kValuesMissing(
    kFilesTopic, "values_missing", Severity::kNotice,
    {.meaning = "Cells are empty, missing or say NaN, or the meter lost samples; they stay gaps",
     .remedy = "Check the export"});

inline constexpr WarningKind kValuesInvalid(kFilesTopic, "values_invalid", Severity::kNotice,
                                            {.meaning = "The file has placeholders such as −1 or 65535, a lone absurd "
                                                        "reading, or a reset of a counter; they stay gaps",
                                             .remedy = "Nothing, unless they are many"});

inline constexpr WarningKind kOverRange(kFilesTopic, "over_range", Severity::kNotice,
                                        {.meaning = "The file marks values as over the range; they are left out",
                                         .remedy = "Record with a wider range"});

inline constexpr WarningKind kLinesSkipped(kFilesTopic, "lines_skipped", Severity::kNotice,
                                           {.meaning = "Lines inside the table had no sample or no time",
                                            .remedy = "Look at the line that it names"});

inline constexpr WarningKind kUnevenSteps(
    kFilesTopic, "uneven_steps", Severity::kMinor,
    {.meaning = "Time steps differ, so values were averaged on a uniform grid, keeping the energy",
     .remedy = "Nothing; `--rate` if the rows are really even"});

inline constexpr WarningKind kRoundedTimes(
    kFilesTopic, "rounded_times", Severity::kMinor,
    {.meaning = "The time column is too coarse to show each step; rows were taken as evenly spaced",
     .remedy = "`--rate`, if it is known"});

inline constexpr WarningKind kUnnamedSensors(
    kFilesTopic, "unnamed_sensors", Severity::kWrongFigures,
    {.meaning = "Each time has 2 to 8 rows at different levels, as if sensors were logged in turn without names. They "
                "were read as one signal, so the figures are their mean",
     .remedy = "Add a column that names each row's sensor",
     .brief = "Several sensors seem to be averaged as one. Add a column that names each row's."});

inline constexpr WarningKind kTimeRestarted(
    kFilesTopic, "time_restarted", Severity::kNotice,
    {.meaning = "The time column started again: a counter wrapped, local clocks "
                "went back an hour, or an uptime restarted beside a calendar clock",
     .remedy = "Nothing"});

inline constexpr WarningKind kRowsOnChange(
    kFilesTopic, "rows_on_change", Severity::kNotice,
    {.meaning = "A log seems to have a row only when its value changes, so each value holds until the next",
     .remedy = "`--rows regular` if the logger paused instead; `--rows on-change` to confirm it"});

inline constexpr WarningKind kLayoutDiffers(
    kFilesTopic, "layout_differs", Severity::kDoubtfulFigures,
    {.meaning = "The file states another rate or scale than `--layout`, whose values were used",
     .remedy = "Leave `--layout` out, or save one from this file"});

inline constexpr WarningKind kSeveralDrives(
    kFilesTopic, "several_drives", Severity::kDoubtfulFigures,
    {.meaning = "The record counts the IOs of several drives. Those of jobs are added up, and columns are not used",
     .remedy = "`--device`, unless the recording is of all of them"});

inline constexpr WarningKind kRateReplaced(kFilesTopic, "rate_replaced", Severity::kNotice,
                                           {.meaning = "`--rate` differs from what the file shows",
                                            .remedy = "Leave `--rate` out"});

inline constexpr WarningKind kUnitAssumed(
    kFilesTopic, "unit_assumed", Severity::kNotice,
    {.meaning =
         "A file states no unit for its time, a current, a power or a WAV's full scale; or a log is fio 2's, in µs",
     .remedy = "`--time-unit`, `--unit`, `--full-scale`"});

inline constexpr WarningKind kIosLeftOut(
    kFilesTopic, "ios_left_out", Severity::kNotice,
    {.meaning = "An IO log has trims, flushes, failed or unpaired IOs, which are not counted",
     .remedy = "Their energy lands on the others: measure without them"});

inline constexpr WarningKind kNoIoSize(
    kFilesTopic, "no_io_size", Severity::kNotice,
    {.meaning = "The record has only bytes or only counts, so the figures per IO or those per GiB are missing",
     .remedy = "Give `--io-size`"});

inline constexpr WarningKind kJobClocks(
    kFilesTopic, "job_clocks", Severity::kNotice,
    {.meaning = "Several fio jobs, or several runs in one iolog, each count from their own start",
     .remedy = "`--log_unix_epoch=1`; a new `--write_iolog` file for each run"});

inline constexpr WarningKind kJobFailed(
    kFilesTopic, "job_failed", Severity::kNotice,
    {.meaning = "A fio job ended with an error; the figures are those of the IOs before it",
     .remedy = "Run the job again"});

inline constexpr WarningKind kLogLinesMissing(kFilesTopic, "log_lines_missing", Severity::kNotice,
                                              {.meaning = "An averaged fio log has gaps, which were taken as busy",
                                               .remedy = "Give fio's JSON output too"});

inline constexpr WarningKind kLogDisagrees(
    kFilesTopic, "log_disagrees", Severity::kNotice,
    {.meaning = "fio's logs and its JSON output differ, so only the total is used",
     .remedy = "Check that they are of the same run"});

inline constexpr WarningKind kEventsLost(kFilesTopic, "events_lost", Severity::kNotice,
                                         {.meaning = "The tracer lost events, so joules per IO are too high",
                                          .remedy = "Trace again with a larger buffer"});

inline constexpr WarningKind kIoEnergyMissing(kFilesTopic, "io_energy_missing", Severity::kNotice,
                                              {.meaning = "From `export --ios`: some IOs have no energy of their own",
                                               .remedy = "Sample faster, or see why sync failed"});

inline constexpr WarningKind kRateRounded(kFilesTopic, "rate_rounded", Severity::kNotice,
                                          {.meaning = "From `export --sr`: sigrok stores only whole rates",
                                           .remedy = "`export --power` has exact times"});

}  // namespace flipwatt::warning
