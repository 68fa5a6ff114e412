// A layout from what headings and makers state.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/strings.h"
#include "formats/recordings/column_names.h"
#include "formats/table/known_layouts.h"
#include "formats/table/time_columns.h"
#include "formats/text/date_time.h"

namespace flipwatt::formats {
namespace {

constexpr std::string_view kMarkers = "markers";

std::string_view unit_by_name(std::string_view units, const std::string& name) {
  for (const std::string_view rule : split(units, ';')) {
    const std::size_t equals = rule.find('=');
    if (equals != std::string_view::npos && is_named(name, trim(rule.substr(0, equals))))
      return rule.substr(equals + 1);
  }
  return {};
}

std::string_view first_cell(const LayoutDraft& draft, std::size_t index) {
  for (const text::Row& row : draft.shape.first_rows) {
    if (index < row.size() && !row[index].empty()) return row[index];
  }
  return {};
}

bool holds_clock_times(const LayoutDraft& draft, std::size_t index) {
  const std::string_view cell = first_cell(draft, index);
  const auto time =
      text::parse_number(cell, draft.layout.dialect.decimal_mark) ? std::nullopt : text::parse_date_time(cell);
  return time && time->has_time && !time->has_two_fields;
}

Column stated_column(const LayoutDraft& draft, const KnownLayout& known, std::size_t index) {
  Column column{.index = index, .heading = draft.headings[index]};
  text::Heading& heading = column.heading;
  draft.take_name_as_unit(heading);
  const auto state = [&](Role role, std::string reason) {
    column.set_role(role, Basis::kStated, std::move(reason));
    return column;
  };
  const std::string by_maker = fmt::format("the {} layout says so", known.format);
  // A long text in brackets is a remark, and a short one a unit, known or not.
  const bool has_unit = text::parse_unit(heading.unit) || (!heading.unit.empty() && heading.unit.size() <= 4);
  const std::string_view own_unit = has_unit ? "" : unit_by_name(known.units, heading.name);
  if (!own_unit.empty()) heading.unit = own_unit;
  if (heading.unit.starts_with(kMarkers)) {
    column.read_as = ReadAs::kMarkers;
    column.text = trim(std::exchange(heading.unit, "").substr(kMarkers.size()));
    return state(Role::kLabel, by_maker);
  }
  column.unit = text::parse_unit(heading.unit);
  if (!draft.has_values[index] && !column.has(text::Dimension::kIoRate) && !column.has(text::Dimension::kByteRate))
    return state(Role::kOther, "it holds no numbers");
  if (holds_clock_times(draft, index)) return state(Role::kTime, "it holds times of day");
  if (is_named(heading.unit, "logic digital")) return state(Role::kLogic, by_maker);
  if (column.has(text::Dimension::kEnergy)) return state(Role::kOther, by_maker);
  if (column.unit) {
    column.set_role_by_unit(Basis::kStated,
                            own_unit.empty() && heading.unit != "none" ? "its unit is " + heading.unit : by_maker);
  } else if (!known.is_scope) {
    state(Role::kOther, by_maker);
  } else if (!heading.unit.empty() && heading.unit.size() <= 4) {
    column.set_role(Role::kOther, Basis::kUnknown, fmt::format("its unit, {}, is not known", heading.unit));
  } else if (narrowed_by_name(Role::kVoltage, heading.name) == Role::kShuntVoltage) {
    column.set_role(Role::kShuntVoltage, Basis::kInferred, "its name says so");
  } else {
    column.set_role(Role::kUnknown, Basis::kUnknown,
                    "it is an input in volts, and the file does not say what was probed");
  }
  return column;
}

/// The first time column is the table's. A further one is that of the channels after it, unless it only repeats.
void state_times(LayoutDraft& draft) {
  TableLayout& layout = draft.layout;
  std::optional<TimePart> own;
  for (Column& column : layout.columns) {
    if (column.channel_unit()) column.own_time = own;
    if (layout.time && layout.time->uses(column.index)) {
      column.set_role(Role::kTime, Basis::kStated, "it counts the samples");
      continue;
    }
    if (column.role != Role::kTime) continue;
    const bool is_clock = holds_clock_times(draft, column.index);
    const TimePart part{column.index, is_clock ? 1 : column.unit->factor};
    if (!layout.time) {
      const auto first = text::parse_number(first_cell(draft, column.index), layout.dialect.decimal_mark);
      layout.time = is_clock ? TimeColumns{.main = part, .is_clock = true} : numeric_time(part, first.value_or(0));
      continue;
    }
    const auto repeats = [&](const text::Row& row) {
      return column.index >= row.size() || row[column.index] == row[layout.time->main.index];
    };
    const bool is_own = is_clock == layout.time->is_clock && !std::ranges::all_of(draft.shape.first_rows, repeats);
    own = is_own ? std::optional(part) : std::nullopt;
    if (!is_own) column.set_role(Role::kOther, Basis::kStated, "another column serves as the time");
  }
}

void add_stated_columns(LayoutDraft& draft, const KnownLayout& known) {
  for (std::size_t index = 0; index < draft.headings.size(); ++index) {
    if (draft.has_values[index] || !draft.headings[index].text.empty())
      draft.layout.columns.push_back(stated_column(draft, known, index));
  }
}

}  // namespace

void complete_known_layout(LayoutDraft& draft, const KnownLayout& known) {
  TableLayout& layout = draft.layout;
  add_stated_columns(draft, known);
  const auto first =
      std::ranges::find_if(layout.columns, [](const Column& column) { return column.role != Role::kOther; });
  // A scope lists its channels above the table, so one more column before them is the time.
  const auto inputs = static_cast<std::size_t>(
      std::ranges::count_if(layout.columns, [](const Column& column) { return column.channel_unit().has_value(); }));
  const std::size_t listed = std::max(draft.listed_names.size(), draft.listed_units.size());
  if (known.is_scope && listed > 0 && inputs == listed + 1 && first->role == Role::kUnknown &&
      first->heading.name.empty()) {
    first->unit = {text::Dimension::kTime};
    first->set_role(Role::kTime, Basis::kStated, "it stands before the listed channels");
  }
  state_times(draft);
}

TableLayout layout_of_live_lines(const text::TableShape& shape) {
  LayoutDraft draft(shape);
  add_stated_columns(draft, {.format = "pipe", .units = "time t timestamp=s; current=A; power=W", .is_scope = true});
  state_times(draft);
  for (Column& column : draft.layout.columns) {
    column.own_time.reset();
    if (column.role == Role::kLogic) column.role = Role::kOther;
    column.heading.name =
        column.heading.name.empty() ? fmt::format("CH{}", column.index + 1) : printable(column.heading.name);
  }
  number_channels(draft.layout.columns);
  return std::move(draft.layout);
}

}  // namespace flipwatt::formats
