#include "station/output/terminal/alternation_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"
#include "station/result/value.h"

namespace flipwatt::station {
namespace {

/// With two digits of the interval and no prefix, which neither money nor kWh take.
std::string plain_estimate(double value, double u95) {
  const int places = u95 > 0 ? std::clamp(1 - static_cast<int>(std::floor(std::log10(u95))), 0, 6) : 2;
  return fmt::format("{:.{}f} ± {:.{}f}", value, places, u95, places);
}

std::string alternation_verdict(const Alternation& found) {
  const Estimate<Watts> size{Watts{std::abs(found.power->value.value)}, found.power->u95};
  if (size.value <= size.u95) {
    return fmt::format("No difference shows: B minus A is {}, or {}.\n", format_figure(found.power, "W"),
                       per_year_text(*found.power));
  }
  const auto cost = found.cost_per_year();
  return fmt::format("B draws {} {} than A: {}{}.\n", format_figure(size, "W"),
                     found.power->value < Watts{} ? "less" : "more", per_year_text(size),
                     cost ? fmt::format(", which cost {}", plain_estimate(std::abs(cost->value), cost->u95)) : "");
}

std::string resolution_text(const Alternation& found) {
  const std::string resolution = format_si(found.resolution.value_or(Watts{}).value, "W", 2);
  if (!found.rounds_for_resolution || !found.time_for_resolution) {
    return fmt::format("More rounds would not give ± {}: the meter's own steps and tolerance are larger.\n",
                       resolution);
  }
  return fmt::format("± {} would take about {} rounds, or {}.\n", resolution, *found.rounds_for_resolution,
                     format_duration(*found.time_for_resolution));
}

}  // namespace

std::string per_year_text(Estimate<Watts> power) {
  const Estimate<Joules> energy = energy_per_year(power);
  return plain_estimate(energy.value / kKilowattHour, energy.u95 / kKilowattHour) + " kWh a year";
}

std::string alternation_text(const Alternation& found) {
  TextTable table{{"", "Setting", "Power", "IO/s"}};
  for (const bool is_b : {false, true}) {
    double sum = 0, count = 0;
    for (const Hold& hold : found.holds) {
      if (hold.is_b == is_b && hold.iops) sum += *hold.iops, ++count;
    }
    const std::optional<Watts> power = is_b ? found.power_b : found.power_a;
    table.push_back({is_b ? "B" : "A", excerpt(is_b ? found.b : found.a), power ? format_si(power->value, "W", 4) : "-",
                     count > 0 ? format_si(sum / count, "") : "-"});
  }
  drop_unknown_columns(table);
  std::string text = "\n" + format_table(table, "ll") + "\n";
  if (!found.power) return text;
  text += alternation_verdict(found);
  if (found.iops && std::abs(found.iops->value) > found.iops->u95) {
    text += fmt::format("B also does {} IOs a second {}, so the two did not do the same work.\n",
                        plain_estimate(std::abs(found.iops->value), found.iops->u95),
                        found.iops->value < 0 ? "fewer" : "more");
  }
  return text +
         fmt::format("That is from {} rounds {}; ± gives the 95% interval.\n", found.rounds,
                     found.work.empty() ? "at idle" : "of " + found.work) +
         resolution_text(found);
}

}  // namespace flipwatt::station
