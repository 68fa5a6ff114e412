#include "formats/table/layout.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/files.h"
#include "formats/recordings/column_names.h"
#include "formats/table/energy_columns.h"
#include "formats/table/unnamed_sensors.h"

namespace flipwatt::formats {
namespace {

/// Names that stand over more or fewer cells could belong to any of them.
void check_header_width(const text::TableShape& shape, const std::string& origin) {
  const text::Row& header = shape.header;
  const auto is_signal = [](const std::string& cell) {
    const text::Heading heading = text::parse_heading(cell);
    return (role_in_name(heading.name) != Role::kUnknown || parse_channel_unit(heading.unit)) &&
           !has_word(cell, "unit* scale");
  };
  if (text::filled_width(header) < 2 || std::ranges::none_of(header, is_signal) ||
      std::ranges::any_of(header, text::is_value))
    return;
  const auto is_remark = [](const std::string& cell) {
    return cell.empty() || has_word(cell, "note* comment* remark* annotation* mark* label* event* status flag* error*");
  };
  const std::size_t cells = shape.has_values.size();
  const bool is_longer = header.size() > cells &&
                         !std::all_of(header.begin() + static_cast<std::ptrdiff_t>(cells), header.end(), is_remark);
  const bool is_shorter = header.size() < cells && std::find(shape.has_values.begin() + std::ssize(header),
                                                             shape.has_values.end(), true) != shape.has_values.end();
  if (!is_longer && !is_shorter) return;
  throw InputError(
      "{}, line {}: the header has {} names and the rows have {} cells, so it is open which name goes with which; name "
      "the cells in order with --columns, as in --columns time_s,current_mA,-{}",
      origin, shape.first_data_line + 1, text::filled_width(header), cells,
      is_shorter && shape.dialect.separator == ',' ? ", or give --decimal comma if commas mark decimals too" : "");
}

TableHints hints_with_names(const text::TableShape& shape, const FileOptions& options, const std::string& origin) {
  TableHints hints = find_table_hints(shape);
  if (!hints.objection.empty()) throw InputError("{} cannot be used: {}", origin, hints.objection);
  const std::vector<std::string>& names = options.column_names;
  if (names.empty()) {
    if (hints.is_generic()) check_header_width(shape, origin);
    return hints;
  }
  const std::size_t filled = text::width_of_values(hints.has_values);
  if (names.size() < filled || names.size() > hints.headings.size()) {
    throw InputError(
        "--columns gives {} names, and the rows of {} have {} cells, as in '{}'; give one name a cell, or - to leave "
        "one out",
        names.size(), origin, filled, excerpt(join(shape.first_rows[0])));
  }
  for (std::size_t index = 0; index < hints.headings.size(); ++index)
    hints.headings[index] = text::parse_heading(index < names.size() ? names[index] : "-");
  hints.channel_names.clear();
  hints.channel_units.clear();
  return hints;
}

std::optional<Unit> unit_of_role(const TableColumn& column) {
  switch (column.use.role) {
    case Role::kPower:
    case Role::kTotalPower:
      return Unit::kWatt;
    case Role::kCurrent:
      return Unit::kAmpere;
    case Role::kVoltage:
    case Role::kShuntVoltage:
    case Role::kUnknown:
      return Unit::kVolt;
    case Role::kLogic:
      return Unit::kLogic;
    case Role::kAuxiliary: {
      const Role named = column.unit ? Role::kUnknown : role_in_name(column.heading.name);
      if (column.has(text::Dimension::kPower) || named == Role::kPower) return Unit::kWatt;
      return column.has(text::Dimension::kCurrent) || named == Role::kCurrent ? Unit::kAmpere : Unit::kVolt;
    }
    default:
      return {};
  }
}

text::Dimension dimension_of(Unit unit) {
  return unit == Unit::kAmpere ? text::Dimension::kCurrent
         : unit == Unit::kWatt ? text::Dimension::kPower
                               : text::Dimension::kVoltage;
}

class LayoutFinder {
 public:
  LayoutFinder(const text::TableShape& shape, const FileOptions& options, const std::string& origin)
      : shape_(shape), options_(options), origin_(origin), layout_{.hints = hints_with_names(shape, options, origin)} {}

  TableLayout find() {
    std::vector<TableColumn> columns = describe_columns(shape_.first_rows, shape_.dialect, layout_.hints, options_);
    if (const TableColumn* sensors = find_sensor_column(columns)) {
      add_sensors(*sensors);
    } else {
      add_rows(columns, shape_.first_rows, {});
    }
    std::erase_if(layout_.series, [](const Series& series) { return series.values.empty(); });
    if (layout_.channels.empty()) {
      const std::string name = columns.back().name().empty() ? "CH1" : columns.back().name();
      throw InputError(
          "{} has no column in volts, amperes, watts or joules among {}; name one and its unit, as in --unit '{}=mV'",
          origin_, list_columns(columns), excerpt(name));
    }
    if (!layout_.series[0].time && !layout_.rate && !options_.rate)
      throw InputError("{} has no time column and states no rate; give --rate, such as --rate 100k, or --time-column",
                       origin_);
    layout_.rate_of_rows = options_.rate.value_or(layout_.rate.value_or(1));
    for (Series& series : layout_.series) {
      for (ValueColumn& value : series.values)
        value.output += value.kind == ValueColumn::Kind::kIoRate ? layout_.channels.size() : 0;
    }
    return std::move(layout_);
  }

 private:
  void add_sensors(const TableColumn& sensors) {
    std::vector<std::string>& names = layout_.sensors;
    for (const std::string& name : sensors.cells) {
      // A marker line has no sensor's name.
      const bool is_sensor =
          !name.empty() && (sensors.cells.size() < 20 || std::ranges::count(sensors.cells, name) > 1);
      if (is_sensor && std::ranges::count(names, name) == 0) names.push_back(name);
    }
    layout_.columns.push_back(
        {sensors.use.name, Role::kSensor, Basis::kInferred, fmt::format("its {} values come in turn", names.size())});
    for (const std::string& name : names) {
      std::vector<text::Row> rows;
      for (std::size_t row = 0; row < sensors.cells.size(); ++row) {
        if (sensors.cells[row] == name) rows.push_back(shape_.first_rows[row]);
      }
      TableHints hints = layout_.hints;
      hints.headings[sensors.index] = text::parse_heading("sensor");
      const std::string title = !sensors.has_values || sensors.unit_in_cells
                                    ? name
                                    : (sensors.heading.name.empty() ? "sensor" : sensors.heading.name) + name;
      std::vector<TableColumn> columns = describe_columns(rows, shape_.dialect, hints, options_, title);
      columns[sensors.index].use.role = Role::kSensor;
      add_rows(columns, rows, FixedCell{sensors.index, name});
    }
    const auto row_count = [&](const Series& series) {
      return series.values.empty() ? 0 : std::ranges::count(sensors.cells, series.sensor->text);
    };
    // The rows at hand may end inside a cycle.
    const auto most = std::ranges::max_element(layout_.series, {}, row_count);
    if (most != layout_.series.end() && row_count(*most) > row_count(layout_.series[0]) + 1)
      std::iter_swap(layout_.series.begin(), most);
  }

  /// Adds a series for the rows' time, and one for each further time column.
  void add_rows(std::vector<TableColumn>& columns, std::span<const text::Row> rows,
                const std::optional<FixedCell>& sensor) {
    const bool is_first = layout_.series.empty();
    const TableTime times =
        find_table_time(columns, rows, shape_.dialect.decimal_mark, layout_.hints, options_, origin_);
    if (is_first) {
      layout_.rate = times.rate;
      layout_.warnings = times.warnings;
    }
    apply_listed_channels(columns);
    std::vector<Series> added{{times.time, times.calendar, sensor}};
    for (TableColumn& column : columns) {
      const auto own_time =
          std::ranges::find(times.of_signals, column.index, [](const TimeColumns& time) { return time.main.index; });
      if (own_time != times.of_signals.end()) added.push_back({*own_time, {}, sensor});
      add_column(column, columns, added.back(), is_first);
    }
    for (Series& series : added) {
      if (!series.time || series.values.empty()) continue;
      RowClock clock(*series.time, shape_.dialect.decimal_mark, rows);
      std::vector<double> seconds;
      for (const text::Row& row : rows) seconds.push_back(clock.read(row).value_or(NAN));
      settle_stamps(series, columns, seconds, clock.base() + seconds[0]);
      warn_of_unnamed_sensors(series, columns, seconds);
    }
    const auto pace = [&](const Series& series) {
      return series.values.empty() || !series.time
                 ? INFINITY
                 : columns[series.time->main.index].mean_step() * series.time->main.factor;
    };
    // Signals of about one pace keep their order.
    const auto fastest = std::ranges::min_element(added, {}, pace);
    if (pace(*fastest) < 0.9 * pace(added[0])) std::iter_swap(added.begin(), fastest);
    layout_.series.insert(layout_.series.end(), added.begin(), added.end());
  }

  /// A scope lists its channels' names and units above the table. Siglent heads every column "Volt" all the same.
  void apply_listed_channels(std::vector<TableColumn>& columns) {
    std::vector<TableColumn*> channels;
    for (TableColumn& column : columns) {
      if (unit_of_role(column)) channels.push_back(&column);
    }
    const TableHints& hints = layout_.hints;
    const std::vector<TableColumn> before = columns;
    for (std::size_t number = 0; number < channels.size(); ++number) {
      TableColumn& column = *channels[number];
      const std::string key = text::key_of(column.heading.name);
      const auto has_same_name = [&](const TableColumn* other) {
        return other != &column && text::key_of(before[other->index].heading.name) == key;
      };
      const bool is_unnamed = key.empty() || key == "value" || column.heading.name == column.heading.unit;
      const bool is_doubled = std::ranges::any_of(channels, has_same_name);
      const auto listed =
          text::parse_unit(hints.channel_units.size() == channels.size() ? hints.channel_units[number] : "");
      column.heading.name = hints.channel_names.size() == channels.size() && (is_unnamed || is_doubled)
                                ? hints.channel_names[number]
                            : is_doubled && !is_unnamed ? column.heading.text
                                                        : column.name();
      if (listed && !column.has(listed->dimension) && parse_channel_unit(hints.channel_units[number])) {
        column.unit = listed;
        column.set_role(role_of(parse_channel_unit(hints.channel_units[number])->first), Basis::kStated,
                        "the settings above the table give " + hints.channel_units[number]);
      }
    }
  }

  void add_column(TableColumn& column, std::span<const TableColumn> columns, Series& series, bool is_first) {
    if (text::key_of(column.heading.name) == "simulated")
      layout_.simulated = equal_ignoring_case(column.cells[0], "true");
    const Role role = column.use.role;
    const auto energy = role == Role::kEnergy && series.time ? kind_of_energy(column, columns) : std::nullopt;
    ValueColumn value{.index = column.index,
                      .name = column.heading.name,
                      .unit_column = column.unit_column,
                      .usual_unit = column.heading.unit};
    if (const auto unit = energy ? Unit::kWatt : unit_of_role(column)) {
      value.kind = energy.value_or(ValueColumn::Kind::kReading);
      series.values.push_back(add_channel(column, *unit, std::move(value)));
    } else if (role == Role::kIoRate && is_first) {
      value.kind = ValueColumn::Kind::kIoRate;
      value.unit = *column.unit;
      value.output = layout_.io_rates.size();
      series.values.push_back(std::move(value));
      const bool reads = has_word(column.heading.name, "read* r"), writes = has_word(column.heading.name, "writ* w");
      layout_.io_rates.push_back({column.heading.name, column.has(text::Dimension::kByteRate),
                                  reads == writes ? std::nullopt : std::optional(writes)});
    } else if (role == Role::kLabel && is_first) {
      const bool marks_points = has_word(column.heading.text, "marker* annotation* event* note* comment* remark*");
      layout_.labels.push_back({column.index, column.use.name, marks_points, marks_points ? column.sole_text() : ""});
    } else if (role == Role::kCaption &&
               !std::ranges::count(columns, std::optional(column.index), &TableColumn::unit_column)) {
      series.captions.push_back({column.index, column.sole_text()});
    }
    const bool is_listed = column.use.channel ||
                           (is_first && role != Role::kSensor &&
                            (column.has_values || column.has_text || column.has_dates || !column.heading.text.empty()));
    if (!is_listed) return;
    layout_.columns.push_back(column.use);
    if (!column.use.channel && column.has_values && role != Role::kTime)
      layout_.ignored_columns.push_back(column.use.name);
  }

  ValueColumn add_channel(TableColumn& column, Unit unit, ValueColumn value) {
    const std::size_t number = layout_.channels.size();
    if (number == text::kMaxColumns)
      throw InputError("{} has more than {} channels, the limit; keep fewer sensors or columns in it", origin_,
                       text::kMaxColumns);
    if (value.name.empty()) value.name = fmt::format("CH{}", number + 1);
    value.output = number;
    value.is_logic = unit == Unit::kLogic;
    value.unit = column.unit && !value.is_logic ? *column.unit : text::ScaledUnit{dimension_of(unit)};
    if (number < layout_.hints.code_sizes.size()) value.code_size = layout_.hints.code_sizes[number];
    layout_.channels.push_back({.name = value.name, .unit = unit});
    column.use.channel = number;
    if (value.kind == ValueColumn::Kind::kEnergyCounter) column.use.reason += ", and it counts up";
    if (value.kind == ValueColumn::Kind::kEnergyOfStep) {
      column.use.reason += ", and it rises and falls";
      layout_.warnings.push_back(
          {warning::kUnitAssumed,
           fmt::format("In {}, '{}' does not count up, so each value was taken to be the energy since the row before.",
                       origin_, excerpt(value.name))});
    }
    const auto is_given = [&](const auto& given) { return equal_ignoring_case(given.first, value.name); };
    if (!column.unit && !value.is_logic && is_unit_in_doubt(column, unit) &&
        std::ranges::none_of(options_.units, is_given)) {
      layout_.warnings.push_back({
          warning::kUnitAssumed,
          fmt::format(
              "In {0}, '{1}' has no unit and was read as {2}. If it is not, give --unit, as in --unit '{1}=m{2}'.",
              origin_, excerpt(value.name), symbol(unit)),
      });
    }
    return value;
  }

  /// For a column with no unit. Volts go without saying, unless the file gives a reason to doubt them.
  bool is_unit_in_doubt(const TableColumn& column, Unit implied) const {
    const auto is_not_volts = [](const std::string& spelling) {
      const auto unit = parse_channel_unit(spelling);
      return !unit || unit->first != Unit::kVolt;
    };
    if (std::ranges::any_of(layout_.hints.channel_units, is_not_volts)) return true;
    return layout_.hints.is_generic() && (implied != Unit::kVolt || text::key_of(column.heading.name) == "value");
  }

  void warn_of_unnamed_sensors(const Series& series, std::span<const TableColumn> columns,
                               std::span<const double> times) {
    for (const ValueColumn& value : series.values) {
      const auto count = value.is_logic ? std::nullopt : count_unnamed_sensors(columns[value.index], times);
      if (!count) continue;
      layout_.warnings.push_back(
          {warning::kUnnamedSensors,
           fmt::format("In {}, '{}' has {} rows for each time, at different levels, as if sensors were logged in turn. "
                       "They were read as one signal, so the figures are their mean and not their sum. If they are "
                       "sensors, add a column that names each row's.",
                       origin_, excerpt(value.name), *count)});
      return;
    }
  }

  void settle_stamps(Series& series, std::span<const TableColumn> columns, std::span<const double> times,
                     double first) {
    const auto has_kind = [&](ValueColumn::Kind kind) {
      return std::ranges::count(series.values, kind, &ValueColumn::kind) > 0;
    };
    const bool has_counter = has_kind(ValueColumn::Kind::kEnergyCounter);
    const bool is_shown = !options_.stamps && are_means_stamped_at_end(columns, times, shape_.dialect.decimal_mark);
    series.stamps_ends =
        has_counter || has_kind(ValueColumn::Kind::kEnergyOfStep) || is_shown || options_.stamps == Stamps::kEnd;
    if (!series.stamps_ends || has_counter) return;
    // An elapsed time that starts about one step from zero began with the first row's step.
    double longest = 0;
    for (std::size_t row = 1; row < times.size(); ++row) longest = std::fmax(longest, times[row] - times[row - 1]);
    if (first > 0 && (first <= 3 * longest || times.size() == 1)) series.first_step_start = 0;
    if (!is_shown) return;
    for (ColumnUse& use : layout_.columns) {
      if (use.name == columns[series.time->main.index].use.name)
        use.reason += "; the energy shows that each row ends its step";
    }
  }

  const text::TableShape& shape_;
  const FileOptions& options_;
  const std::string& origin_;
  TableLayout layout_;
};

}  // namespace

TableLayout find_table_layout(const text::TableShape& shape, const FileOptions& options, const std::string& origin) {
  if (shape.first_rows.empty() || shape.has_values.empty()) {
    throw InputError(
        "{} holds no samples: no row of numbers starts within {} lines; give a sigrok session, a WAV file or a table "
        "such as time_s,CH1",
        origin, text::kMaxPreambleLines);
  }
  return LayoutFinder(shape, options, origin).find();
}

}  // namespace flipwatt::formats
