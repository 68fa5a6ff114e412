// The energy of single IOs, and of the IOs of each mode and size.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "analysis/placed_ios.h"
#include "analysis/window_meter.h"

namespace flipwatt::analysis {

/// Each IO's energy, in the log's order; NaN where the resolution or a gap does not allow it.
std::vector<double> joules_of_each_io(const PowerTrace& power, IoLogView log, const Alignment& alignment);

/// The same in flat memory: `visit` gets each IO in the log's order.
void for_each_io_energy(const PowerTrace& power, const IoLogView& log, const Alignment& alignment,
                        const std::function<void(const IoRecord&, double joules)>& visit);

struct Spread {
  std::size_t count = 0;
  double min = 0, p50 = 0, mean = 0, p99 = 0, max = 0;
};

/// Of the running phase, in joules. Nothing unless nearly all IOs have a figure, since the long ones alone would
/// mislead.
std::optional<Spread> io_energy_spread(const PowerTrace& power, const Activity& activity, const Alignment& alignment);

/// The running phase's IOs of one mode, or of one size, rounded up to a power of two.
struct IoClass {
  std::optional<Mode> mode;
  std::optional<std::uint64_t> size;
  std::uint64_t bytes = 0;
  Spread response_time;  ///< In seconds.
  std::optional<Estimate<Joules>> energy;
};

/// The modes, then the sizes; without energy. Empty when all IOs are alike.
std::vector<IoClass> io_classes(const Activity& activity);
/// Each class gets the energy of the time that its IOs were in flight. `power` is the running phase's mean.
void add_class_energies(std::vector<IoClass>& classes, const WindowMeter& meter, const Activity& activity,
                        const Alignment& alignment, const Uncertain& power);

/// The exponent of the size's class.
std::size_t size_class(std::uint32_t bytes);
constexpr std::size_t kSizeClasses = 33;

}  // namespace flipwatt::analysis
