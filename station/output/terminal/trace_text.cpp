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

std::string energy_in(Joules energy, Seconds time) {
  return format_si(energy.value, "J", 2) + " in " + format_si(time.count(), "s", 2);
}

/// The drive that needs the least energy comes first.
std::string predictions_text(std::vector<Prediction> predictions) {
  if (predictions.empty()) return {};
  std::ranges::stable_sort(predictions, {}, &Prediction::energy);
  TextTable table{{"Predicted for", "With its timing", "Asleep", "Back to back", "Net of idle"}};
  for (const Prediction& drive : predictions) {
    table.push_back({drive.result + (drive.simulated ? " (SIMULATED)" : ""), energy_in(drive.energy, drive.duration),
                     drive.asleep > Seconds{} ? format_share(drive.asleep / drive.duration) : "-",
                     energy_in(drive.back_to_back_energy, drive.busy), format_si(drive.net_energy.value, "J", 2)});
  }
  drop_unknown_columns(table);
  const Prediction& first = predictions.front();
  const char* const source = first.depth_source == DepthSource::kAssumed ? "assumed; --queue-depth sets another"
                             : first.depth_source == DepthSource::kTrace ? "as in the trace"
                                                                         : "as given";
  return fmt::format("{}This is a model, not a measurement. The queue depth is {:.3g}, {}.\n\n", format_table(table),
                     first.queue_depth, source);
}

/// What kind of workload it is, in a sentence or two.
std::string trace_answer(const TraceFindings& trace) {
  const formats::TraceProfile& profile = trace.profile;
  const formats::RequestClass& commonest = profile.classes.front();
  std::vector<std::string> suites;
  for (const formats::SuiteTest& test : trace.suites) {
    if (test.belongs) suites.emplace_back(name(test.suite));
  }
  std::string text = fmt::format("{} requests move {}{}. The largest group, {}, is {} {}s of {}.\n", profile.requests(),
                                 format_size(profile.read_bytes + profile.write_bytes),
                                 profile.duration.count() > 0 ? " in " + format_duration(profile.duration) : "",
                                 format_share(trace.share_of_requests(commonest.requests)),
                                 is_sequential(commonest.baseline) ? "sequential" : "random",
                                 name(mode_of(commonest.baseline)), format_size(commonest.bytes / commonest.requests));
  if (!suites.empty())
    text += fmt::format("It belongs to the suite{} {}.\n", suites.size() > 1 ? "s" : "", join(suites));
  return text + "\n";
}

}  // namespace

std::string trace_text(const TraceFindings& trace) {
  const formats::TraceProfile& profile = trace.profile;
  return predictions_text(trace.predictions) + trace_answer(trace) + trace_totals(trace) +
         trace_devices(profile.info.devices) + classification_text(trace) +
         histogram_text("Seek distance", profile.seek_distance, signed_size) +
         lifetime_text("Life span", profile.life_span) + lifetime_text("Life cycle", profile.life_cycle);
}

}  // namespace flipwatt::station
