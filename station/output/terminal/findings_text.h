// A result's conclusions as the terminal shows them. Align the tables left.
#pragma once

#include "station/output/terminal/text_table.h"
#include "station/result/result.h"

namespace flipwatt::station {

TextTable characteristics_table(const Characteristics& row);
TextTable hints_table(std::span<const Hint> hints);

TextTable tuning_table(const Profile& profile);
/// The lines that go below that table: what IOCount achieves, and the pause with its reasons.
std::string tuning_remarks(const Profile& profile);

}  // namespace flipwatt::station
