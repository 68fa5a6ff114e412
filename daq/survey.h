// Which instruments there are, and what is wrong with them.
#pragma once

#include <optional>

#include "core/warning.h"
#include "records/stream.h"

namespace flipwatt::daq {

struct FoundInstrument {
  std::string source;  ///< As --daq takes it.
  std::string name, serial;
  std::vector<Channel> channels;
  std::vector<double> rates;      ///< Empty where it sets its own pace.
  bool any_rate_between = false;  ///< `rates` holds the lowest and the highest.
  std::vector<std::string> options;
};

struct SurveyRequest {
  /// Sources to look for besides USB instruments and hwmon sensors. No other serial port or address is probed.
  std::vector<std::string> named;
  std::optional<std::string> target;  ///< The drive under test, to see whether it shares a USB hub or bus.
};

struct Survey {
  std::vector<FoundInstrument> instruments;
  Warnings warnings;
};

/// Throws InputError when a named source is absent.
Survey survey_instruments(const SurveyRequest& request);

/// Such as "20 kS/s, 25 kS/s" or "1 S/s to 1 GS/s".
std::string format_rates(const FoundInstrument& instrument);

}  // namespace flipwatt::daq
