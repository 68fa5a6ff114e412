// What writing and reading an entry share.
#pragma once

#include "station/output/library/entry.h"
#include "station/result/field.h"

namespace flipwatt::station {

constexpr int kEntryVersion = 1;

void transfer(Field field, Entry& entry);

}  // namespace flipwatt::station
