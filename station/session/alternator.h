// Switches between two settings under one recording.
#pragma once

#include <array>

#include "station/result/alternation.h"
#include "station/session/session.h"

namespace flipwatt::station {

struct AlternationSetting {
  std::string command;      ///< For a shell. Empty for none.
  ControlRequest controls;  ///< What the drive is set to.
};

struct AlternationRequest {
  std::array<AlternationSetting, 2> settings;
  bool switches_drive = false;
  std::optional<Pattern> pattern;  ///< Runs all the time. The drive is idle without one.
  std::optional<Duration> hold, settle;
  unsigned rounds = 8;
  Alternation asked;  ///< The names, the price and the resolution for the result.
};

class Alternator {
 public:
  Alternator(Session& session, AlternationRequest request);

  /// That of the whole, if the commands take no time.
  Duration length() const { return 2 * request_.rounds * (settle_ + hold_); }
  /// Ends with setting A's command, whatever happens, and stores the difference of the rounds that were finished.
  /// `on_hold` gets the index of each. Throws MeasurementError.
  void run(const std::function<void(std::size_t)>& on_hold);

 private:
  struct Held {
    HostInterval time;
    std::optional<double> iops;
  };

  void run_command(bool of_b, const std::stop_token& stop) const;
  void enter(bool is_b, const std::stop_token& stop);
  Held pass(Duration time, const std::stop_token& stop);
  void end_in_a();
  void conclude(const Path& samples);

  Session& session_;
  AlternationRequest request_;
  Duration meter_lag_, settle_, hold_;
  std::vector<Held> held_;
};

}  // namespace flipwatt::station
