#pragma once

#include <memory>
#include <optional>
#include <stop_token>

#include "core/warning.h"
#include "records/stream.h"

namespace flipwatt::daq {

/// A sync marker that needs no wire: the instrument marks a sample when the host tells it to.
struct OwnMarker {
  std::string name;  ///< As `open_marker` takes it.
  std::string channel;
};

/// A live instrument. It can be started again after each stop; every acquisition counts its samples from 0.
class Source {
 public:
  virtual ~Source() = default;
  /// As far as it is known before any sample. The sink's `begin` has the last word.
  virtual const StreamInfo& info() const = 0;
  /// What was noticed while opening, such as a slow link.
  virtual Warnings warnings() const { return {}; }
  virtual std::optional<OwnMarker> own_marker() const { return {}; }
  /// What its driver has used so far, where that runs in a process of its own. Not during `start` or `stop`.
  virtual Duration processor_time() const { return {}; }
  /// Returns once samples flow, or throws MeasurementError. The sink is called off the caller's thread, and a slow
  /// sink does not hold up the instrument.
  virtual void start(SampleSink& sink) = 0;
  /// Why the acquisition ended by itself: the instrument failed, or the sink threw. Safe from any thread.
  virtual std::optional<std::string> failure() const = 0;
  /// Delivers what was sampled up to now and lets go of the sink. Never hangs or throws.
  virtual void stop() = 0;
};

struct SourceRequest {
  std::string name;                   ///< Such as "sigrok:fx2lafw", as --daq spells it.
  std::optional<double> rate;         ///< The instrument's default when absent.
  std::vector<std::string> channels;  ///< The only ones delivered; when empty, those that tell most of power.
  std::optional<std::string> target;  ///< The drive under test, to see whether they share a USB hub or bus.
  std::string marker_channel;         ///< Delivered as well.
  bool wants_own_marker = false;      ///< Where the instrument has one, its channel is delivered as well.
  std::optional<Volts> supply;        ///< For an ammeter whose calibration depends on the rail's voltage.
  std::string layout;                 ///< For a pipe, the file that says how to read its lines. May be empty.
  std::stop_token stop;               ///< Ends the wait for the instrument to open, with InputError.
};

/// The command that a "pipe:" source would start. Nothing for a FIFO, standard input and other kinds of source.
std::optional<std::string> program_of(std::string_view source);

/// Whether opening this source switches the load's power on, which closing it then cuts.
bool powers_load(std::string_view source);

/// Refuses, with InputError, an instrument that is absent and a rate, channel or option that it lacks.
std::unique_ptr<Source> open_source(const SourceRequest& request);

}  // namespace flipwatt::daq
