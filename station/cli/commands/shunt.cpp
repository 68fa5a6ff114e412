#include "calibration/shunt_choice.h"
#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/signal.h"
#include "station/cli/command.h"
#include "station/cli/terminal.h"

namespace flipwatt::cli {
namespace {

using calibration::ShuntChoice;

constexpr std::size_t kShown = 5;
constexpr double kFewestIdleSteps = 4;

template <class T>
auto positive(std::string_view unit) {
  return [unit](const std::string& text) {
    const double value = parse_si(text, unit);
    if (value <= 0) throw InputError("'{}' must be above 0", excerpt(text));
    return T{value};
  };
}

int parse_bits(const std::string& text) {
  const std::uint64_t bits = parse_count(text);
  if (bits < 4 || bits > 32) throw InputError("'{}' is not from 4 to 32", excerpt(text));
  return static_cast<int>(bits);
}

double parse_drop(const std::string& text) {
  const double share = parse_share(text);
  if (share <= 0 || share > 0.5) throw InputError("'{}' is not from 0 to 50%; write it like 2%", excerpt(text));
  return share;
}

Json describe_choice(const ShuntChoice& choice) {
  return {{"shunt_ohm", choice.shunt},
          {"gain", choice.gain},
          {"range_v", choice.range},
          {"drop_v", choice.drop},
          {"signal_v", choice.signal},
          {"dissipation_w", choice.dissipation},
          {"step_w", choice.step},
          {"full_scale_w", choice.full_scale},
          {"zero_error_w", choice.zero_error},
          {"clips_at_v", choice.clips_at}};
}

class Shunt : public Command {
 public:
  void describe(Options& options) override {
    options.description =
        "Lists the shunts and amplifier gains that keep the rail within its tolerance and the peak within the "
        "instrument's range, the finest first. Use it once for each rail of the drive.";
    options.value("--supply", "VOLTS", "The rail, such as 5V", request_.supply, positive<Volts>("V")).required();
    options
        .value("--peak", "WATTS", "The most that the drive draws from it, such as 5W", request_.peak,
               positive<Watts>("W"))
        .required();
    options.value("--idle", "WATTS", "Its idle power, to see whether that is resolved", idle_, positive<Watts>("W"));
    options.value("--max-drop", "SHARE", "The share of the rail that the shunt may drop (default 2%)",
                  request_.largest_drop, parse_drop);
    options.group("Instrument");
    options.value("--instrument", "fx2lafw|hantek-6xxx|scope", "Its ranges and bits (default fx2lafw)",
                  request_.digitiser, calibration::known_digitiser);
    options.value("--range", "VOLTS", "For another instrument: it reads from minus to plus this", range_,
                  positive<Volts>("V"));
    options.value("--bits", "N", "The converter's resolution (default 8)", bits_, parse_bits);
    options.group("Parts");
    options
        .add("--shunt", "OHMS", "A shunt that you have (default: common values)",
             [this](const std::string& text) { request_.shunts.push_back(positive<Ohms>("Ω")(text)); })
        .repeatable();
    options
        .add("--gain", "G", "A gain that you have (default: 20, 50, 100 and 200)",
             [this](const std::string& text) { request_.gains.push_back(positive<double>("")(text)); })
        .repeatable();
    options.value("--amplifier-limit", "VOLTS", "The amplifier's highest output (default 4.8V)",
                  request_.amplifier_limit, positive<Volts>("V"));
    options.value("--amplifier-offset", "VOLTS", "Its input offset (default 25uV, an INA240's)",
                  request_.amplifier_offset, positive<Volts>("V"));
    options.example("A SATA drive on a USBee AX", "flipwatt shunt --supply 5V --peak 5W --idle 0.3W");
    options.example("An M.2 drive on a 12-bit scope",
                    "flipwatt shunt --supply 3.3V --peak 9W --instrument scope --bits 12");
  }

  int run(const Context& context) override {
    if (range_) request_.digitiser.ranges = {*range_};
    request_.digitiser.bits = bits_;
    std::vector<ShuntChoice> choices = calibration::choose_shunt(request_);
    choices.resize(std::min(choices.size(), kShown));
    const Warnings warnings = check(choices.front());
    if (context.json) {
      Json list;
      for (const ShuntChoice& choice : choices) list.push_back(describe_choice(choice));
      print_json({{"choices", list}, {"warnings", warnings}});
    } else {
      print_choices(choices);
    }
    print_warnings(warnings);
    return kDone;
  }

 private:
  Warnings check(const ShuntChoice& best) const {
    Warnings warnings;
    if (best.drop > request_.supply * 0.05) {
      warnings.push_back(
          {warning::kShuntDrop,
           "The shunt drops more than the 5% that the rail allows, and the drive may misbehave. Lower --max-drop."});
    }
    if (idle_ && *idle_ / best.step < kFewestIdleSteps) {
      warnings.push_back(
          {warning::kFewSteps,
           fmt::format("Idle power is only {:.2g} converter steps. Calibrate the offset; for a finer figure, "
                       "measure idle apart with more gain, or use an instrument with more bits.",
                       *idle_ / best.step)});
    }
    return warnings;
  }

  void print_choices(const std::vector<ShuntChoice>& choices) const {
    const ShuntChoice& best = choices.front();
    fmt::print("Use a {} shunt, rated for at least {}, with a gain of {:g} on the ±{} range:\n",
               format_si(best.shunt.value, "Ω", 2), format_si(2 * best.dissipation.value, "W", 2), best.gain,
               format_si(best.range.value, "V"));
    fmt::print("  --shunt {:g} --gain {:g} --supply {:g}V --clips-at {:g}V\n\n", best.shunt.value, best.gain,
               request_.supply.value, best.clips_at.value);
    std::vector<std::vector<std::string>> rows{
        {"shunt", "gain", "range", "drop at peak", "signal at peak", "clips at", "one step", "zero error"}};
    for (const ShuntChoice& choice : choices) {
      rows.push_back(
          {format_si(choice.shunt.value, "Ω", 2), fmt::format("{:g}", choice.gain),
           "±" + format_si(choice.range.value, "V"),
           fmt::format("{} ({})", format_si(choice.drop.value, "V"), format_share(choice.drop / request_.supply)),
           format_si(choice.signal.value, "V"), format_si(choice.full_scale.value, "W"),
           format_si(choice.step.value, "W"), "±" + format_si(choice.zero_error.value, "W")});
    }
    print_table(rows, "r");
  }

  calibration::ShuntRequest request_{.digitiser = calibration::known_digitiser("fx2lafw")};
  std::optional<Watts> idle_;
  std::optional<Volts> range_;
  int bits_ = 8;
};

}  // namespace

std::unique_ptr<Command> make_shunt() { return std::make_unique<Shunt>(); }

}  // namespace flipwatt::cli
