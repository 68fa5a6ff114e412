#pragma once

#include <deque>

#include "station/live/booth/stage.h"
#include "station/live/booth/tour.h"

namespace flipwatt::station {

struct BoothSettings {
  Path folder;                 ///< Empty or absent. It gets "measurements" and "tour-N", each a result.
  bool writes = false;         ///< The bench's target is open for writing; otherwise only reads are offered.
  bool unattended = false;     ///< Loops from the start, and again when the presenter has been away for a while.
  std::optional<Path> stored;  ///< The result to replay, or else the last whole tour is. Needed without a bench.
  std::function<ResultWriter(const Path& folder, const std::string& label)> create_result;
  /// The whole message, which may name paths. The audience is only told that something failed.
  std::function<void(const std::string&)> on_failure;
};

/// Does what the presenter asks for on the live view, one thing at a time.
class Booth {
 public:
  /// The result, within the folder, of the runs that are no part of a tour.
  static constexpr const char* kMeasurements = "measurements";
  /// Older tours are removed, but for the last whole one.
  static constexpr std::size_t kToursKept = ResultIndex::kResults;

  /// Without a bench it shows the stored result, following it while it is written. Throws InputError.
  Booth(Bench* bench, LiveView& view, BoothSettings settings);

  /// Returns after a stop.
  void run(const std::stop_token& stop);

 private:
  void take_turn(const std::optional<Action>& action, const std::stop_token& stop);
  void perform(const Action& action, const std::stop_token& stop);
  void begin(const std::string& activity);
  void begin_on_stage(const std::string& activity);
  void update_offer();
  void fail(const std::string& message);

  void wait(const std::stop_token& stop);
  void follow_stored(const std::stop_token& stop);
  void measure(Choice choice, std::optional<std::uint64_t> io_count, const std::stop_token& stop);
  void loop_once(const std::stop_token& stop);
  void tour(const std::stop_token& stop);
  void compare_power_states(const std::stop_token& stop);
  /// Gives a tour into a result of its own.
  void guide(const std::string& label, const std::function<bool(const TourSetting&)>& give,
             const std::stop_token& stop);
  void remove_old_tours();
  void replay(const std::stop_token& stop);
  void let_read(const std::function<void(Duration)>& pass_time, const std::stop_token& stop);

  LiveView& view_;
  BoothSettings settings_;
  Offer offer_;
  std::optional<Stage> stage_;
  std::optional<ResultWriter> measurements_;
  std::deque<Path> tours_;
  std::optional<Path> whole_tour_;
  std::size_t tours_begun_ = 0;
  bool offers_power_states_ = false;
  bool is_looping_ = false, has_failed_ = false, needs_idle_power_ = false, stored_may_grow_ = false;
  std::string last_failure_;
  HostTime presenter_seen_;
};

}  // namespace flipwatt::station
