#include <fmt/chrono.h>

#include <algorithm>
#include <cstdlib>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "formats/table/layout_file.h"
#include "station/cli/command.h"
#include "station/cli/file_flags.h"
#include "station/cli/terminal.h"
#include "station/import/file_circuit.h"

namespace flipwatt::cli {
namespace {

/// Samples are floats, whose further digits as a double mean nothing.
double as_written(double sample) { return std::strtod(fmt::format("{}", static_cast<float>(sample)).c_str(), nullptr); }

/// As ISO 8601 has it, to the millisecond.
std::string start_text(const formats::RecordingStart& start) {
  const auto time = std::chrono::round<std::chrono::milliseconds>(start.since_1970);
  const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
  return fmt::format("{:%Y-%m-%dT%H:%M:%S}.{:03}{}", fmt::gmtime(seconds.count()), (time - seconds).count(),
                     start.has_zone ? "Z" : "");
}

/// How `analyze` would make power with no flags; empty where it would ask.
std::string default_power(formats::RecordingFile& file) {
  try {
    return station::fit_to_file({}, file).formula;
  } catch (const InputError&) {
    return "";
  }
}

Json describe_file(const formats::RecordingFile& file, const formats::FileSummary& summary) {
  Json channels = Json::array(), logic_lines = Json::array();
  for (std::size_t index = 0; index < summary.channels.size(); ++index) {
    const Channel& channel = file.info().channels[index];
    const formats::FileSummary::Values& values = summary.channels[index];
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
  Json columns = Json::array(), labels = Json::array();
  for (const formats::Column& column : file.columns()) {
    columns.push_back({{"name", column.title()},
                       {"role", name(column.role)},
                       {"basis", name(column.basis)},
                       {"reason", column.reason},
                       {"channel", column.channel ? Json(file.info().channels[*column.channel].name) : Json()}});
  }
  for (const formats::RecordingLabel& label : file.labels())
    labels.push_back({{"at_s", to_seconds(label.at)},
                      {"text", label.text},
                      {"column", label.column.empty() ? Json() : Json(label.column)}});
  const auto start = file.start();
  return {{"format_version", 1},
          {"format", file.format()},
          {"simulated", file.info().simulated},
          {"samples", summary.samples},
          {"interval_s", 1 / file.info().rate},
          {"duration_s", summary.duration},
          {"channels", channels},
          {"logic_lines", logic_lines},
          {"ignored_columns", file.ignored_columns()},
          {"columns", columns},
          {"start", start ? Json(start_text(*start)) : Json()},
          {"labels", labels},
          {"warnings", summary.warnings}};
}

void print_columns(const Json& columns) {
  std::size_t width = 6;
  for (const Json& column : columns) width = std::max(width, excerpt(text_at(column, "name")).size());
  fmt::print("{:<{}}  {:<15}{:<10}Because\n", "Column", width, "Role", "Basis");
  for (const Json& column : columns) {
    std::string role = text_at(column, "role");
    std::ranges::replace(role, '_', ' ');
    fmt::print("{:<{}}  {:<15}{:<10}{}\n", excerpt(text_at(column, "name")), width, role, text_at(column, "basis"),
               printable(text_at(column, "reason")));
  }
}

void print_description(const Json& file) {
  const double interval = file.at("interval_s");
  fmt::print("Format   {}{}\n", text_at(file, "format"), file.at("simulated") == true ? " (simulated samples)" : "");
  fmt::print("Samples  {}, every {} ({}), over {}\n", file.at("samples").get<std::uint64_t>(),
             format_si(interval, "s", 4), format_si(1 / interval, "S/s", 4),
             format_duration(file.at("duration_s").get<Seconds>()));
  if (!file.at("start").is_null()) fmt::print("Start    {}\n", text_at(file, "start"));
  if (!file.at("labels").empty())
    fmt::print("Labels   {}, the first '{}'\n", file.at("labels").size(),
               excerpt(text_at(file.at("labels")[0], "text")));
  fmt::print("Power    {}\n\n", file.at("power_formula").is_null()
                                    ? "open: 'flipwatt analyze' needs --channel, --unit or the circuit"
                                    : text_at(file, "power_formula"));
  print_columns(file.at("columns"));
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
        "Shows what each column was taken to be, and why. It reads sigrok sessions (.sr), WAV, .ppk2 files, and the "
        "tables of oscilloscopes, meters and loggers, also when packed with gzip or zstd. The format is told from the "
        "content. 'flipwatt analyze' reads the file the same way.";
    options.text("FILE", "FILE", "A recording", path_).required();
    options.text("--save-layout", "FILE", "Write how the table was understood, to be corrected and given to --layout",
                 saved_layout_);
    describe_file_flags(options, file_options_);
    options.example("Channels, units and rate", "flipwatt inspect scope.csv");
    options.example("Bare numbers in milliamperes", "flipwatt inspect log.txt --rate 10k --unit CH1=mA");
    options.example("Keep how a logger's table is read", "flipwatt inspect log.csv --save-layout logger.json");
  }

  int run(const Context& context) override {
    formats::RecordingFile file(path_, file_options_);
    // Before the rows are read, since a wrong guess may be what makes that fail.
    if (!saved_layout_.empty()) save_layout(file);
    const std::string formula = default_power(file);
    const formats::FileSummary summary = file.summarize();
    Json description = describe_file(file, summary);
    description["power_formula"] = formula.empty() ? Json() : Json(formula);
    if (context.json) {
      print_json(description);
    } else {
      print_description(description);
    }
    print_warnings(summary.warnings);
    return kDone;
  }

 private:
  void save_layout(const formats::RecordingFile& file) const {
    if (file.layout() == nullptr)
      throw InputError("{} is no table ({}), so it has no layout; leave --save-layout out", path_.string(),
                       file.format());
    OutputFile(saved_layout_).write(formats::layout_text(*file.layout()));
  }

  Path path_, saved_layout_;
  formats::FileOptions file_options_;
};

}  // namespace

std::unique_ptr<Command> make_inspect() { return std::make_unique<Inspect>(); }

}  // namespace flipwatt::cli
