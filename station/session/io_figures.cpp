#include "station/session/io_figures.h"

#include "analysis/response_times.h"

namespace flipwatt::station {

IoFigures counted_figures(const CountedWork& work) {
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

IoFigures logged_figures(const sync::Activity& activity, const analysis::Phases& phases) {
  IoFigures figures = counted_figures({activity.running, activity.ios, activity.bytes});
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
