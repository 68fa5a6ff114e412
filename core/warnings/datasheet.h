#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kDatasheetTopic{"Data sheets and predictions"};

inline constexpr WarningKind kOutsideMeasured(
    kDatasheetTopic, "outside_measured", Severity::kDoubtfulFigures,
    {.meaning = "Much of a trace is unlike anything that the drive was measured with, so the prediction extrapolates",
     .remedy = "Add such work to a procedure of your own, or replay the trace"});

inline constexpr WarningKind kSleepUnknown(
    kDatasheetTopic, "sleep_unknown", Severity::kDoubtfulFigures,
    {.meaning =
         "A trace pauses for longer than the drive was watched at rest, so the prediction may miss a sleep state",
     .remedy = "Predict from a data sheet, whose procedure may have a longer idle step"});

}  // namespace flipwatt::warning
