#include "formats/table/choose_layout.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "formats/recordings/block_reader.h"
#include "formats/table/guess.h"
#include "formats/table/known_layouts.h"
#include "formats/table/layout_file.h"
#include "formats/table/row_clock.h"

namespace flipwatt::formats {
namespace {

void refuse_without_rows(const text::TableShape& shape, const std::string& origin) {
  if (!shape.first_rows.empty() && !shape.has_values.empty()) return;
  throw InputError(
      "{} holds no samples: no row of numbers starts within {} lines; give a sigrok session, a WAV file or a table "
      "such as time_s,CH1",
      origin, text::kMaxPreambleLines);
}

void state_headings(LayoutDraft& draft, const std::vector<std::string>& names, const std::string& origin) {
  const std::size_t filled = text::width_of_values(draft.has_values);
  if (names.size() < filled || names.size() > draft.headings.size()) {
    throw InputError(
        "--columns gives {} names, and the rows of {} have {} cells, as in '{}'; give one name a cell, or - to leave "
        "one out",
        names.size(), origin, filled, excerpt(join(draft.shape.first_rows[0])));
  }
  for (std::size_t index = 0; index < draft.headings.size(); ++index)
    draft.headings[index] = text::parse_heading(index < names.size() ? names[index] : "-");
  draft.listed_names.clear();
  draft.listed_units.clear();
}

/// Volts go without saying, unless the file gives a reason to doubt them.
void warn_of_doubtful_volts(const LayoutDraft& draft, const std::string& origin, Warnings& warnings) {
  const auto is_not_volts = [](const std::string& spelling) {
    const auto unit = parse_channel_unit(spelling);
    return !unit || unit->first != Unit::kVolt;
  };
  const bool lists_others = std::ranges::any_of(draft.listed_units, is_not_volts);
  for (const Column& column : draft.layout.columns) {
    const bool is_bare = draft.layout.format == "csv" && text::key_of(column.heading.name) == "value";
    if (!column.unit && column.channel_unit() == Unit::kVolt && (lists_others || is_bare))
      warnings.push_back(unit_assumed_warning(origin, column));
  }
}

TableLayout layout_of_table(std::span<const std::string_view> lines, const FileOptions& options, const Path& path,
                            Warnings& warnings) {
  const std::string origin = path.string();
  const text::TableShape shape = text::find_table_shape(lines, {.decimal_mark = options.decimal_mark}, origin);
  refuse_without_rows(shape, origin);
  LayoutDraft draft(shape);
  const KnownLayout* const known = recognise_layout(draft);
  if (!draft.objection.empty()) throw InputError("{} cannot be used: {}", origin, draft.objection);
  if (!options.column_names.empty()) state_headings(draft, options.column_names, origin);
  // Flags that name columns or their time say that the table is not as its maker wrote it.
  const bool is_as_made =
      known != nullptr && options.column_names.empty() && options.time_column.empty() && options.time_unit.empty();
  if (is_as_made) complete_known_layout(draft, *known);
  const bool lacks_time = !draft.layout.time && !draft.layout.rate && !options.rate;
  if (!is_as_made || (lacks_time && known->is_scope)) {
    draft.layout.columns.clear();
    draft.layout.time.reset();
    append(warnings, guess_layout(draft, options, path));
  }
  draft.apply_listed_channels();
  number_channels(draft.layout.columns);
  state_units(draft.layout.columns, options.units);
  warn_of_doubtful_volts(draft, origin, warnings);
  return std::move(draft.layout);
}

/// A scope's rate and scales change from file to file, and a saved layout has those of one.
void warn_of_other_settings(const TableLayout& layout, const text::TableShape& shape, const std::string& origin,
                            const Path& layout_file, Warnings& warnings) {
  LayoutDraft own(shape);
  recognise_layout(own);
  std::vector<double> scales;
  for (const Column& column : layout.columns) {
    if (column.scale != 1) scales.push_back(column.scale);
  }
  const auto are_same = [](double a, double b) { return std::abs(a / b - 1) < 1e-6; };
  const bool uses_rate = layout.rate && (!layout.time || own.layout.time);
  const char* const what =
      uses_rate && own.layout.rate && !are_same(*layout.rate, *own.layout.rate)                ? "rate"
      : !own.listed_scales.empty() && !std::ranges::equal(scales, own.listed_scales, are_same) ? "scale"
      : layout.segment_starts != own.layout.segment_starts && own.layout.segment_rows > 0      ? "start of its segments"
                                                                                               : nullptr;
  if (what == nullptr) return;
  warnings.push_back({warning::kLayoutDiffers,
                      fmt::format("{} states another {} than {} does, and the layout's was used. Leave --layout out to "
                                  "keep the file's own.",
                                  origin, what, layout_file.string())});
}

TableLayout layout_of_user(std::span<const std::string_view> lines, const FileOptions& options,
                           const std::string& origin, Warnings& warnings) {
  const char* const flag = !options.column_names.empty()  ? "--columns"
                           : !options.time_column.empty() ? "--time-column"
                           : !options.time_unit.empty()   ? "--time-unit"
                                                          : nullptr;
  if (flag != nullptr)
    throw InputError("{} and --layout both say what the columns are; put it into {}", flag, options.layout.string());
  TableLayout layout = load_layout(options.layout);
  layout.dialect.decimal_mark = options.decimal_mark.value_or(layout.dialect.decimal_mark);
  fit_layout_to_lines(layout, lines, origin, options.layout);
  warn_of_other_settings(layout, shape_by_layout(lines, layout, origin), origin, options.layout, warnings);
  state_units(layout.columns, options.units);
  return layout;
}

void state_rate(TableLayout& layout, double rate, const text::TableShape& shape, const std::string& origin,
                Warnings& warnings) {
  if (layout.time && !layout.rate && layout.sensor_column() == nullptr) {
    const std::vector<double> times =
        RowClock(*layout.time, layout.dialect.decimal_mark, shape.first_rows).read_all(shape.first_rows);
    if (times.back() > times.front())
      layout.rate = static_cast<double>(times.size() - 1) / (times.back() - times.front());
  }
  append(warnings, rate_replaced_warnings(origin, layout.rate.value_or(0), rate));
  layout.rate = rate;
  layout.time = layout.calendar = std::nullopt;
  for (Column& column : layout.columns) {
    column.own_time.reset();
    if (column.role == Role::kTime) column.set_role(Role::kOther, Basis::kStated, "the rate replaces the time");
  }
}

std::string heading_at(const text::TableShape& shape, std::size_t index) {
  return index < shape.headings.size() ? shape.headings[index].text : "";
}

std::optional<std::size_t> first_other_heading(const text::TableShape& shape, const std::vector<std::string>& header) {
  for (std::size_t index = 0; index < header.size(); ++index) {
    if (text::key_of(heading_at(shape, index)) != text::key_of(header[index])) return index;
  }
  return {};
}

}  // namespace

text::TableShape shape_by_layout(std::span<const std::string_view> lines, const TableLayout& layout,
                                 const std::string& origin) {
  text::TableShape shape =
      text::find_table_shape(lines, {.dialect = layout.dialect, .lines_above = layout.lines_above}, origin);
  if (const auto& only = layout.only_rows)
    std::erase_if(shape.first_rows,
                  [&](const text::Row& row) { return only->index >= row.size() || row[only->index] != only->text; });
  shape.has_values.resize(std::max(shape.has_values.size(), layout.width()));
  shape.headings.resize(shape.has_values.size());
  return shape;
}

void fit_layout_to_lines(TableLayout& layout, std::span<const std::string_view> lines, const std::string& origin,
                         const Path& layout_file) {
  text::TableShape shape = shape_by_layout(lines, layout, origin);
  if (first_other_heading(shape, layout.header)) {
    const text::TableShape found = text::find_table_shape(lines, {.dialect = layout.dialect}, origin);
    if (const auto index = first_other_heading(found, layout.header)) {
      const std::string own = heading_at(found, *index);
      throw InputError(
          "{} has {} in column {}, and {} expects '{}'; save a layout from this table, or correct the layout's "
          "'separator' or 'header'",
          origin, own.empty() ? "no heading" : fmt::format("the heading '{}'", excerpt(own)), *index + 1,
          layout_file.string(), excerpt(layout.header[*index]));
    }
    layout.lines_above = found.lines_above;
    shape = shape_by_layout(lines, layout, origin);
  }
  std::size_t cells = 0, needed = layout.time ? layout.time->main.index + 1 : 1;
  for (const text::Row& row : shape.first_rows) cells = std::max(cells, row.size());
  for (const Column& column : layout.columns) needed = std::max(needed, column.channel ? column.index + 1 : 0);
  if (cells >= needed) return;
  throw InputError("{} reads column {}, and {} has {}; check the layout's 'separator', 'lines_above' and 'only_rows'",
                   layout_file.string(), needed, origin,
                   cells == 0 ? "no rows for it" : fmt::format("rows of {} cells", cells));
}

TableLayout choose_layout(std::span<const std::string_view> lines, const FileOptions& options, const Path& path,
                          Warnings& warnings) {
  const std::string origin = path.string();
  TableLayout layout = options.layout.empty() ? layout_of_table(lines, options, path, warnings)
                                              : layout_of_user(lines, options, origin, warnings);
  const text::TableShape shape = shape_by_layout(lines, layout, origin);
  refuse_without_rows(shape, origin);
  if (options.rate) state_rate(layout, *options.rate, shape, origin, warnings);
  layout.stamps = options.stamps.value_or(layout.stamps);
  layout.rows = options.rows.value_or(layout.rows);
  const std::size_t channels = layout.channels().size();
  if (channels == 0) {
    const std::string name = layout.columns.empty() ? "" : layout.columns.back().heading.name;
    throw InputError(
        "{} has no column in volts, amperes, watts or joules among {}; name one and its unit, as in --unit '{}=mV'",
        origin, join(first_titles(layout.columns)), excerpt(name.empty() ? "CH1" : name));
  }
  if (channels > text::kMaxColumns)
    throw InputError("{} has more than {} channels, the limit; keep fewer sensors or columns in it", origin,
                     text::kMaxColumns);
  if (!layout.time && !layout.rate)
    throw InputError("{} has no time column and states no rate; give --rate, such as --rate 100k, or --time-column",
                     origin);
  return layout;
}

}  // namespace flipwatt::formats
