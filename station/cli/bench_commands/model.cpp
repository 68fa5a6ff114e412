#include "core/error.h"
#include "core/json.h"
#include "core/values.h"
#include "simulator/die_study.h"
#include "simulator/drive_spec.h"
#include "station/cli/bench/die_study_text.h"
#include "station/cli/command.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

using simulator::DieSpec;

constexpr std::uint64_t kMostPages = 1 << 16;

double parse_per_second(const std::string& text) { return text == "0" ? 0 : parse_rate(text); }

class Model : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "One flash die with Poisson arrivals, as in IBM's report \"System Performance Issues in Flash-Based "
        "Solid-State Drives\": its closed forms beside a simulation of three priority schemes, and energy per write "
        "against write "
        "amplification. The default times are the report's; the default power figures are assumed.";
    options.group("Load");
    options.value("--reads", "RATE", "Page reads a second (1000)", request_.load.reads_per_s, parse_per_second);
    options.value("--writes", "RATE", "Page writes a second (500)", request_.load.writes_per_s, parse_per_second);
    options.value("--requests", "N", "How many to simulate (1M)", request_.requests, parse_count);
    options.value("--seed", "N", "Of the arrivals (1)", request_.seed, parse_count);
    options.group("Die");
    options.text("--drive", "NAME", "Start from the die of a simulated drive: sata, nvme or a parameter file", drive_);
    describe_operation(options, "read", "reading a page", &DieSpec::read);
    describe_operation(options, "write", "writing a page", &DieSpec::write);
    describe_operation(options, "copy", "copying a page", &DieSpec::copy);
    describe_operation(options, "erase", "erasing a block", &DieSpec::erase);
    describe_count(options, "--pages-per-block", "Pages in a block", &DieSpec::pages_per_block);
    describe_count(options, "--valid-pages", "Pages that each collection copies", &DieSpec::valid_pages);
    describe_count(options, "--spare-blocks", "Collections that may wait before one is forced", &DieSpec::spare_blocks);
    options.group("Simulated drives");
    options.text("--print-drive", "NAME", "Only print the parameter file of sim:NAME, to copy and change", printed_);
    options.example("The report's example", "flipwatt model");
    options.example("Close to overload", "flipwatt model --reads 1330 --writes 665");
    options.example("Start a drive of your own, for --target sim:mine.json",
                    "flipwatt model --print-drive sata > mine.json");
  }

  int run(const Context& context) override {
    if (printed_) return print_drive(context);
    if (drive_) request_.die = simulator::die_of_drive(without_prefix(*drive_));
    for (const auto& change : changes_) change(request_.die);
    const simulator::DieStudy study = simulator::study_die(request_);
    context.json ? print_die_study_json(study) : print_die_study(study);
    print_warnings(study.warnings);
    return kDone;
  }

 private:
  static std::string without_prefix(const std::string& drive) {
    return drive.starts_with("sim:") ? drive.substr(4) : drive;
  }

  int print_drive(const Context& context) const {
    const std::string_view text = simulator::drive_file(without_prefix(*printed_));
    if (context.json) {
      print_json(Json::parse(text, nullptr, true, /*ignore_comments=*/true));
    } else {
      fmt::print("{}", text);
    }
    return kDone;
  }

  // The changes wait until --drive is known, wherever it stands.
  void describe_operation(Options& options, const std::string& word, const std::string& what,
                          simulator::Operation DieSpec::*operation) {
    const simulator::Operation usual = DieSpec{}.*operation;
    options.add("--" + word + "-time", "TIME", fmt::format("For {} ({:g}us)", what, to_seconds(usual.time) * 1e6),
                [this, operation](const std::string& text) {
                  changes_.emplace_back(
                      [operation, time = parse_duration(text)](DieSpec& die) { (die.*operation).time = time; });
                });
    options.add("--" + word + "-power", "WATTS", fmt::format("While {} ({:g}mW)", what, usual.power.value * 1e3),
                [this, operation](const std::string& text) {
                  changes_.emplace_back(
                      [operation, watts = parse_si(text, "W")](DieSpec& die) { (die.*operation).power = {watts}; });
                });
  }

  void describe_count(Options& options, std::string flag, std::string_view help, std::uint64_t DieSpec::*member) {
    options.add(std::move(flag), "N", fmt::format("{} ({})", help, DieSpec{}.*member),
                [this, member](const std::string& text) {
                  const std::uint64_t count = parse_count(text);
                  if (count > kMostPages) throw InputError("give at most {}", kMostPages);
                  changes_.emplace_back([member, count](DieSpec& die) { die.*member = count; });
                });
  }

  simulator::DieStudyRequest request_;
  std::optional<std::string> drive_, printed_;
  std::vector<std::function<void(DieSpec&)>> changes_;
};

}  // namespace

std::unique_ptr<Command> make_model() { return std::make_unique<Model>(); }

}  // namespace flipwatt::cli
