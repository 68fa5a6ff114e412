// The JSON of each struct that more than one source needs. The definitions are in fields/, by subject.
#pragma once

#include "station/result/field.h"
#include "station/result/result.h"

namespace flipwatt::station {

void transfer(Field field, sync::Method& method);
void transfer(Field field, Window& window);
void transfer(Field field, Lateness& late);
void transfer(Field field, RequestTotals& totals);
void transfer(Field field, RunMargins& margins);
void transfer(Field field, KernelRequests& requests);
void transfer(Field field, ReplayFigures& replay);
void transfer(Field field, CommandFigures& command);
void transfer(Field field, ResponseTimes& times);
void transfer(Field field, SyncFigures& sync);
void transfer(Field field, ChannelFigures& channel);

void transfer(Field field, SteadyState& steady);
void transfer(Field field, Profile& profile);

void transfer(Field field, DriveDescription& drive);
void transfer(Field field, Temperatures& temperatures);
void transfer(Field field, Throttling& throttling);
void transfer(Field field, IdleLevelFigures& level);
void transfer(Field field, IdleStates& states);
void transfer(Field field, PowerStateSweep& sweep);

void transfer(Field field, analysis::RunWindows& windows);
void transfer(Field field, analysis::Spread& spread);
void transfer(Field field, analysis::Collection& collection);
void transfer(Field field, analysis::Budgets& budgets);
void transfer(Field field, analysis::TimelineStep& step);
void transfer(Field field, analysis::Stage& stage);
void transfer(Field field, analysis::RailEnergy& rail);
void transfer(Field field, analysis::OpenPlacement& placement);
/// Those of a mode, or those of a size.
void transfer_classes(Field field, std::vector<analysis::IoClass>& classes, bool by_mode);
void transfer(Field field, RecordingFigures& recording);

void transfer(Field field, Characteristics& characteristics);
void transfer(Field field, Hint& hint);
void transfer(Field field, TourCaption& caption);
void transfer(Field field, TourRemark& remark);
void transfer(Field field, Datasheet& sheet);
void transfer(Field field, Alternation& found);

void transfer(Field field, StreamInfo& instrument);
void transfer(Field field, calibration::Circuit& circuit);
void transfer(Field field, TargetDescription& target);
void transfer(Field field, PreparedState& state);
void transfer(Field field, PlanSummary& plan);
void transfer_setup(Field field, ResultSetup& setup);

// These keep the keys that they do not know.
void transfer(Field field, ResultSetup& setup);
void transfer(Field field, RunHeading& heading);
void transfer(Field field, RunResult& run);
void transfer(Field field, Sections& sections);
void transfer(Field field, Result& result);

}  // namespace flipwatt::station
