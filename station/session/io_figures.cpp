#include "station/session/io_figures.h"

#include "core/statistics.h"
#include "iorunner/huge_pages.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kBatches = 20;

/// Neighbouring response times are correlated, so the interval comes from the means of batches of whole periods.
/// What the part of a period at the end does to the mean is added.
std::optional<double> mean_u95(iorunner::IoLogView ios, std::size_t period, double mean) {
  const std::size_t batch = std::max<std::size_t>(1, ios.size() / kBatches / period) * period;
  Moments means;
  for (; ios.size() >= batch; ios = ios.subspan(batch))
    means.add(to_seconds(iorunner::mean_response_time(ios.first(batch))));
  if (means.count < 2) return {};
  const auto count = static_cast<double>(means.count);
  return std::hypot(student_t95(count - 1) * means.stddev() / std::sqrt(count), mean - means.mean);
}

Json response_times(iorunner::IoLogView running) {
  std::vector<double> times;
  iorunner::reserve_in_huge_pages(times, running.size());
  for (const auto& io : running) times.push_back(to_seconds(io.response_time));
  const Moments moments = moments_of(times);
  return {{"min", moments.min},          {"max", moments.max},
          {"mean", moments.mean},        {"stddev", times.size() > 1 ? Json(moments.stddev()) : Json()},
          {"p50", quantile(times, 0.5)}, {"p99", quantile(times, 0.99)}};
}

Json unknown_figures() {
  Json figures;
  for (const char* key : {"io_count", "io_ignore", "startup", "period", "duration_s", "bytes", "iops", "bytes_per_s",
                          "response_time_s"}) {
    figures[key] = nullptr;
  }
  return figures;
}

}  // namespace

Json counted_figures(const CountedWork& work) {
  const double seconds = to_seconds(work.interval.length());
  const auto per_second = [&](std::optional<std::uint64_t> count) {
    return count && seconds > 0 ? Json(static_cast<double>(*count) / seconds) : Json();
  };
  Json figures = unknown_figures();
  figures.update({{"io_count", work.ios},
                  {"io_ignore", 0},
                  {"duration_s", seconds},
                  {"bytes", work.bytes},
                  {"iops", per_second(work.ios)},
                  {"bytes_per_s", per_second(work.bytes)}});
  return figures;
}

Json logged_figures(const sync::Activity& activity) {
  Json figures = counted_figures({activity.running, activity.ios, activity.bytes});
  figures.update({{"io_count", activity.log.size()},
                  {"io_ignore", activity.io_ignore},
                  {"response_time_s", response_times(activity.log.subspan(activity.io_ignore))}});
  return figures;
}

void add_phases(Json& figures, const sync::Activity& activity, const analysis::Phases& phases) {
  figures["startup"] = phases.startup;
  figures["period"] = phases.period;
  Json& times = figures["response_time_s"];
  times["mean_u95"] = mean_u95(activity.log.subspan(activity.io_ignore), phases.period.value_or(1), times.at("mean"));
}

Json start_up_figures(std::size_t io_count) {
  Json figures = unknown_figures();
  figures.update({{"io_count", io_count}, {"io_ignore", io_count}});
  return figures;
}

}  // namespace flipwatt::station
