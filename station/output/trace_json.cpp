#include "station/output/trace_json.h"

#include "core/json.h"

namespace flipwatt::station {
namespace {

double share(std::uint64_t part, std::uint64_t whole) { return static_cast<double>(part) / static_cast<double>(whole); }

Json histogram_json(const formats::Histogram& histogram) {
  Json bins = Json::array();
  for (const auto& [from, to, count] : histogram.occupied_bins())
    bins.push_back({{"from", from}, {"to", to}, {"count", count}});
  return bins;
}

Json lifetime_json(const formats::Lifetime& lifetime) {
  return {{"mean", lifetime.mean}, {"histogram", histogram_json(lifetime.histogram)}};
}

Json devices_json(const formats::TraceInfo& info) {
  Json devices = Json::array();
  for (const auto& device : info.devices) {
    if (!device.name.empty()) devices.push_back({{"name", device.name}, {"requests", device.requests}});
  }
  return devices;
}

Json sizes_json(const formats::TraceProfile& profile) {
  Json sizes = Json::array();
  for (const auto [size, count] : profile.commonest_sizes) {
    sizes.push_back({{"size_bytes", size}, {"count", count}, {"share", share(count, profile.requests())}});
  }
  return sizes;
}

Json classification_json(const TraceFindings& trace) {
  Json json = {{"suites", Json::array()}, {"suite_tests", Json::array()}, {"resembles", Json::array()}};
  for (const formats::SuiteTest& test : trace.suites) {
    if (test.belongs) json["suites"].push_back(name(test.suite));
    json["suite_tests"].push_back({{"name", name(test.suite)}, {"belongs", test.belongs}, {"reason", test.reason}});
  }
  for (const auto& requests : trace.commonest_classes()) {
    json["resembles"].push_back({{"pattern", name(requests.baseline)},
                                 {"flags", flags_for(requests)},
                                 {"share", trace.share_of_requests(requests.requests)}});
  }
  return json;
}

Json prediction_json(const Prediction& prediction) {
  return {{"result", prediction.result},
          {"simulated", prediction.simulated},
          {"busy_s", prediction.busy},
          {"net_energy_j", prediction.net_energy},
          {"duration_s", prediction.duration},
          {"energy_j", prediction.energy},
          {"asleep_s", prediction.asleep},
          {"back_to_back_energy_j", prediction.back_to_back_energy},
          {"queue_depth", prediction.queue_depth},
          {"queue_depth_from", name(prediction.depth_source)},
          {"measured_queue_depth", prediction.measured_depth},
          {"warnings", prediction.warnings}};
}

}  // namespace

Json trace_json(const TraceFindings& trace) {
  const formats::TraceProfile& profile = trace.profile;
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
               {"duration_s", profile.duration.count() > 0 ? Json(profile.duration) : Json()},
               {"flushes", profile.info.flushes},
               {"discards", profile.info.discards},
               {"zero_length", profile.info.zero_length},
               {"out_of_order", profile.info.out_of_order},
               {"queue_depth", profile.info.queue_depth}};
  json.update({{"write_share", share(profile.writes, profile.requests())},
               {"write_byte_share", share(profile.write_bytes, profile.read_bytes + profile.write_bytes)},
               {"sequential_ratio", profile.sequential_ratio},
               {"alignment_ratio", profile.alignment_ratio},
               {"rewrite_ratio", profile.rewrite_ratio},
               {"soon_rewrite_ratio", profile.soon_rewrite_ratio},
               {"written_footprint_bytes", profile.written_footprint},
               {"commonest_sizes", sizes_json(profile)},
               {"seek_distance_bytes", histogram_json(profile.seek_distance)},
               {"life_span", lifetime_json(profile.life_span)},
               {"life_cycle", lifetime_json(profile.life_cycle)}});
  json.update(classification_json(trace));
  json["warnings"] = trace.warnings;
  for (const Prediction& prediction : trace.predictions) json["predictions"].push_back(prediction_json(prediction));
  if (!trace.predictions.empty()) json["prediction"] = prediction_json(trace.predictions.front());
  return json;
}

}  // namespace flipwatt::station
