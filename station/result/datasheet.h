// A drive's data sheet; docs/datasheet.md explains it. It stands by itself, and holds nothing private: no serial
// number, host, path or command line.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/units.h"
#include "station/result/idle_states.h"

namespace flipwatt::station {

/// What was asked for. It is stored before the first run, and the rest of the sheet follows from it and the runs.
struct SheetProcedure {
  std::string name;  ///< Such as "standard".
  unsigned version = 1;
  bool shortened = false;
  std::optional<Duration> cell_time;
  std::optional<std::uint64_t> range;  ///< The bytes that the cells work in.
  std::optional<Watts> power_limit;    ///< Of the user's slot or port.
  std::vector<std::string> claims;     ///< The names of those that it tests besides the usual ones.
  std::vector<std::string> notes;      ///< Sentences on what its figures mean, and on what it left out.
};

struct SheetDrive {
  std::optional<std::string> model, firmware, link, write_cache, link_power;
  std::optional<std::uint64_t> capacity;
  std::optional<unsigned> power_state;  ///< The one that it was found in.
  std::optional<bool> apst;
  std::optional<double> start_temperature_k, max_temperature_k;
};

struct SheetMethod {
  std::string date, version;              ///< The day in UTC, and flipwatt's version.
  std::optional<std::string> instrument;  ///< Absent for times alone.
  std::optional<std::string> basis;       ///< What the instrument measures, such as the drive's own rails.
  std::optional<double> rate_hz;
  bool simulated = false;
};

struct SheetIdle {
  std::optional<Estimate<Watts>> awake_power;
  std::optional<Estimate<Watts>> asleep_power;  ///< The deepest level. Absent for a drive that did not sleep.
  std::optional<Estimate<Seconds>> wake_time;   ///< From that level.
  std::vector<IdleLevelFigures> levels;         ///< The sleep ladder, from the awake level down.
  std::optional<Duration> longest_pause;        ///< A later sleep state was not seen.
};

/// One kind of work in one power state. Of several rounds, it holds the mean of the last five.
struct SheetCell {
  std::string name;
  std::optional<unsigned> power_state;  ///< Absent for the state as found.
  std::uint64_t run = 0;                ///< The number of its last run, from 1.
  std::uint64_t rounds = 1;

  bool is_sequential = false;
  bool is_paced = false;  ///< Its rate was set, so its speed is not the drive's limit.
  double read_share = 1;
  std::uint64_t io_size = 0;
  unsigned queue_depth = 1;

  std::uint64_t io_count = 0;
  Seconds duration{};
  std::optional<double> iops, bytes_per_s, iops_u95;
  std::optional<Seconds> mean_response_time, p99_response_time;

  std::optional<Estimate<Watts>> power, peak_1s, peak_100us;
  std::optional<Estimate<double>> ios_per_j, bytes_per_j;  ///< While it ran: the same as IO/s and bytes/s per watt.
  std::optional<Estimate<Joules>> full_energy_per_io;      ///< With idle power and the tail.
  std::optional<Estimate<Joules>> full_net_energy_per_io;  ///< With the tail, above the awake idle power.
  std::optional<double> tail_share;
  std::optional<Duration> tail_length;
  /// Why its figures need care: "throttled", "slow_instrument", "clipped", "samples_lost", "no_sync", "tail_cut_off",
  /// "fell_behind" or "not_steady".
  std::vector<std::string> marks;
};

enum class ClaimVerdict { kCannotTell, kPass, kFail };

/// A declared value beside the measured one.
struct DeclaredFigure {
  std::string name;
  std::optional<unsigned> power_state;  ///< The one that is tested.
  std::string unit;                     ///< "W" or "s".
  std::optional<double> declared;
  std::optional<Estimate<double>> measured;
};

struct SheetClaim : DeclaredFigure {
  std::optional<double> limit;  ///< The declared value with its allowance.
  ClaimVerdict verdict = ClaimVerdict::kCannotTell;
  std::string reason;  ///< Whole sentences.
};

struct Datasheet {
  SheetProcedure procedure;
  bool complete = false;  ///< The procedure ran to its end.
  std::string summary;    ///< The drive in a sentence or two.
  SheetDrive drive;
  SheetMethod method;
  SheetIdle idle;
  std::vector<SheetCell> cells;
  std::vector<SheetClaim> claims;
  std::vector<DeclaredFigure> typical;  ///< NVMe's typical idle and active power, which get no verdict.

  /// In the state as found. Null where the sheet has no such cell.
  const SheetCell* find_cell(std::string_view name) const;
};

}  // namespace flipwatt::station
