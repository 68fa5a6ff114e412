#pragma once

#include <memory>
#include <optional>

#include "core/warning.h"
#include "daq/stream.h"

namespace flipwatt::daq {

/// A live instrument. It can be started again after each stop; every acquisition counts its samples from 0.
class Source {
 public:
  virtual ~Source() = default;
  /// As far as it is known before any sample. The sink's `begin` has the last word.
  virtual const StreamInfo& info() const = 0;
  /// What was noticed while opening, such as a slow link.
  virtual Warnings warnings() const { return {}; }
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
};

/// Refuses, with InputError, an instrument that is absent and a rate, channel or option that it lacks.
std::unique_ptr<Source> open_source(const SourceRequest& request);

}  // namespace flipwatt::daq
