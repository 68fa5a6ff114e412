#pragma once

#include <deque>
#include <optional>
#include <string>
#include <variant>

#include "core/json_fwd.h"
#include "station/session/observer.h"

namespace flipwatt::station {

/// The IOs completed so far, in all runs together; absent while nobody counts them.
struct IoCount {
  HostTime time;
  std::optional<std::uint64_t> ios;
};

struct PhaseChange {
  HostTime time;
  Phase phase = Phase::kResting;
  std::string pattern;
  std::optional<std::uint64_t> io_size;
};

using TraceEvent = std::variant<PowerPoint, IoCount, PhaseChange>;

/// Means over the last two seconds of the present phase. They are for the eye: stored figures come from the analysis.
struct Readout {
  std::optional<Watts> power;
  std::optional<double> iops;
  std::optional<Joules> energy_per_io, net_energy_per_io;
};

/// The last half minute of power, IO rate and phases, at a resolution that does not depend on the instrument's.
class LiveTrace {
 public:
  static constexpr Duration kHistory = std::chrono::seconds(30);
  static constexpr Duration kPowerStep = std::chrono::milliseconds(10), kRateStep = std::chrono::milliseconds(100);

  /// An event from before the last of its kind is dropped.
  void add(const TraceEvent& event);
  Readout readout(std::optional<Watts> idle_power) const;

  /// {now_s, power, iops, phases}, as docs/live-view.md describes them: what was added since the last call.
  Json take_news();
  /// The same keys, with all that `take_news` has given and that is still kept.
  Json history() const;

 private:
  struct PowerRow {
    HostTime time;
    bool is_gap = false;
    Watts min, mean, max;
  };
  struct RateRow {
    HostTime time;
    std::optional<double> iops;
  };
  /// Totals since the trace began.
  struct Tally {
    HostTime time;
    std::optional<std::uint64_t> ios;
    Joules energy;
    Seconds covered{};
  };
  template <class Row>
  struct Lane {
    std::deque<Row> rows;
    std::size_t told = 0;  ///< The first so many have been in the news.

    void add(Row row);
  };

  void add_event(const PowerPoint& point);
  void add_event(const IoCount& count);
  void add_event(const PhaseChange& change);
  void close_row();
  void advance(HostTime time);
  Json rows_as_json(bool told) const;

  std::optional<HostTime> origin_, power_until_;
  HostTime now_, phase_began_ = HostTime::min();
  Lane<PowerRow> power_;
  Lane<RateRow> rate_;
  Lane<PhaseChange> phases_;
  std::optional<PowerPoint> open_row_;
  Tally totals_;
  std::optional<Tally> last_rate_;
  std::deque<Tally> recent_;
};

}  // namespace flipwatt::station
