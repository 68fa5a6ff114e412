// What the messages between the station and its acquisition process hold.
#pragma once

#include "daq/instrument.h"
#include "daq/survey.h"

namespace flipwatt::daq {

/// For SourceRequest, Description, SurveyRequest and Survey.
template <class Content>
std::string encode(const Content& content);
template <class Content>
Content decode(std::string_view text);

}  // namespace flipwatt::daq
