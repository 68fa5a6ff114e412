#include "station/output/trace_json.h"

#include <fmt/core.h>

#include "core/json.h"
#include "iorunner/traces/suites.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kPatternsListed = 5;

double share(std::uint64_t part, std::uint64_t whole) { return static_cast<double>(part) / static_cast<double>(whole); }

/// Without the empty bins at either end.
Json histogram_json(const iorunner::Histogram& histogram, const Json& lowest) {
  Json bins = Json::array();
  for (std::size_t i = 0; i < histogram.counts.size(); ++i) {
    if (bins.empty() && histogram.counts[i] == 0) continue;
    bins.push_back({{"from", i > 0 ? Json(histogram.tops[i - 1] + 1) : lowest},
                    {"to", i < histogram.tops.size() ? Json(histogram.tops[i]) : Json()},
                    {"count", histogram.counts[i]}});
  }
  while (!bins.empty() && bins.back().at("count") == 0) bins.erase(bins.size() - 1);
  return bins;
}

Json lifetime_json(const iorunner::Lifetime& lifetime) {
  return {{"mean", lifetime.mean}, {"histogram", histogram_json(lifetime.histogram, 0)}};
}

Json devices_json(const iorunner::TraceInfo& info) {
  Json devices = Json::array();
  for (const auto& device : info.devices) {
    if (!device.name.empty()) devices.push_back({{"name", device.name}, {"requests", device.requests}});
  }
  return devices;
}

Json sizes_json(const iorunner::TraceProfile& profile) {
  Json sizes = Json::array();
  for (const auto [size, count] : profile.commonest_sizes) {
    sizes.push_back({{"size_bytes", size}, {"count", count}, {"share", share(count, profile.requests())}});
  }
  return sizes;
}

Json classification_json(const iorunner::TraceProfile& profile) {
  Json json = {{"suites", Json::array()}, {"suite_tests", Json::array()}, {"resembles", Json::array()}};
  for (const iorunner::SuiteTest& test : test_suites(profile)) {
    if (test.belongs) json["suites"].push_back(name(test.suite));
    json["suite_tests"].push_back({{"name", name(test.suite)}, {"belongs", test.belongs}, {"reason", test.reason}});
  }
  for (const auto& requests : std::span(profile.classes).first(std::min(profile.classes.size(), kPatternsListed))) {
    json["resembles"].push_back({{"pattern", name(requests.baseline)},
                                 {"flags", flags_for(requests)},
                                 {"share", share(requests.requests, profile.requests())}});
  }
  return json;
}

}  // namespace

Json skipped_json(const iorunner::TraceInfo& info) {
  return {{"flushes", info.flushes},
          {"discards", info.discards},
          {"zero_length", info.zero_length},
          {"out_of_order", info.out_of_order}};
}

Json trace_json(const iorunner::Trace& trace, const iorunner::TraceProfile& profile) {
  Warnings warnings = profile.info.warnings;
  if (!trace.device && profile.info.devices.size() > 1) {
    warnings.push_back({"several_devices", fmt::format("The trace holds {} devices, which are counted together. "
                                                       "Choose one with --device NAME.",
                                                       profile.info.devices.size())});
  }
  Json json = {{"format_version", 1},
               {"name", trace.name},
               {"format", profile.info.format},
               {"synthetic", profile.info.synthetic},
               {"devices", devices_json(profile.info)},
               {"device", trace.device},
               {"reads", profile.reads},
               {"writes", profile.writes},
               {"read_bytes", profile.read_bytes},
               {"write_bytes", profile.write_bytes},
               {"duration_s", profile.duration.count() > 0 ? Json(profile.duration) : Json()}};
  json.update(skipped_json(profile.info));
  json.update({{"write_share", share(profile.writes, profile.requests())},
               {"write_byte_share", share(profile.write_bytes, profile.read_bytes + profile.write_bytes)},
               {"sequential_ratio", profile.sequential_ratio},
               {"alignment_ratio", profile.alignment_ratio},
               {"rewrite_ratio", profile.rewrite_ratio},
               {"soon_rewrite_ratio", profile.soon_rewrite_ratio},
               {"written_footprint_bytes", profile.written_footprint},
               {"commonest_sizes", sizes_json(profile)},
               {"seek_distance_bytes", histogram_json(profile.seek_distance, nullptr)},
               {"life_span", lifetime_json(profile.life_span)},
               {"life_cycle", lifetime_json(profile.life_cycle)}});
  json.update(classification_json(profile));
  json["warnings"] = warnings;
  return json;
}

}  // namespace flipwatt::station
