#include "station/import/io_figures.h"

#include <cmath>

#include "analysis/response_times.h"

namespace flipwatt::station {
namespace {

IoFigures rates_of(const CountedWork& work) {
  const Seconds duration = work.interval.length();
  const auto per_second = [&](std::optional<std::uint64_t> count) {
    return count && duration.count() > 0 ? std::optional(static_cast<double>(*count) / duration.count()) : std::nullopt;
  };
  return {.io_count = work.ios,
          .io_ignore = 0,
          .duration = duration,
          .bytes = work.bytes,
          .iops = per_second(work.ios),
          .bytes_per_s = per_second(work.bytes)};
}

}  // namespace

CountedWork totals_of(std::span<const IoStep> steps) {
  double ios = 0, bytes = 0;
  for (const IoStep& step : steps) {
    ios += step.ios();
    bytes += step.bytes();
  }
  const auto known = [](double sum) {
    return sum > 0 ? std::optional<std::uint64_t>(std::llround(sum)) : std::nullopt;
  };
  return {{steps.front().time.from, steps.back().time.to}, known(ios), known(bytes)};
}

IoFigures counted_figures(const CountedWork& work, const Observation& observation) {
  IoFigures figures = rates_of(work);
  // Only a run that kept its timeline has steps before what was counted.
  if (work.ios && !observation.steps.empty() && observation.steps.front().time.from < work.interval.from) {
    figures.io_ignore = observation.io_ignore.value_or(0);
    figures.io_count = *work.ios + *figures.io_ignore;
  }
  figures.response_time = observation.response_times;
  if (figures.iops && figures.response_time)
    figures.mean_in_flight = *figures.iops * figures.response_time->mean.count();
  return figures;
}

sync::Activity with_margins(sync::Activity activity, const std::optional<RunMargins>& margins) {
  if (!margins) return activity;
  activity.start -= margins->before_first_io;
  if (activity.io_ignore == 0) activity.running.from = activity.start;
  activity.running.to += margins->after_last_io;
  return activity;
}

IoFigures logged_figures(const sync::Activity& activity, const analysis::Phases& phases) {
  IoFigures figures = rates_of({activity.running, activity.ios, activity.bytes});
  figures.io_count = activity.log.size();
  figures.io_ignore = activity.io_ignore;
  figures.startup = phases.startup;
  figures.period = phases.period;
  const analysis::ResponseTimes times =
      analysis::response_times(activity.log.subspan(activity.io_ignore), phases.period.value_or(1));
  const auto seconds = [](std::optional<double> time) { return time ? std::optional(Seconds(*time)) : std::nullopt; };
  figures.response_time = {.min = Seconds(times.min),
                           .max = Seconds(times.max),
                           .mean = Seconds(times.mean),
                           .stddev = seconds(times.stddev),
                           .p50 = Seconds(times.p50),
                           .p99 = Seconds(times.p99),
                           .mean_u95 = seconds(times.mean_u95)};
  if (figures.iops) figures.mean_in_flight = *figures.iops * times.mean;  // Little's law
  return figures;
}

}  // namespace flipwatt::station
