#include "daq/survey.h"

#include "core/strings.h"
#include "core/values.h"
#include "daq/process/child.h"
#include "daq/process/protocol.h"

namespace flipwatt::daq {

Survey survey_instruments(const SurveyRequest& request) {
  return decode<Survey>(ChildProcess().ask(Message::Kind::kSurvey, encode(request)));
}

std::string format_rates(const FoundInstrument& instrument) {
  std::vector<std::string> rates;
  for (const double rate : instrument.rates) rates.push_back(format_si(rate, "S/s"));
  return join(rates, instrument.any_rate_between ? " to " : ", ");
}

}  // namespace flipwatt::daq
