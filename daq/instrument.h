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
  Duration period{};                   ///< The usual time between two deliveries.
  std::string marker, marker_channel;  ///< As in OwnMarker; empty without one.
  Duration time_to_close{};            ///< What it needs beyond the usual moment.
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
/// What is plugged in, and what the request names. Throws InputError when one of those is absent.
Survey find_instruments(const SurveyRequest& request, const Deadline& deadline);

/// Each takes the part of the source's name that follows its kind, and throws InputError.
std::unique_ptr<Instrument> open_sigrok(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_powersensor3(std::string_view name, const SourceRequest& request,
                                              const Deadline& deadline);
std::unique_ptr<Instrument> open_ppk2(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_hwmon(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_rapl(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_battery(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_shelly(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_tasmota(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_fnirsi(std::string_view name, const SourceRequest& request, const Deadline& deadline);
std::unique_ptr<Instrument> open_pipe(std::string_view name, const SourceRequest& request, const Deadline& deadline);

/// Each gives the one instrument that `name` means, or throws InputError; for an empty name, all that it finds.
Survey survey_sigrok(std::string_view name, const SurveyRequest& request, const Deadline& deadline);
Survey survey_powersensor3(std::string_view name, const SurveyRequest& request, const Deadline& deadline);
Survey survey_ppk2(std::string_view name, const SurveyRequest& request, const Deadline& deadline);
Survey survey_hwmon(std::string_view name, const SurveyRequest& request, const Deadline& deadline);
Survey survey_rapl(std::string_view name, const SurveyRequest& request, const Deadline& deadline);
Survey survey_battery(std::string_view name, const SurveyRequest& request, const Deadline& deadline);
Survey survey_shelly(std::string_view name, const SurveyRequest& request, const Deadline& deadline);
Survey survey_tasmota(std::string_view name, const SurveyRequest& request, const Deadline& deadline);
Survey survey_fnirsi(std::string_view name, const SurveyRequest& request, const Deadline& deadline);

struct InstrumentKind {
  std::string_view name, usage;
  decltype(&open_sigrok) open;      ///< Null for the drive's own meter, which daq/ cannot see.
  decltype(&survey_sigrok) survey;  ///< Null for a kind that cannot be looked for.
  struct {
    std::string_view instruments, measures, delivers, needs;
  } text;  ///< Its row in the reference.
};

std::span<const InstrumentKind> instrument_kinds();
/// Rows of the reference: each hwmon chip whose driver was read.
std::string hwmon_chip_rows();

/// Whether an instrument's built-in rails are all supplies of one load, or separate things that it can measure.
enum class RailsAdd { kNo, kYes };

/// Leaves only the wanted channels in `info`, and returns the indices that they had. A built-in rail's current brings
/// its voltage along. Where none is wanted, those are the rails if they add; else the first channel in watts, or the
/// first in amperes with its voltage, or the first in volts.
std::vector<std::size_t> keep_channels(StreamInfo& info, const SourceRequest& request, RailsAdd rails = RailsAdd::kNo);

/// Refuses a --rate other than the one that an instrument has.
void check_fixed_rate(const StreamInfo& info, std::optional<double> wanted);

/// For a driver whose source was not read for what it gets wrong.
Warning unconfirmed_driver(std::string_view driver);

struct Setting {
  std::string key, value;
};

/// "a=1:b=2", as sigrok-cli spells options. Throws InputError.
std::vector<Setting> parse_settings(std::string_view text);

/// The text before the first colon and the text after it.
std::pair<std::string_view, std::string_view> split_kind(std::string_view name);

}  // namespace flipwatt::daq
