// The demonstration of "Performing Sound Flash Device Measurements: Some Lessons from uFLIP", with real runs.
#pragma once

#include "station/live/booth/stage.h"

namespace flipwatt::station {

struct TourSetting {
  Stage& stage;
  Feed& feed;
  ResultWriter& result;
  std::stop_token stop;
  std::function<void()> let_read;  ///< Returns when the audience has read a finding.
};

/// A bad measurement, finding the parameters, the good measurement, and the work that only power shows.
/// Returns whether it got as far as its last finding.
bool give_tour(const TourSetting& setting);
/// For a drive that must not be written to.
bool give_read_tour(const TourSetting& setting, std::uint32_t smallest_io, std::uint32_t largest_io);
/// The same work in each of the drive's working power states, and which of them needs the least energy.
bool give_power_state_tour(const TourSetting& setting, Choice work);

}  // namespace flipwatt::station
