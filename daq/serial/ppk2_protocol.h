// The bytes that Nordic's Power Profiler Kit II sends.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "records/stream.h"

namespace flipwatt::daq::serial::ppk2 {

constexpr double kRate = 100e3;
constexpr std::size_t kRanges = 5, kLogicInputs = 8;

/// One range's constants, under the names that the device gives them.
struct RangeCalibration {
  double r = 1;  ///< Its shunt, in ohms.
  double gs = 0, gi = 1, o = 0, s = 0, i = 0, ug = 1;
};

struct Settings {
  std::array<RangeCalibration, kRanges> ranges;
  bool is_calibrated = true;       ///< No constant had to be replaced by its nominal value.
  bool has_odd_user_gain = false;  ///< One was outside 0.9 to 1.1, and 1 stands in for it.
  bool is_source = false;          ///< It feeds the load itself, and is not an ammeter in another supply's line.
  std::optional<Volts> voltage;    ///< What it is set to give as a source.
};

/// From its "KEY: value" lines. Nothing if they hold no range at all.
std::optional<Settings> parse_device_settings(std::string_view text);

struct Sample {
  SampleIndex lost_before = 0;  ///< Modulo 64. What is missing beyond that shows in the arrival times.
  unsigned code = 0, range = 0, logic = 0;
};

/// The stream has no framing but each sample's counter, by which this regains step after a lost byte.
class SampleReader {
 public:
  /// The samples that these bytes complete, valid until the next call.
  std::span<const Sample> read(std::string_view bytes);

 private:
  bool counts_up_from(std::size_t offset) const;

  std::string waiting_;
  std::optional<unsigned> next_count_;
  bool is_in_step_ = false;
  std::vector<Sample> samples_;
};

/// Turns successive samples into amperes as the maker's program does, which smooths the spike of a change of range.
class Ammeter {
 public:
  Ammeter(const Settings& settings, Volts rail) : ranges_(settings.ranges), rail_(rail) {}
  double amperes(const Sample& sample);

 private:
  std::array<RangeCalibration, kRanges> ranges_;
  Volts rail_;
  std::optional<unsigned> range_;
  unsigned since_change_ = 0;
  double quick_mean_ = 0, slow_mean_ = 0;
};

}  // namespace flipwatt::daq::serial::ppk2
