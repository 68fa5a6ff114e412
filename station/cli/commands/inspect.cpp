#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/cli/command.h"
#include "station/cli/file_flags.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

/// Samples are floats, whose further digits as a double mean nothing.
double as_written(double sample) { return std::strtod(fmt::format("{}", static_cast<float>(sample)).c_str(), nullptr); }

Json describe_file(const daq::RecordingFile& file, const daq::FileSummary& summary) {
  Json channels = Json::array(), logic_lines = Json::array();
  for (std::size_t index = 0; index < summary.channels.size(); ++index) {
    const Channel& channel = file.info().channels[index];
    const daq::FileSummary::Values& values = summary.channels[index];
    const auto known = [&](double value) { return values.present.count > 0 ? Json(value) : Json(); };
    if (channel.unit == Unit::kLogic) {
      logic_lines.push_back(channel.name);
      continue;
    }
    channels.push_back({{"name", channel.name},
                        {"unit", symbol(channel.unit)},
                        {"mean", known(std::min(std::max(values.present.mean, as_written(values.present.min)),
                                                as_written(values.present.max)))},
                        {"min", known(as_written(values.present.min))},
                        {"max", known(as_written(values.present.max))},
                        {"step", channel.step},
                        {"missing", summary.samples - values.present.count - values.over_range},
                        {"over_range", values.over_range}});
  }
  return {{"format_version", 1},
          {"format", file.format()},
          {"simulated", file.info().simulated},
          {"samples", summary.samples},
          {"interval_s", 1 / file.info().rate},
          {"duration_s", summary.duration},
          {"channels", channels},
          {"logic_lines", logic_lines},
          {"ignored_columns", file.ignored_columns()},
          {"warnings", summary.warnings}};
}

void print_description(const Json& file) {
  const double interval = file.at("interval_s");
  fmt::print("Format   {}{}\n", text_at(file, "format"), file.at("simulated") == true ? " (simulated samples)" : "");
  fmt::print("Samples  {}, every {} ({}), over {}\n", file.at("samples").get<std::uint64_t>(),
             format_si(interval, "s", 4), format_si(1 / interval, "S/s", 4),
             format_duration(file.at("duration_s").get<Seconds>()));
  for (const auto& [title, key] : {std::pair("Logic", "logic_lines"), std::pair("Ignored", "ignored_columns")}) {
    if (!file.at(key).empty())
      fmt::print("{:<9}{}\n", title, printable(join(file.at(key).get<std::vector<std::string>>())));
  }
  std::vector<std::vector<std::string>> rows{{"Channel", "Mean", "Min", "Max", "Step", "Missing", "Over range"}};
  for (const Json& channel : file.at("channels")) {
    const auto shown = [&](const char* key, int digits) {
      return format_si(number_at(channel, key).value_or(NAN), text_at(channel, "unit"), digits);
    };
    rows.push_back({text_at(channel, "name"), shown("mean", 5), shown("min", 5), shown("max", 5), shown("step", 3),
                    channel.at("missing").dump(), channel.at("over_range").dump()});
  }
  fmt::print("\n");
  if (rows.size() > 1) return print_table(rows);
  fmt::print("It has no analog channel, so it cannot give power.\n");
}

class Inspect : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Reads sigrok sessions (.sr), WAV, and the text exports of oscilloscopes and power meters, or any CSV with a "
        "time "
        "column or a --rate. The format is told from the content. 'flipwatt analyze' reads the file the same way.";
    options.text("FILE", "FILE", "A recording", path_).required();
    describe_file_flags(options, file_options_);
    options.example("Channels, units and rate", "flipwatt inspect scope.csv");
    options.example("Bare numbers in milliamperes", "flipwatt inspect log.txt --rate 10k --unit CH1=mA");
  }

  int run(const Context& context) override {
    daq::RecordingFile file(path_, file_options_);
    const daq::FileSummary summary = file.summarize();
    const Json description = describe_file(file, summary);
    if (context.json) {
      print_json(description);
    } else {
      print_description(description);
    }
    print_warnings(summary.warnings);
    return kDone;
  }

 private:
  Path path_;
  daq::FileOptions file_options_;
};

}  // namespace

std::unique_ptr<Command> make_inspect() { return std::make_unique<Inspect>(); }

}  // namespace flipwatt::cli
