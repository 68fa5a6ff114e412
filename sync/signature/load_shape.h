// How well power within a placement follows the broad shape of the load: its bursts, pauses and long stalls.
#pragma once

#include <vector>

#include "sync/signature/run_ends.h"

namespace flipwatt::sync::signature {

/// Regresses power on the rate of IO, in bins that even a slow meter resolves. A match of the pattern needs many sharp
/// edges, and cannot tell one period of a load from the next. This sees a placement that reaches beyond the bursts.
class LoadShape {
 public:
  /// Both must outlive it.
  LoadShape(const Signals& signals, const Overview& overview);

  /// Whether the log shows that IO went on all the time. Totals do not.
  bool is_even() const { return is_even_; }
  bool has_bursts() const { return !ios_.empty(); }

  struct Agreement {
    double explained = 0;  ///< The share of the power's variance, R².
    int edges = 0;         ///< The rises and falls of the load that were recorded.
  };
  /// At the best shift within the position's bounds. Power that falls where the load rises explains nothing.
  Agreement agreement(const Position& position) const;

 private:
  Agreement agreement_at(double start, double drift) const;

  const Overview& overview_;
  Grid grid_;                ///< On the host's clock.
  std::vector<double> ios_;  ///< In each bin. Empty for a load that is even.
  std::vector<bool> is_edge_;
  bool is_even_ = false;
};

}  // namespace flipwatt::sync::signature
