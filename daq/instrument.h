// An instrument as the acquisition process sees it. There, code may block or crash: the station only loses the source.
#pragma once

#include <functional>

#include "daq/source.h"
#include "daq/survey.h"

namespace flipwatt::daq {

/// What is known of an instrument once it is open.
struct Description {
  StreamInfo info;
  Warnings warnings;
  Duration period{};  ///< The usual time between two deliveries.
};

class Instrument {
 public:
  /// How long `step` waits for samples.
  static constexpr Duration kStep = std::chrono::milliseconds(10);

  virtual ~Instrument() = default;
  virtual const Description& description() const = 0;
  /// From now on samples go to the sink, counted from 0. Its `begin` is not called.
  virtual void begin(SampleSink& sink) = 0;
  /// Handles what has come in. It is called all the time, also between acquisitions. Throws when the instrument fails.
  virtual void step() = 0;
  virtual void end() = 0;
};

/// Announces a stage of opening: if it lasts longer than this, the instrument is refused with that complaint.
using Deadline = std::function<void(Duration limit, const std::string& complaint)>;

/// Throws InputError.
std::unique_ptr<Instrument> open_instrument(const SourceRequest& request, const Deadline& deadline);

/// Each takes the part of the source's name that follows its kind, and throws InputError.
std::unique_ptr<Instrument> open_sigrok(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_hwmon(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_pipe(std::string_view name, const SourceRequest& request, const Deadline& deadline);

/// The USB instruments that libsigrok finds.
Survey survey_sigrok(const std::optional<std::string>& target, const Deadline& deadline);
/// The one that "DRIVER[:key=value…]" names. Throws InputError.
Survey survey_sigrok(std::string_view name, const std::optional<std::string>& target, const Deadline& deadline);
/// The sensors of current or power, or those that `name` fits.
std::vector<FoundInstrument> survey_hwmon(std::string_view name = {});

/// Leaves only the wanted channels in `info`, and returns the indices that they had. Where none is wanted, that is the
/// first in watts, or the first in amperes with a lone one in volts, or the first in volts.
std::vector<std::size_t> keep_channels(StreamInfo& info, const std::vector<std::string>& wanted);

struct Setting {
  std::string key, value;
};

/// "a=1:b=2", as sigrok-cli spells options. Throws InputError.
std::vector<Setting> parse_settings(std::string_view text);

/// The text before the first colon and the text after it.
std::pair<std::string_view, std::string_view> split_kind(std::string_view name);

}  // namespace flipwatt::daq
