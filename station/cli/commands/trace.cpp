#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "iorunner/traces/suites.h"
#include "iorunner/traces/trace_file.h"
#include "station/cli/command.h"
#include "station/cli/terminal.h"
#include "station/findings/prediction.h"
#include "station/output/report/report.h"
#include "station/output/trace_json.h"
#include "station/store/stored_result.h"

namespace flipwatt::cli {
namespace {

using Table = std::vector<std::vector<std::string>>;

constexpr std::size_t kDevicesShown = 20;
constexpr double kBarWidth = 30;

std::string share_at(const Json& json, std::string_view key) {
  return format_share(number_at(json, key).value_or(NAN));
}

void print_section(std::string_view title, const Table& table, std::string_view alignment) {
  if (table.empty()) return;
  fmt::print("\n{}\n", title);
  Table indented = table;
  for (auto& row : indented) row.front().insert(0, "  ");
  print_table(indented, alignment);
}

void print_totals(const Json& json, const iorunner::TraceProfile& profile) {
  const iorunner::TraceInfo& info = profile.info;
  std::vector<std::string> sizes;
  for (const Json& size : json.at("commonest_sizes")) {
    if (sizes.size() < 5)
      sizes.push_back(fmt::format("{} ({})", format_size(size.at("size_bytes")), share_at(size, "share")));
  }
  print_table({{"Trace", fmt::format("{} ({})", text_at(json, "name"), info.format)},
               {"Duration", profile.duration.count() > 0 ? format_duration(profile.duration) : "not in the trace"},
               {"Reads", fmt::format("{}, {}", profile.reads, format_size(profile.read_bytes))},
               {"Writes", fmt::format("{}, {}; {} of the requests; footprint {}", profile.writes,
                                      format_size(profile.write_bytes), share_at(json, "write_share"),
                                      format_size(profile.written_footprint))},
               {"Also", fmt::format("{} flushes, {} discards, {} of zero length, {} out of order", info.flushes,
                                    info.discards, info.zero_length, info.out_of_order)},
               {"Sequential", share_at(json, "sequential_ratio") + " of the bytes"},
               {"Aligned", share_at(json, "alignment_ratio") + " of the requests start on 4 KiB"},
               {"Rewritten", share_at(json, "rewrite_ratio") + " of the written bytes"},
               {"Sizes", join(sizes)}},
              "ll");
}

void print_devices(std::vector<iorunner::TraceDevice> devices) {
  if (devices.size() < 2) return;
  std::ranges::stable_sort(devices, std::greater{}, &iorunner::TraceDevice::requests);
  Table table;
  for (const auto& device : std::span(devices).first(std::min(devices.size(), kDevicesShown))) {
    table.push_back({device.name, fmt::format("{} requests", device.requests)});
  }
  if (devices.size() > kDevicesShown) table.push_back({"…", "--json lists them all"});
  print_section("Devices", table, "l");
}

std::string signed_size(std::int64_t bytes) { return (bytes < 0 ? "-" : "") + format_size(std::abs(bytes)); }
std::string plain_count(std::int64_t count) { return std::to_string(count); }

void print_histogram(const std::string& title, const Json& bins, std::string (*format)(std::int64_t)) {
  double total = 0;
  for (const Json& bin : bins) total += bin.at("count").get<double>();
  Table table;
  for (const Json& bin : bins) {
    const Json& from = bin.at("from");
    const Json& to = bin.at("to");
    const std::string range = from.is_null() ? "below " + format(to)
                              : to.is_null() ? "above " + format(from.get<std::int64_t>() - 1)
                              : from == to   ? format(to)
                                             : format(from) + " to " + format(to);
    const double share = bin.at("count").get<double>() / total;
    table.push_back({range, format_share(share), std::string(std::lround(share * kBarWidth), '#')});
  }
  print_section(title, table, "lrl");
}

void print_classification(const Json& json) {
  Table suites;
  for (const Json& test : json.at("suite_tests")) {
    suites.push_back({text_at(test, "name"), test.at("belongs") == true ? "yes" : "no", text_at(test, "reason")});
  }
  print_section("Suites", suites, "lll");
  Table patterns;
  for (const Json& pattern : json.at("resembles"))
    patterns.push_back({share_at(pattern, "share"), text_at(pattern, "flags")});
  print_section("Nearest uFLIP patterns, by share of the requests", patterns, "rl");
}

void print_prediction(const Json& prediction) {
  const auto figure = [&](const char* key, std::string_view unit) { return format_si(prediction.at(key), unit, 2); };
  print_section(fmt::format("Predicted from {}{}; a model, not a measurement", printable(text_at(prediction, "result")),
                            prediction.at("simulated") == true ? " (SIMULATED)" : ""),
                {{"Original timing", figure("energy_j", "J") + " in " + figure("duration_s", "s")},
                 {"Back to back", figure("back_to_back_energy_j", "J") + " in " + figure("busy_s", "s")},
                 {"Net of idle", figure("net_energy_j", "J")}},
                "ll");
}

void print_text(const Json& json, const iorunner::TraceProfile& profile) {
  print_totals(json, profile);
  print_devices(profile.info.devices);
  print_histogram("Seek distance", json.at("seek_distance_bytes"), signed_size);
  for (const auto& [title, key] : {std::pair("Life span", "life_span"), std::pair("Life cycle", "life_cycle")}) {
    const Json& lifetime = json.at(key);
    print_histogram(
        fmt::format("{} of written sectors, in requests (mean {:.1f})", title, number_at(lifetime, "mean").value_or(0)),
        lifetime.at("histogram"), plain_count);
  }
  print_classification(json);
  if (json.contains("prediction")) print_prediction(json.at("prediction"));
}

void add_prediction(Json& json, const iorunner::TraceProfile& profile, const station::StoredResult& result) {
  const station::Prediction prediction = station::predict(profile, result.result(), result.folder());
  json["prediction"] = {{"result", result.folder().string()},
                        {"simulated", result.result().simulated},
                        {"busy_s", prediction.busy},
                        {"net_energy_j", prediction.net_energy},
                        {"duration_s", prediction.duration},
                        {"energy_j", prediction.energy()},
                        {"back_to_back_energy_j", prediction.back_to_back_energy()}};
  for (const Warning& warning : prediction.warnings) json["warnings"].push_back(warning);
}

class TraceCommand : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Reads blkparse text, fio iologs, MSR Cambridge, SPC, Alibaba, DiskMon and flipwatt's own CSV, recognised by "
        "content. 'flipwatt run --replay FILE' measures the trace on a drive.";
    options.text("FILE", "FILE", "The trace", file_);
    options.text("--device", "NAME", "Only this device, where the trace holds several", device_);
    options.value("--suite", "transfer|buffer|mapping|gc|overall", "A suite's built-in workload, in place of a file",
                  suite_, iorunner::parse_suite);
    options.value("--seed", "N", "The seed of that workload (default 1)", seed_, parse_count);
    options.text("--predict", "DIR", "Estimate the energy on the drive of this 'run --bench all' result", result_);
    options.text("--report", "FILE", "Also write the figures as a web page", page_);
    options.example("What a workload does", "flipwatt trace server.blkparse.txt");
    options.example("Its energy on a measured drive, and a page",
                    "flipwatt trace msr.csv --device web:0 --predict results/ssd --report trace.html");
  }

  int run(const Context& context) override {
    if (file_.has_value() == suite_.has_value()) throw InputError("name either a trace file or a built-in --suite");
    if (page_) station::check_page_path(*page_);
    const auto result = result_ ? std::optional(station::StoredResult(*result_)) : std::nullopt;
    const iorunner::Trace trace = file_ ? iorunner::trace_file(*file_, device_) : built_in_trace(*suite_, seed_);
    const iorunner::TraceProfile profile = characterise(trace);
    Json json = station::trace_json(trace, profile);
    if (result) add_prediction(json, profile, *result);
    if (page_) station::save_page(*page_, station::trace_page(json));
    if (context.json) {
      print_json(json);
    } else {
      print_text(json, profile);
    }
    print_warnings(json.at("warnings").get<Warnings>());
    return kDone;
  }

 private:
  std::optional<Path> file_, result_, page_;
  std::optional<std::string> device_;
  std::optional<iorunner::Suite> suite_;
  std::uint64_t seed_ = 1;
};

}  // namespace

std::unique_ptr<Command> make_trace() { return std::make_unique<TraceCommand>(); }

}  // namespace flipwatt::cli
