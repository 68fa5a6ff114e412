#include "station/output/terminal/trace_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kTraceDevicesShown = 20, kTraceSizesShown = 5;
constexpr double kHistogramWidth = 30;

std::string trace_section(std::string_view title, TextTable table, std::string_view alignment) {
  if (table.empty()) return {};
  for (TextRow& row : table) row.front().insert(0, "  ");
  return fmt::format("\n{}\n{}", title, format_table(table, alignment));
}

std::string trace_totals(const TraceFindings& trace) {
  const formats::TraceProfile& profile = trace.profile;
  const formats::TraceInfo& info = profile.info;
  std::vector<std::string> sizes;
  for (const auto [size, count] : profile.commonest_sizes) {
    if (sizes.size() == kTraceSizesShown) break;
    sizes.push_back(fmt::format("{} ({})", format_size(size), format_share(trace.share_of_requests(count))));
  }
  TextTable table{
      {"Trace", fmt::format("{} ({})", trace.name, info.format)},
      {"Duration", profile.duration.count() > 0 ? format_duration(profile.duration) : "not in the trace"},
      {"Reads", fmt::format("{}, {}", profile.reads, format_size(profile.read_bytes))},
      {"Writes",
       fmt::format("{}, {}; {} of the requests; footprint {}", profile.writes, format_size(profile.write_bytes),
                   format_share(trace.share_of_requests(profile.writes)), format_size(profile.written_footprint))},
      {"Also", fmt::format("{} flushes, {} discards, {} of zero length, {} out of order", info.flushes, info.discards,
                           info.zero_length, info.out_of_order)},
      {"Sequential", format_share(profile.sequential_ratio) + " of the bytes"},
      {"Aligned", format_share(profile.alignment_ratio) + " of the requests start on 4 KiB"},
      {"Rewritten", format_share(profile.rewrite_ratio.value_or(NAN)) + " of the written bytes"},
      {"Sizes", join(sizes)}};
  if (info.queue_depth)
    table.push_back({"Queue depth", fmt::format("{:.3g} on average while busy", *info.queue_depth)});
  return format_table(table, "ll");
}

std::string trace_devices(std::vector<formats::TraceDevice> devices) {
  if (devices.size() < 2) return {};
  std::ranges::stable_sort(devices, std::greater{}, &formats::TraceDevice::requests);
  TextTable table;
  for (const auto& device : std::span(devices).first(std::min(devices.size(), kTraceDevicesShown))) {
    table.push_back({device.name, fmt::format("{} requests", device.requests)});
  }
  if (devices.size() > kTraceDevicesShown) table.push_back({"…", "--json lists them all"});
  return trace_section("Devices", table, "l");
}

std::string signed_size(std::int64_t bytes) { return (bytes < 0 ? "-" : "") + format_size(std::abs(bytes)); }
std::string plain_count(std::int64_t count) { return std::to_string(count); }

std::string histogram_text(const std::string& title, const formats::Histogram& histogram,
                           std::string (*format)(std::int64_t)) {
  const double total =
      std::accumulate(histogram.counts.begin(), histogram.counts.end(), 0.0,
                      [](double sum, std::uint64_t count) { return sum + static_cast<double>(count); });
  TextTable table;
  for (const auto& [from, to, count] : histogram.occupied_bins()) {
    const std::string range = !from        ? "below " + format(*to)
                              : !to        ? "above " + format(*from - 1)
                              : from == to ? format(*to)
                                           : format(*from) + " to " + format(*to);
    const double share = static_cast<double>(count) / total;
    table.push_back({range, format_share(share), std::string(std::lround(share * kHistogramWidth), '#')});
  }
  return trace_section(title, table, "lrl");
}

std::string lifetime_text(std::string_view title, const formats::Lifetime& lifetime) {
  return histogram_text(
      fmt::format("{} of written sectors, in requests (mean {:.1f})", title, lifetime.mean.value_or(0)),
      lifetime.histogram, plain_count);
}

std::string classification_text(const TraceFindings& trace) {
  TextTable suites, patterns;
  for (const formats::SuiteTest& test : trace.suites) {
    suites.push_back({std::string(name(test.suite)), test.belongs ? "yes" : "no", test.reason});
  }
  for (const formats::RequestClass& requests : trace.commonest_classes()) {
    patterns.push_back({format_share(trace.share_of_requests(requests.requests)), flags_for(requests)});
  }
  return trace_section("Suites", suites, "lll") +
         trace_section("Nearest uFLIP patterns, by share of the requests", patterns, "rl");
}

std::string prediction_text(const Prediction& prediction) {
  const auto energy_in = [](Joules energy, Seconds time) {
    return format_si(energy.value, "J", 2) + " in " + format_si(time.count(), "s", 2);
  };
  const char* const source = prediction.depth_source == DepthSource::kAssumed ? "assumed; --queue-depth sets another"
                             : prediction.depth_source == DepthSource::kTrace ? "as in the trace"
                                                                              : "as given";
  return trace_section(fmt::format("Predicted from {}{}; a model, not a measurement", printable(prediction.result),
                                   prediction.simulated ? " (SIMULATED)" : ""),
                       {{"Queue depth", fmt::format("{:.3g}, {}", prediction.queue_depth, source)},
                        {"Original timing", energy_in(prediction.energy(), prediction.duration)},
                        {"Back to back", energy_in(prediction.back_to_back_energy(), prediction.busy)},
                        {"Net of idle", format_si(prediction.net_energy.value, "J", 2)}},
                       "ll");
}

}  // namespace

std::string trace_text(const TraceFindings& trace) {
  const formats::TraceProfile& profile = trace.profile;
  return trace_totals(trace) + trace_devices(profile.info.devices) +
         histogram_text("Seek distance", profile.seek_distance, signed_size) +
         lifetime_text("Life span", profile.life_span) + lifetime_text("Life cycle", profile.life_cycle) +
         classification_text(trace) + (trace.prediction ? prediction_text(*trace.prediction) : "");
}

}  // namespace flipwatt::station
