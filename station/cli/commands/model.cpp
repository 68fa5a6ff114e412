#include <set>

#include "core/error.h"
#include "core/json.h"
#include "core/values.h"
#include "simulator/die_model.h"
#include "simulator/drive_spec.h"
#include "station/cli/command.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

using simulator::DieFigures;
using simulator::DieSpec;
using simulator::Scheme;
using Rows = std::vector<std::vector<std::string>>;

constexpr std::array kSchemes{Scheme::kCep, Scheme::kRwp, Scheme::kForced};
constexpr std::uint64_t kMostPages = 1 << 16, kBlocksPerAmplification = 20;

double parse_per_second(const std::string& text) { return text == "0" ? 0 : parse_rate(text); }

Json json_of(const DieFigures& figures) {
  return {{"utilisation", figures.utilisation},
          {"most_throughput_per_s", figures.most_throughput},
          {"mean_wait_s", figures.mean_wait},
          {"longest_wait_s", figures.longest_wait},
          {"collection_s", figures.collection_time},
          {"backlog_s", figures.backlog_time},
          {"energy_per_write_j", figures.energy_per_write}};
}

std::vector<std::string> side_by_side(std::vector<std::string> row, const Json& entry, const std::string& key,
                                      std::string_view unit) {
  const auto formula = number_at(entry, "closed_form/" + key), simulated = number_at(entry, "simulation/" + key);
  for (const std::optional<double>& figure : {formula, simulated}) {
    row.push_back(!figure ? "-" : unit.empty() ? fmt::format("{:.3f}", *figure) : format_si(*figure, unit, 4));
  }
  const bool has_both = formula && simulated && *formula > 0;
  const long per_mille = has_both ? std::lround(1000 * (*simulated / *formula - 1)) : 0;
  row.push_back(has_both ? fmt::format("{:+.1f}%", static_cast<double>(per_mille) / 10) : "");
  return row;
}

void print_model(const Json& model) {
  fmt::print("SIMULATED: one flash die, {:g} reads/s and {:g} writes/s, write amplification {:.2f}, {} requests.\n\n",
             *number_at(model, "parameters/reads_per_s"), *number_at(model, "parameters/writes_per_s"),
             *number_at(model, "write_amplification"), to_text(lookup(model, "parameters/requests")));
  Rows rows{{"Figure", "Scheme", "Closed form", "Simulation", "Difference"}};
  const Json& any = lookup(model, "schemes/cep");
  rows.push_back(side_by_side({"Utilisation", "any"}, any, "utilisation", ""));
  rows.push_back(side_by_side({"Most throughput", "any"}, any, "most_throughput_per_s", "IO/s"));
  for (const auto& [title, key] : {std::pair{"Mean wait", "mean_wait_s"},
                                   {"Longest wait", "longest_wait_s"},
                                   {"Collection lasts", "collection_s"},
                                   {"Backlog lasts", "backlog_s"}}) {
    for (const Scheme scheme : kSchemes) {
      const std::string scheme_name(name(scheme));
      rows.push_back(side_by_side({scheme == kSchemes[0] ? title : "", scheme_name},
                                  model.at("schemes").at(scheme_name), key, "s"));
    }
  }
  print_table(rows, "ll");
  fmt::print("cep: collection first; rwp: reads and writes first; forced: rwp until the spare blocks are used up.\n\n");

  rows = {{"Write amplification", "Valid pages", "Energy per write", "Simulation", "Difference"}};
  for (const Json& entry : model.at("amplification")) {
    rows.push_back(side_by_side(
        {fmt::format("{:.2f}", *number_at(entry, "write_amplification")), to_text(entry.at("valid_pages"))}, entry,
        "energy_per_write_j", "J"));
  }
  print_table(rows, "r");
  fmt::print("Energy is the die's own, from assumed power figures.\n");
}

class Model : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "One flash die with Poisson arrivals, as in IBM's report \"System Performance Issues in Flash-Based "
        "Solid-State "
        "Drives\": its closed forms beside a simulation of three priority schemes, and energy per write against write "
        "amplification. The default times are the report's; the default power figures are assumed.";
    options.group("Load");
    options.value("--reads", "RATE", "Page reads a second (1000)", load_.reads_per_s, parse_per_second);
    options.value("--writes", "RATE", "Page writes a second (500)", load_.writes_per_s, parse_per_second);
    options.value("--requests", "N", "How many to simulate (1M)", requests_, parse_count);
    options.value("--seed", "N", "Of the arrivals (1)", seed_, parse_count);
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
    DieSpec die = starting_die();
    for (const auto& change : changes_) change(die);
    Json model = {{"format_version", 1},
                  {"simulated", true},
                  {"parameters", parameters_of(die)},
                  {"write_amplification", nullptr}};
    for (const Scheme scheme : kSchemes) {
      die.scheme = scheme;
      model["schemes"][std::string(name(scheme))] = {
          {"closed_form", json_of(closed_forms(die, load_))},
          {"simulation", json_of(simulate_die(die, load_, requests_, seed_))}};
    }
    model["write_amplification"] = write_amplification(die);
    model["amplification"] = amplification_of(die);
    const Warnings warnings = warnings_of(die);
    model["warnings"] = warnings;
    context.json ? print_json(model) : print_model(model);
    print_warnings(warnings);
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

  DieSpec starting_die() const {
    if (!drive_) return {};
    const simulator::DriveSpec drive = simulator::load_drive(without_prefix(*drive_));
    if (const auto* pages = std::get_if<simulator::PageMapSpec>(&drive.controller)) return pages->die;
    throw InputError("{} has log blocks and no die model; use sata, nvme, or a file with a page_map", *drive_);
  }

  Json parameters_of(const DieSpec& die) const {
    Json parameters = {{"reads_per_s", load_.reads_per_s},
                       {"writes_per_s", load_.writes_per_s},
                       {"requests", requests_},
                       {"seed", seed_},
                       {"pages_per_block", die.pages_per_block},
                       {"valid_pages", die.valid_pages},
                       {"spare_blocks", die.spare_blocks}};
    for (const auto& [word, operation] :
         {std::pair{"read", die.read}, {"write", die.write}, {"copy", die.copy}, {"erase", die.erase}}) {
      parameters[fmt::format("{}_s", word)] = operation.time;
      parameters[fmt::format("{}_w", word)] = operation.power;
    }
    return parameters;
  }

  /// Whole blocks of writes alone, at the die's own amplification and some round ones.
  Json amplification_of(DieSpec die) const {
    std::set<std::uint64_t> valid_pages{die.valid_pages};
    for (const std::uint64_t amplification : {1, 2, 4, 8, 16}) {
      valid_pages.insert(die.pages_per_block - std::max<std::uint64_t>(1, die.pages_per_block / amplification));
    }
    const simulator::DieLoad writes{0, 1};
    Json entries = Json::array();
    for (const std::uint64_t valid : valid_pages) {
      die.valid_pages = valid;
      const std::uint64_t requests = kBlocksPerAmplification * (die.pages_per_block - valid);
      entries.push_back(
          {{"write_amplification", write_amplification(die)},
           {"valid_pages", valid},
           {"closed_form", {{"energy_per_write_j", closed_forms(die, writes).energy_per_write}}},
           {"simulation", {{"energy_per_write_j", simulate_die(die, writes, requests, seed_).energy_per_write}}}});
    }
    return entries;
  }

  Warnings warnings_of(const DieSpec& die) const {
    const DieFigures figures = closed_forms(die, load_);
    if (*figures.utilisation >= 1) {
      return {
          {"overloaded", fmt::format("The die can serve {:.0f} IO/s of this mix, so its queues grow for as long as the "
                                     "simulation runs. Lower --reads and --writes for times that mean something.",
                                     *figures.most_throughput)}};
    }
    if (*figures.utilisation <= 0.9) return {};
    return {{"near_overload",
             "Above a utilisation of 0.9 collections overlap, and the closed form for their duration "
             "under rwp is too low. Go by the simulation."}};
  }

  simulator::DieLoad load_;
  std::uint64_t requests_ = 1'000'000, seed_ = 1;
  std::optional<std::string> drive_, printed_;
  std::vector<std::function<void(DieSpec&)>> changes_;
};

}  // namespace

std::unique_ptr<Command> make_model() { return std::make_unique<Model>(); }

}  // namespace flipwatt::cli
