#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kLibraryTopic{"The library of drives"};

inline constexpr WarningKind kEntryLeftOut(kLibraryTopic, "entry_left_out", Severity::kNoFigures,
                                           {.meaning = "A file or a result could not become part of the library",
                                            .remedy = "Mend the key that the message names, or move the file away"});

}  // namespace flipwatt::warning
