#include <fmt/core.h>

#include <algorithm>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/survey.h"
#include "iorunner/controls/drive_survey.h"
#include "station/cli/bench/bug_report.h"
#include "station/cli/bench/drives_text.h"
#include "station/cli/command.h"
#include "station/cli/stored_results.h"
#include "station/cli/terminal.h"
#include "station/result/json.h"

namespace flipwatt::cli {
namespace {

std::string describe_channel(const Channel& channel) {
  const std::string_view unit = symbol(channel.unit);
  if (!channel.range) return fmt::format("{} ({})", channel.name, unit);
  return fmt::format("{} ({} to {}{})", channel.name, format_si(channel.range->low, unit),
                     format_si(channel.range->high, unit),
                     channel.step ? ", steps of " + format_si(*channel.step, unit) : "");
}

void print_instrument(const daq::FoundInstrument& found) {
  std::vector<std::string> analog, logic;
  for (const Channel& channel : found.channels) {
    if (channel.unit == Unit::kLogic) {
      logic.push_back(channel.name);
    } else {
      analog.push_back(describe_channel(channel));
    }
  }
  fmt::print("\n  {}{}\n", found.name, found.serial.empty() ? "" : ", serial " + found.serial);
  const auto print_row = [](std::string_view title, const std::string& text) {
    if (!text.empty()) fmt::print("    {:<9}{}\n", title, printable(text));
  };
  print_row("--daq", found.source);
  print_row("analog", analog.empty() ? "none, so it cannot measure power" : join(analog));
  print_row("logic", join(logic, " "));
  print_row("rates", found.rates.empty() ? "its own pace" : daq::format_rates(found));
  print_row("options", join(found.options));
}

Json drives_json(const std::vector<iorunner::SurveyedDrive>& drives, const std::string& meter) {
  Json list = Json::array();
  for (const iorunner::SurveyedDrive& found : drives) {
    Json& entry = list.emplace_back(found.drive);
    entry.update(station::json_of(found.description));
    entry["temperature_k"] = found.temperature_k;
    entry["wake_causes"] = Json::array();
    for (const iorunner::WakeCause& cause : found.wake_causes) {
      const std::string test = test_command(cause, meter);
      entry["wake_causes"].push_back(
          {{"code", cause.code}, {"message", cause.message}, {"test", test.empty() ? Json() : Json(test)}});
    }
  }
  return list;
}

Json instrument_json(const daq::FoundInstrument& found) {
  const bool is_range = found.any_rate_between;
  return {{"daq", found.source},
          {"name", found.name},
          {"serial", found.serial.empty() ? Json() : Json(found.serial)},
          {"channels", found.channels},
          {"rates_hz", is_range || found.rates.empty() ? Json() : Json(found.rates)},
          {"min_rate_hz", found.rates.empty() ? Json() : Json(found.rates.front())},
          {"max_rate_hz", found.rates.empty() ? Json() : Json(found.rates.back())},
          {"options", found.options}};
}

class Devices : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Finds USB instruments, hwmon sensors and batteries, and says what keeps one from working: permissions, "
        "firmware, a slow link. Serial ports and network addresses are probed only when --daq names them. It also "
        "lists the drives with their power states, which take root, and says what keeps each from sleeping. No drive "
        "is read or changed, but asking one wakes it.";
    options
        .add("--daq", "SOURCE", "Also look for this instrument",
             [this](const std::string& source) { request_.named.push_back(source); })
        .repeatable();
    options.text("--target", "PATH", "The drive to be measured, to see whether an instrument shares its USB hub or bus",
                 request_.target);
    options.value("--watch", "TIME", "For how long to look for programs that use a drive (default 1s)", watch_,
                  parse_duration);
    options.flag("--bug-report",
                 "Print what a bug report needs as JSON, without paths, addresses, names or serial numbers",
                 wants_bug_report_);
    options.text("--result", "DIR", "With --bug-report, the result that went wrong", result_);
    options.example("What is plugged in", "flipwatt devices");
    options.example("A scope on the network", "flipwatt devices --daq sigrok:rigol-ds:conn=tcp-raw/192.0.2.7/5555");
    options.example("Before measuring a USB stick", "flipwatt devices --target /dev/sdX");
    options.example("For a bug report", "flipwatt devices --bug-report --result my-run > bug-report.json");
  }

  int run(const Context& context) override {
    if (result_ && !wants_bug_report_)
      throw InputError("--result is for --bug-report; add that, or use 'flipwatt show'");
    const Json result = result_ ? station::json_of(read_result(*result_).result()) : Json();
    const daq::Survey survey = daq::survey_instruments(request_);
    const std::vector<iorunner::SurveyedDrive> drives = iorunner::survey_drives(watch_);
    const std::string meter = meter_for_tests(survey);
    if (context.json || wants_bug_report_) {
      Json instruments = Json::array();
      for (const daq::FoundInstrument& found : survey.instruments) instruments.push_back(instrument_json(found));
      const Json document = {
          {"instruments", instruments}, {"drives", drives_json(drives, meter)}, {"warnings", survey.warnings}};
      print_json(wants_bug_report_ ? bug_report(document, result) : document);
    } else {
      fmt::print("Instruments{}\n", survey.instruments.empty()
                                        ? ": none found. Name one on a serial port or the network with --daq."
                                        : "");
      for (const daq::FoundInstrument& found : survey.instruments) print_instrument(found);
      fmt::print("{}{}", drives_text(drives), wake_causes_text(drives, meter));
    }
    print_warnings(survey.warnings);
    return kDone;
  }

 private:
  /// Of those that were only found, a battery alone is known to see the drive.
  std::string meter_for_tests(const daq::Survey& survey) const {
    if (!request_.named.empty()) return request_.named.front();
    return std::ranges::count(survey.instruments, "battery:", &daq::FoundInstrument::source) > 0 ? "battery:" : "";
  }

  daq::SurveyRequest request_;
  Duration watch_ = std::chrono::seconds(1);
  bool wants_bug_report_ = false;
  std::optional<Path> result_;
};

}  // namespace

std::unique_ptr<Command> make_devices() { return std::make_unique<Devices>(); }

}  // namespace flipwatt::cli
