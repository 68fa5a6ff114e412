// The flash die of "System Performance Issues in Flash-Based Solid-State Drives"; see docs/flash-die.md.
#pragma once

#include <cstdint>
#include <deque>
#include <string_view>

#include "simulator/power_draw.h"

namespace flipwatt::simulator {

/// Whether garbage collection goes before the user's reads and writes.
enum class Scheme {
  kCep,     ///< Copies and erases first.
  kRwp,     ///< Reads and writes first.
  kForced,  ///< As kRwp, until the spare blocks are used up.
};

std::string_view name(Scheme scheme);  ///< cep, rwp or forced.
Scheme parse_scheme(std::string_view text);

struct Operation {
  Duration time{};
  Watts power;

  Joules energy() const { return power * time; }
};

/// The times are the report's; the power figures are assumed.
struct DieSpec {
  Operation read{Duration{76'300}, {0.066}};
  Operation write{Duration{926'400}, {0.083}};
  Operation copy{Duration{950'700}, {0.083}};
  Operation erase{Duration{3'000'300}, {0.066}};
  std::uint64_t pages_per_block = 256;
  std::uint64_t valid_pages = 64;  ///< In a block that is collected.
  Scheme scheme = Scheme::kRwp;
  std::uint64_t spare_blocks = 2;  ///< Collections that may be pending under kForced.

  double copies_per_write() const {
    return static_cast<double>(valid_pages) / static_cast<double>(pages_per_block - valid_pages);
  }
};

struct DieTotals {
  Duration busy{};
  Joules energy;
  std::uint64_t collections = 0, backlogs = 0;
  Seconds collecting{};  ///< Summed over collections: from the write that causes one to the end of its erase.
  Seconds backlog{};     ///< Summed over backlogs: from that write until the die is next idle.
};

/// One server. Reads and writes are served in the order of the calls, and nothing is pre-empted.
class Die {
 public:
  Die(const DieSpec& spec, PowerDraw& draw) : spec_(spec), draw_(&draw) {}

  /// Each returns the time for which the page is served.
  HostInterval read(HostTime arrival) { return serve(spec_.read, arrival); }
  /// `copies` is how many valid pages this write will in the end cause to be moved.
  HostInterval write(HostTime arrival, double copies);
  /// To a page that was never written, which leaves nothing to collect.
  HostInterval write_fresh(HostTime arrival) { return serve(spec_.write, arrival); }
  /// Any other step that leaves nothing to collect.
  HostInterval serve(const Operation& operation, HostTime arrival);
  /// For the steps that start from now on.
  void set_spec(const DieSpec& spec) { spec_ = spec; }

  /// Starts all the collection work that finds the die free before `time`.
  void advance(HostTime time);
  /// Uses a quiet time for copies that the next collection would have to make. Call `advance(quiet.to)` first.
  void copy_ahead(HostInterval quiet);
  HostTime busy_until() const { return free_; }
  const DieTotals& totals() const { return totals_; }

 private:
  struct Collection {
    HostTime caused;
    std::uint64_t copies_left = 0;
  };

  void occupy(const Operation& operation);
  void collect_one_step();
  Seconds open_backlog_time() const;
  bool must_collect() const;

  DieSpec spec_;
  PowerDraw* draw_;
  HostTime free_;
  double pages_used_ = 0, copies_owed_ = 0;  ///< Of the block being written.
  std::deque<Collection> collections_;
  // The backlogs that are open, and the time that they had lasted in all when the last one began.
  std::uint64_t open_backlogs_ = 0;
  Seconds open_backlog_time_{};
  HostTime last_backlog_start_;
  DieTotals totals_;
};

}  // namespace flipwatt::simulator
