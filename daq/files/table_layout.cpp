#include "daq/files/table_layout.h"

#include <algorithm>
#include <array>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::daq {
namespace {

using text::Dimension;
using Words = std::initializer_list<std::string_view>;

bool is_one_of(std::string_view key, Words words) { return std::ranges::find(words, key) != words.end(); }

bool contains_one_of(std::string_view key, Words words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return key.find(word) != std::string::npos; });
}

/// The factor to seconds that makes this a time between 2001 and 2096.
std::optional<double> factor_since_1970(long double time) {
  for (const double factor : {1.0, 1e-3, 1e-6, 1e-9}) {
    if (time * factor > 1e9 && time * factor < 4e9) return factor;
  }
  return {};
}

/// A column as its heading and first rows show it.
struct Column {
  std::size_t index = 0;
  text::Heading heading;
  std::string key;
  std::optional<text::ScaledUnit> unit;
  std::vector<long double> numbers;
  bool has_values = false, has_text = false, has_clock_times = false, is_whole = true;

  bool has_dimension(Dimension dimension) const { return unit && unit->dimension == dimension; }
  std::string label() const { return heading.text.empty() ? fmt::format("column {}", index + 1) : heading.text; }
  double mean_step() const {
    return numbers.size() < 2 ? 0 : static_cast<double>((numbers.back() - numbers.front()) / (numbers.size() - 1));
  }
  /// Rises throughout, as no signal does for long.
  bool is_ramp() const { return numbers.size() >= 3 && mean_step() > 0 && std::ranges::is_sorted(numbers); }
  bool is_even_ramp() const {
    const auto is_off = [&](long double a, long double b) { return std::abs((b - a) / mean_step() - 1) > 0.1; };
    return is_ramp() && std::ranges::adjacent_find(numbers, is_off) == numbers.end();
  }
  bool is_counter() const {
    return is_one_of(key, {"sequence", "index", "idx", "sample", "samples", "samplenumber", "sampleno", "sampleindex",
                           "nr", "no", "row", "point", "points", "count", "id", "unnamed0"}) ||
           (is_whole && !unit && is_ramp() && mean_step() == 1 && (numbers.size() > 20 || key.empty()) &&
            time_rank() == 0);
  }

  /// How surely this is the time: 0 for not at all.
  int time_rank() const {
    if (!has_values || key.starts_with("dt") ||
        contains_one_of(key, {"duration", "interval", "delta", "latency", "period"}))
      return 0;
    const bool has_name = contains_one_of(key, {"time", "zeit", "elapsed", "epoch"}) ||
                          is_one_of(key, {"t", "ts", "x", "xaxis", "date", "temps", "tiempo", "tempo", "tijd", "tid",
                                          "czas", "时间", "時間"});
    if (has_dimension(Dimension::kTime)) return has_name || key.empty() ? 4 : 3;
    if (has_clock_times) return 2;
    return has_name && !unit ? 1 : 0;
  }
};

Column describe_column(std::size_t index, const text::TableShape& shape, const TableHints& hints) {
  Column column{.index = index, .heading = hints.headings[index], .has_values = hints.has_values[index]};
  column.key = text::key_of(column.heading.name);
  // A heading may be a unit alone, as "Seconds" is; but "A" beside "B" is a name.
  const auto is_volts = [](const text::Heading& other) { return other.text == "V"; };
  const bool is_name = is_one_of(column.key, {"min", "h", "amp", "adc", "var"}) ||
                       (column.key == "a" && std::ranges::none_of(hints.headings, is_volts));
  if (column.heading.unit.empty() && !is_name && text::parse_unit(column.heading.name))
    column.heading.unit = column.heading.name;
  column.unit = text::parse_unit(column.heading.unit);
  for (const text::Row& row : shape.first_rows) {
    if (index >= row.size() || text::is_missing(row[index])) continue;
    if (const auto number = text::parse_long_number(row[index], shape.dialect.decimal_mark)) {
      column.numbers.push_back(*number);
      column.is_whole &= row[index].find_first_not_of("+-0123456789") == std::string::npos;
    } else if (const auto amount = text::parse_amount(row[index], shape.dialect.decimal_mark)) {
      if (!column.unit) column.unit = text::ScaledUnit{amount->dimension};
    } else {
      (text::parse_clock_time(row[index]) ? column.has_clock_times : column.has_text) = true;
    }
  }
  return column;
}

/// The unit that a name implies. The last word counts, as in "current_sense_voltage".
Unit implied_unit(std::string_view key) {
  constexpr std::array<std::pair<std::string_view, Unit>, 8> kWords{{{"volt", Unit::kVolt},
                                                                     {"spannung", Unit::kVolt},
                                                                     {"curr", Unit::kAmpere},
                                                                     {"strom", Unit::kAmpere},
                                                                     {"courant", Unit::kAmpere},
                                                                     {"power", Unit::kWatt},
                                                                     {"watt", Unit::kWatt},
                                                                     {"leistung", Unit::kWatt}}};
  const auto* const last =
      std::ranges::max_element(kWords, {}, [&](const auto& word) { return key.rfind(word.first) + 1; });
  return last->second;
}

bool is_logic(const Column& column) {
  const std::string_view stem = std::string_view(column.key).substr(0, column.key.find_last_not_of("0123456789") + 1);
  const bool has_name = is_one_of(stem, {"d", "dio", "gpi", "gpio", "digital"}) && stem != column.key && !column.unit;
  return (has_name || column.heading.unit == "logic") &&
         std::ranges::all_of(column.numbers, [](auto value) { return value == 0 || value == 1; });
}

bool is_channel(const Column& column) {
  if (column.has_clock_times || (!column.has_values && column.has_text)) return false;
  if (column.has_dimension(Dimension::kVoltage) || column.has_dimension(Dimension::kCurrent) ||
      column.has_dimension(Dimension::kPower))
    return true;
  if (!column.has_values) return false;
  if (is_logic(column)) return true;
  // A bracket with no known unit may hold a remark, as in "CH1 (shunt)"; a short one is a unit that was not understood.
  if (column.unit || (!column.heading.unit.empty() && column.heading.unit.size() <= 4)) return false;
  return !column.is_counter() && column.time_rank() == 0 && !column.key.starts_with("dt") &&
         !contains_one_of(
             column.key, {"status",     "marker",  "trigger",  "charge",     "energy", "temperat",  "range", "factor",
                          "annotation", "flag",    "coverage", "frequency",  "d0d7",   "d7d0",      "d15d0", "duration",
                          "interval",   "latency", "date",     "peakdetect", "iops",   "throughput"}) &&
         !is_one_of(column.key, {"run", "temp", "segment", "event"});
}

class LayoutFinder {
 public:
  LayoutFinder(const text::TableShape& shape, const FileOptions& options, const std::string& origin)
      : shape_(shape), options_(options), origin_(origin), layout_{.hints = find_table_hints(shape)} {
    for (std::size_t index = 0; index < shape.has_values.size(); ++index)
      columns_.push_back(describe_column(index, shape, layout_.hints));
  }

  TableLayout find() {
    if (!layout_.hints.objection.empty()) throw InputError("{} cannot be used: {}", origin_, layout_.hints.objection);
    layout_.rate = layout_.hints.rate;
    const Column* time = options_.time_column.empty() ? guess_time_column() : named_time_column();
    add_channels(time);
    if (layout_.channels.empty()) {
      throw InputError(
          "{} has no column in volts, amperes or watts among {}; name one and its unit, as in --unit {}=mV", origin_,
          labels(), excerpt(name_of(columns_.back(), 0)));
    }
    if (time && !layout_.hints.trusts_only_rate) use_time_column(*time);
    if (!layout_.time && !layout_.rate && !options_.rate) {
      throw InputError("{} has no time column and states no rate; give --rate, such as --rate 100k, or --time-column",
                       origin_);
    }
    return std::move(layout_);
  }

 private:
  std::string labels() const {
    std::vector<std::string> all;
    for (const Column& column : columns_) all.push_back(excerpt(column.label()));
    all.resize(std::min<std::size_t>(all.size(), 20));
    return join(all);
  }

  const Column* named_time_column() const {
    for (const Column& column : columns_) {
      const std::string& name = options_.time_column;
      if (equal_ignoring_case(column.heading.name, name) || equal_ignoring_case(column.heading.text, name))
        return &column;
    }
    const auto number = text::parse_whole(options_.time_column);
    if (number > 0U && number <= columns_.size()) return &columns_[*number - 1];
    throw InputError("{} has no column '{}' for --time-column; it has {}", origin_, excerpt(options_.time_column),
                     labels());
  }

  const Column* guess_time_column() const {
    const Column& best = *std::ranges::max_element(columns_, {}, &Column::time_rank);
    if (best.time_rank() > 0) return &best;
    const auto first = std::ranges::find_if(columns_, &Column::has_values);
    if (std::ranges::count_if(columns_, &Column::has_values) < 2 || first->unit) return nullptr;
    const bool is_time =
        first->is_even_ramp() || (first->key.empty() && first->is_ramp() && !options_.rate && !layout_.rate);
    return first->is_counter() || is_time ? &*first : nullptr;
  }

  void use_time_column(const Column& column) {
    if (options_.rate) {
      if (column.has_dimension(Dimension::kTime) && column.is_even_ramp())
        layout_.rate = 1 / (column.mean_step() * column.unit->factor);
    } else if (column.is_counter() && options_.time_unit.empty()) {
      if (layout_.rate) layout_.time = {column.index, 1 / *layout_.rate};
    } else {
      layout_.time = {column.index, time_factor(column)};
    }
  }

  double time_factor(const Column& column) {
    if (!options_.time_unit.empty()) {
      const auto unit = text::parse_unit(options_.time_unit);
      if (unit && unit->dimension == Dimension::kTime) return unit->factor;
      throw InputError("--time-unit: '{}' is not a unit of time; write s, ms, us or ns", excerpt(options_.time_unit));
    }
    const long double first = column.numbers.empty() ? 0 : column.numbers[0];
    const auto since_1970 = factor_since_1970(first);
    if (column.has_dimension(Dimension::kTime)) {
      if (!since_1970 || *since_1970 > 0.01 * column.unit->factor) return column.unit->factor;
      layout_.warnings.push_back(
          {"unit_assumed", fmt::format("In {}, '{}' is too large for its unit, and was taken to count steps of {} "
                                       "since 1970. If it does not, give --time-unit.",
                                       origin_, excerpt(column.label()), format_si(*since_1970, "s"))});
      return *since_1970;
    }
    if (column.has_clock_times) return 1;
    for (const double factor : {1.0, 1e-3, 1e-6, 1e-9}) {
      const bool is_since_1970 = since_1970 == factor && contains_one_of(column.key, {"stamp", "epoch", "unix"});
      const bool fits_rate = layout_.rate && std::abs(column.mean_step() * factor * *layout_.rate - 1) < 0.2;
      if (is_since_1970 || fits_rate) return factor;
    }
    if (layout_.rate && column.is_whole && column.mean_step() == 1) return 1 / *layout_.rate;
    const bool has_foreign_unit = !column.heading.unit.empty() && column.heading.unit.size() <= 4;
    if (has_foreign_unit || (column.is_whole && (column.mean_step() > 5 || first > 4e9))) {
      throw InputError("{}: the unit of '{}' is not known; give --time-unit s, ms, us or ns", origin_,
                       excerpt(column.label()));
    }
    if (column.is_whole || column.mean_step() > 5 || column.time_rank() == 0) {
      layout_.warnings.push_back(
          {"unit_assumed", fmt::format("In {}, '{}' was taken to be the time in seconds. If it is not, give "
                                       "--time-unit or --rate.",
                                       origin_, excerpt(column.label()))});
    }
    return 1;
  }

  static std::string name_of(const Column& column, std::size_t number) {
    const bool is_unit_known = column.unit || column.heading.unit.size() <= 4;
    const std::string& name = is_unit_known ? column.heading.name : column.heading.text;
    return name.empty() ? fmt::format("CH{}", number + 1) : name;
  }

  bool has_given_unit(const std::string& name) const {
    return std::ranges::any_of(options_.units,
                               [&](const auto& given) { return equal_ignoring_case(given.first, name); });
  }

  void add_channels(const Column* time) {
    std::vector<const Column*> chosen;
    bool is_on_other_clock = false;
    for (const Column& column : columns_) {
      if (column.key == "simulated") {
        const text::Row& row = shape_.first_rows[0];
        layout_.simulated = column.index < row.size() && equal_ignoring_case(row[column.index], "true");
      }
      if (&column == time) continue;
      // Channels that each come with a time column of the same name can be used only if those agree.
      const bool repeats_time =
          time && column.index > time->index && !time->key.empty() && column.key == time->key && column.time_rank() > 0;
      if (repeats_time) is_on_other_clock = column.numbers != time->numbers;
      const bool copies_time = time && column.key.empty() && !column.unit && column.numbers == time->numbers;
      if (!is_on_other_clock && !copies_time &&
          (is_channel(column) || has_given_unit(name_of(column, chosen.size())))) {
        chosen.push_back(&column);
      } else if (column.has_values && !repeats_time) {
        layout_.ignored_columns.push_back(column.label());
      }
    }
    for (const Column* column : chosen) add_channel(*column, chosen);
  }

  /// For a column with no unit. Volts go without saying, unless the file gives a reason to doubt them.
  bool is_unit_in_doubt(const Column& column, Unit implied) const {
    const auto is_not_volts = [](const std::string& spelling) {
      const auto unit = parse_channel_unit(spelling);
      return !unit || unit->first != Unit::kVolt;
    };
    if (std::ranges::any_of(layout_.hints.channel_units, is_not_volts)) return true;
    return layout_.hints.format == "csv" && (implied != Unit::kVolt || column.key == "value");
  }

  void add_channel(const Column& column, const std::vector<const Column*>& all) {
    const std::size_t number = layout_.channels.size();
    const TableHints& hints = layout_.hints;
    ChannelColumn added{.index = column.index,
                        .channel = {.name = name_of(column, number), .unit = implied_unit(column.key)}};
    const auto has_same_name = [&](const Column* other) { return other != &column && other->key == column.key; };
    const bool is_unnamed = column.key.empty() || column.key == "value" || column.heading.name == column.heading.unit;
    const bool is_doubled = std::ranges::any_of(all, has_same_name);
    if (hints.channel_names.size() == all.size() && (is_unnamed || is_doubled)) {
      added.channel.name = hints.channel_names[number];
    } else if (is_doubled && !is_unnamed) {
      added.channel.name = column.heading.text;
    }
    if (number < hints.code_sizes.size()) added.code_size = hints.code_sizes[number];
    // Siglent heads every column "Volt", and gives the true unit above.
    const auto listed = parse_channel_unit(hints.channel_units.size() == all.size() ? hints.channel_units[number] : "");
    const auto own = parse_channel_unit(column.heading.unit);
    if (own && (!listed || own->first == listed->first)) {
      std::tie(added.channel.unit, added.factor) = *own;
    } else if (listed) {
      std::tie(added.channel.unit, added.factor) = *listed;
    } else if (is_logic(column)) {
      added.channel.unit = Unit::kLogic;
    } else if (column.unit) {
      added.channel.unit = column.has_dimension(Dimension::kCurrent) ? Unit::kAmpere
                           : column.has_dimension(Dimension::kPower) ? Unit::kWatt
                                                                     : Unit::kVolt;
    } else if (is_unit_in_doubt(column, added.channel.unit) && !has_given_unit(added.channel.name)) {
      layout_.warnings.push_back(
          {"unit_assumed",
           fmt::format("In {0}, '{1}' has no unit and was read as {2}. If it is not, give --unit, as in "
                       "--unit '{1}=m{2}'.",
                       origin_, excerpt(added.channel.name), symbol(added.channel.unit))});
    }
    layout_.channels.push_back(std::move(added));
  }

  const text::TableShape& shape_;
  const FileOptions& options_;
  const std::string& origin_;
  TableLayout layout_;
  std::vector<Column> columns_;
};

}  // namespace

TableLayout find_table_layout(const text::TableShape& shape, const FileOptions& options, const std::string& origin) {
  if (shape.first_rows.empty() || shape.has_values.empty()) {
    throw InputError(
        "{} holds no samples: no row of numbers starts within {} lines; give a sigrok session, a WAV file or a table "
        "such as "
        "time_s,CH1",
        origin, text::kMaxPreambleLines);
  }
  return LayoutFinder(shape, options, origin).find();
}

std::optional<std::pair<Unit, double>> parse_channel_unit(std::string_view spelling) {
  const auto unit = text::parse_unit(spelling);
  if (unit && unit->dimension == Dimension::kVoltage) return std::pair(Unit::kVolt, unit->factor);
  if (unit && unit->dimension == Dimension::kCurrent) return std::pair(Unit::kAmpere, unit->factor);
  if (unit && unit->dimension == Dimension::kPower) return std::pair(Unit::kWatt, unit->factor);
  return {};
}

}  // namespace flipwatt::daq
