#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kSyncTopic{"Sync"};

inline constexpr WarningKind kNoSync(
    kSyncTopic, "no_sync", Severity::kNoFigures,
    {.meaning = "The IOs could not be placed in the recording, so the figures that need it are withheld",
     .remedy = "Record the whole run with rest around it, and check the channel and the marker's wire; see "
               "[sync](../sync.md)"});

inline constexpr WarningKind kSyncOneEdge(
    kSyncTopic, "sync_one_edge", Severity::kDoubtfulFigures,
    {.meaning = "The placement rests on one step of power alone, at the start or the end of the run",
     .remedy = "Look at the power plot, and confirm the start with `--io-start`",
     .brief = "The IOs were placed by one step of power alone. Check the plot, or give --io-start."});

inline constexpr WarningKind kPlacementsDisagree(
    kSyncTopic, "placements_disagree", Severity::kNoFigures,
    {.meaning = "The run may lie in several places in the recording. The figures that differ between them are withheld",
     .remedy = "Choose one with the `--io-start` that the message lists"});

inline constexpr WarningKind kSyncDisagrees(
    kSyncTopic, "sync_disagrees", Severity::kNotice,
    {.meaning = "Two sync methods differ by more than their bounds allow, or power shows the run far from where "
                "--io-start or the files' dates put it",
     .remedy = "Look for lost samples, other IO on the drive, a wrong time zone or a wrong `--io-start`"});

inline constexpr WarningKind kMarkerEdges(
    kSyncTopic, "marker_edges", Severity::kMinor,
    {.meaning = "Marker edges were lost, or the channel has edges that were not sent",
     .remedy = "Check the marker's wire and its ground"});

inline constexpr WarningKind kClockNotShared(
    kSyncTopic, "clock_not_shared", Severity::kNotice,
    {.meaning = "The recording and the log both have dates, which do not fit together and were not used",
     .remedy = "Check that the files are of one run"});

}  // namespace flipwatt::warning
