#include "station/import/file_circuit.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "formats/recordings/column_names.h"
#include "formats/text/unit_names.h"
#include "station/import/instrument_circuit.h"

namespace flipwatt::station {
namespace {

using calibration::Rail;
using formats::Basis;
using formats::Column;
using formats::Role;

/// No drive or chip runs on less, and few shunts drop more.
constexpr double kLowestRailVolts = 0.5;
/// Above this it is the mains, where volts times amperes is apparent power.
constexpr double kHighestRailVolts = 70;

/// The columns of a file that are analog channels.
class AnalogColumns {
 public:
  using List = std::vector<const Column*>;

  explicit AnalogColumns(formats::RecordingFile& file) : file_(file) {
    for (const Column& column : file.columns()) {
      if (column.channel && channel(column).unit != Unit::kLogic) all_.push_back(&column);
    }
  }

  /// A channel may be named as the header has it, with its unit.
  const Column* find(const std::string& name) const {
    for (const std::string& wanted : {name, text::parse_heading(name).name}) {
      for (const Column* column : all_) {
        if (channel(*column).name == wanted) return column;
      }
      for (const Column* column : all_) {
        if (equal_ignoring_case(channel(*column).name, wanted) || equal_ignoring_case(column->title(), wanted))
          return column;
      }
    }
    return nullptr;
  }

  /// "--channel a+b" stands for two rails.
  std::vector<Rail> split_sum(const Rail& rail) const {
    std::vector<Rail> parts;
    if (find(rail.channel) != nullptr) return {rail};
    for (const std::string_view term : split(rail.channel, '+')) {
      const Column* column = find(std::string(trim(term)));
      if (column == nullptr) return {rail};
      Rail& part = parts.emplace_back(rail);
      part.name = part.channel = channel(*column).name;
    }
    return parts;
  }

  void complete(Rail& rail) const {
    for (std::string* name : {&rail.minus_channel, &rail.voltage_channel}) {
      if (const Column* column = name->empty() ? nullptr : find(*name)) *name = channel(*column).name;
    }
    const Column* sense = rail.channel.empty() ? choose_sense(rail) : find(rail.channel);
    if (sense == nullptr) return;  // The wiring says what is wrong.
    rail.channel = channel(*sense).name;
    if (rail.shunt && !sense->unit) file_.read_as_volts(*sense->channel);
    if (sense->role == Role::kUnknown && !rail.shunt) {
      throw InputError(
          "{0} does not say what '{1}' holds. If it is watts or amperes, give its unit, as in --unit '{1}=W'; if it is "
          "a shunt's volts, give the circuit, such as --shunt 50m --gain 50 --supply 5V, or --station FILE",
          file_.info().instrument, excerpt(rail.channel));
    }
    if (channel(*sense).unit == Unit::kAmpere && !rail.supply && rail.voltage_channel.empty())
      rail.voltage_channel = channel(choose_voltage(*sense)).name;
  }

  /// Such as "'Vbus' (voltage, stated)".
  std::string describe(const Column& column) const {
    std::string role(name(column.role));
    std::ranges::replace(role, '_', ' ');
    const std::string shown = excerpt(channel(column).name);
    if (column.role == Role::kUnknown) return fmt::format("'{}' (no unit)", shown);
    if (column.role == Role::kEnergy) return fmt::format("'{}' (the rise of an energy column)", shown);
    return fmt::format("'{}' ({}, {})", shown, role, name(column.basis));
  }

  const Channel& channel(const Column& column) const { return file_.info().channels[*column.channel]; }

 private:
  List with_role(std::initializer_list<Role> roles) const {
    List found;
    std::ranges::copy_if(all_, std::back_inserter(found),
                         [&](const Column* column) { return std::ranges::count(roles, column->role) > 0; });
    return found;
  }

  std::string describe_all() const {
    constexpr std::size_t kMostListed = 24;
    std::vector<std::string> parts;
    for (const Column* column : all_) parts.push_back(parts.size() < kMostListed ? describe(*column) : "…");
    parts.resize(std::min(parts.size(), kMostListed + 1));
    return join(parts);
  }

  const Column* choose_sense(const Rail& rail) const {
    if (all_.size() <= 1) return all_.empty() ? nullptr : all_[0];
    const List totals = with_role({Role::kTotalPower}), powers = with_role({Role::kPower, Role::kEnergy}),
               currents = with_role({Role::kCurrent}), shunts = with_role({Role::kShuntVoltage});
    if (rail.shunt) {
      if (shunts.size() == 1) return shunts[0];
    } else if (totals.size() == 1) {
      return totals[0];
    } else if (totals.empty() && powers.size() <= 1) {
      if (currents.size() != 1 && !powers.empty()) return powers[0];
      if (currents.size() == 1)
        return powers.empty() || prefers_product(rail, *currents[0], *powers[0]) ? currents[0] : powers[0];
    }
    refuse_open_choice(powers);
  }

  /// A column named "power" could be in milliwatts, so stated volts and amperes count for more.
  bool prefers_product(const Rail& rail, const Column& current, const Column& power) const {
    if (rail.supply || !rail.voltage_channel.empty()) return true;
    const List voltages = rail_voltages(current);
    return power.basis != Basis::kStated && current.basis == Basis::kStated && voltages.size() == 1 &&
           voltages[0]->basis == Basis::kStated;
  }

  [[noreturn]] void refuse_open_choice(const List& powers) const {
    const auto sensor = std::ranges::find(file_.columns(), Role::kSensor, &Column::role);
    const std::string cause = sensor == file_.columns().end()
                                  ? "has several analog channels"
                                  : fmt::format("logs several sensors, by its column '{}'", excerpt(sensor->title()));
    const char* const sum = powers.size() < 2 ? "" : ". If they measure separate supplies, --channel 'A+B' adds them";
    throw InputError("{} {}: {}; name the one that carries the drive's power or current with --channel{}",
                     file_.info().instrument, cause, describe_all(), sum);
  }

  /// The voltages that could be that of the current's rail.
  List rail_voltages(const Column& current) const {
    List voltages = with_role({Role::kVoltage});
    std::erase_if(voltages, [&](const Column* column) {
      const double volts = std::abs(file_.typical_value(*column->channel).value_or(kLowestRailVolts));
      // A rail may well be off when the recording starts, so its name can vouch for it.
      return volts > kHighestRailVolts ||
             (volts < kLowestRailVolts && formats::role_in_name(channel(*column).name) != Role::kVoltage);
    });
    const std::string stem = formats::stem_of(channel(current).name);
    const List currents = with_role({Role::kCurrent});
    const auto has_stem = [&](const std::string& wanted) {
      return [this, wanted](const Column* column) { return formats::stem_of(channel(*column).name) == wanted; };
    };
    // "12V current" goes with "12V voltage", and never with a voltage that has a current of its own.
    const bool has_own_voltage = std::ranges::any_of(voltages, has_stem(stem));
    std::erase_if(voltages, [&](const Column* column) {
      const std::string other = formats::stem_of(channel(*column).name);
      return other != stem && (has_own_voltage || std::ranges::any_of(currents, has_stem(other)));
    });
    return voltages;
  }

  const Column& choose_voltage(const Column& current) const {
    const List voltages = rail_voltages(current);
    if (voltages.size() == 1) return *voltages[0];
    throw InputError(
        "{} has a current in '{}', and {} its rail's voltage ({} V to {} V) among {}; "
        "give --supply, such as --supply 5V, or name the column with --voltage-channel",
        file_.info().instrument, excerpt(channel(current).name),
        voltages.empty() ? "no column that is known to be" : "several columns that could be", kLowestRailVolts,
        kHighestRailVolts, describe_all());
  }

  formats::RecordingFile& file_;
  List all_;
};

/// `term` gives the text for a channel's name.
template <class Term>
std::string formula_of(const Rail& rail, Unit unit, Term term) {
  const auto over = [](const std::string& text, double gain) {
    return gain == 1 ? text : fmt::format("{} / {:g}", text, gain);
  };
  std::string sense = term(rail.channel);
  if (!rail.minus_channel.empty()) sense = fmt::format("({} − {})", sense, term(rail.minus_channel));
  sense = over(sense, rail.gain);
  if (unit == Unit::kWatt) return sense;
  const std::string shunt = rail.shunt ? format_si(rail.shunt->value, "Ω") : "";
  if (unit == Unit::kVolt) sense += " / " + shunt;
  if (!rail.voltage_channel.empty()) return sense + " × " + over(term(rail.voltage_channel), rail.voltage_gain);
  if (!rail.supply) return sense + " × " + over(term(rail.minus_channel), rail.gain);
  const std::string supply = format_si(rail.supply->value, "V");
  if (!rail.shunt) return sense + " × " + supply;
  return fmt::format("I × ({} − I × {}), with I = {}", supply, shunt, sense);
}

template <class Term>
std::string formula_of(const calibration::Circuit& circuit, const StreamInfo& info, Term term) {
  std::vector<std::string> rails;
  for (const Rail& rail : circuit.rails)
    rails.push_back(formula_of(rail, info.channels[channel_index(info, rail.channel)].unit, term));
  return join(rails, " + ") + (circuit.calibration ? ", corrected by the calibration" : "");
}

}  // namespace

std::string power_formula(const calibration::Circuit& fitted, const StreamInfo& info) {
  return formula_of(fitted, info, [](const std::string& channel) { return fmt::format("'{}'", excerpt(channel)); });
}

FileCircuit fit_to_file(const calibration::Circuit& asked, formats::RecordingFile& file) {
  const AnalogColumns columns(file);
  calibration::Circuit circuit = asked;
  if (circuit.rails.empty()) circuit.rails.emplace_back();
  if (circuit.rails.size() == 1 && circuit.rails[0].channel.find('+') != std::string::npos)
    circuit.rails = columns.split_sum(circuit.rails[0]);
  for (Rail& rail : circuit.rails) columns.complete(rail);
  FileCircuit fitted{fit_circuit(circuit, file.info())};
  fitted.formula = formula_of(fitted.circuit, file.info(),
                              [&](const std::string& channel) { return columns.describe(*columns.find(channel)); });
  return fitted;
}

}  // namespace flipwatt::station
