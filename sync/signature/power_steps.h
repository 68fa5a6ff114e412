// Steps in power, any of which may be the start or the end of a run.
//
// The overview is segmented with ever longer shortest segments, from one bin to a twelfth of the run. A narrow width
// shows a step that has little beside it, such as the last short burst of a run. A wide one shows a step that is
// smaller than the noise, or one between rest and sparse IO.
#pragma once

#include <map>
#include <utility>

#include "sync/signature/overview.h"

namespace flipwatt::sync::signature {

struct PowerStep {
  double time = 0, u95 = 0;
  double before = 0, after = 0;  ///< The mean power on each side.
  long width = 0;                ///< Of each side, in bins of the overview.
  double rivals = 1;             ///< The steps of this width and direction that are about as high, itself included.

  double height() const { return after - before; }
};

class PowerSteps {
 public:
  /// Both must outlive it.
  PowerSteps(const Signals& signals, const Overview& overview);

  /// The highest at each width. One change of power appears once for each.
  std::vector<PowerStep> highest() const;
  /// Those in a span that are least likely to lie so near to its middle by chance, a few for each width.
  std::vector<PowerStep> within(Span span) const;
  /// The widest steps in a span that have at least this height, in order. They are good to about their width.
  std::vector<PowerStep> lasting_changes(Span span, double height) const;
  /// The step's height in standard deviations of the changes of that width within `run`. So the noise is the drive's
  /// own, with its dips and bursts. If it stands out more against the quiet beside the run, that counts.
  double significance(const PowerStep& step, Span run) const;

 private:
  /// To a sample, where the noise allows it.
  const PowerStep& located(const PowerStep& rough) const;

  const Signals& signals_;
  const Overview& overview_;
  std::vector<std::vector<PowerStep>> by_width_;  ///< The widest last; each in order, and good to about its width.
  mutable std::map<std::pair<long, double>, PowerStep> located_;
};

}  // namespace flipwatt::sync::signature
