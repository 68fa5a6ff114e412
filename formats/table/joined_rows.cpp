#include "formats/table/joined_rows.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "formats/table/choose_layout.h"

namespace flipwatt::formats {
namespace {

/// A value holds for this many of its own steps, which bridges a sensor that misses a turn.
constexpr double kStepsHeld = 2.5;
/// Times that differ by less than this share of a step are those of one poll.
constexpr double kShareOfStepInOnePoll = 0.1;
constexpr std::size_t kRowsInUnionBlock = 1 << 14;

/// The step between positions that this share of the steps stay within; a coarse clock's ties aside.
double step_at(const std::vector<double>& positions, double share) {
  std::vector<double> steps;
  for (std::size_t row = 1; row < positions.size(); ++row) {
    if (positions[row] > positions[row - 1]) steps.push_back(positions[row] - positions[row - 1]);
  }
  if (steps.empty()) return INFINITY;
  std::ranges::sort(steps);
  return steps[static_cast<std::size_t>(share * static_cast<double>(steps.size() - 1))];
}

/// Positioned at the oldest row.
text::TableReader open_rows(text::LineReader lines, const TableLayout& layout) {
  const std::string origin = lines.path().string();
  text::TableShape shape = shape_by_layout(lines.peek(text::kLinesThatShowShape), layout, origin);
  while (lines.line_number() < shape.first_data_line) lines.next();
  if (layout.is_newest_first) {
    lines.reverse_rest();
    TableLayout from_here = layout;
    from_here.lines_above = 0;
    shape.first_rows = shape_by_layout(lines.peek(text::kLinesThatShowShape), from_here, origin).first_rows;
  }
  return {std::move(lines), std::move(shape)};
}

/// Puts first the series with clearly the most rows a second. Series of about one pace keep their order.
void choose_leader(std::vector<Series>& all, const text::TableShape& shape) {
  const auto pace = [&](const Series& series) {
    const std::vector<text::Row>& rows = shape.first_rows;
    if (const auto& sensor = series.sensor) {
      const auto is_own = [&](const text::Row& row) {
        return sensor->index < row.size() && row[sensor->index] == sensor->text;
      };
      // The rows at hand may end inside a cycle.
      return static_cast<double>(std::ranges::count_if(rows, is_own) + (&series == all.data()));
    }
    const double step =
        series.time ? step_at(RowClock(*series.time, shape.dialect.decimal_mark, rows).read_all(rows), 0.5) : 1;
    return 1 / step;
  };
  const auto fastest = std::ranges::max_element(all, {}, pace);
  if (0.9 * pace(*fastest) > pace(all[0])) std::iter_swap(all.begin(), fastest);
}

}  // namespace

JoinedRows::Cursor::Cursor(text::TableReader table, const TableLayout& layout, const Series& series, bool leads)
    : rows(std::move(table), layout, series, leads), has_more(rows.read(block)), values(series.values.size(), NAN) {}

void JoinedRows::Cursor::sample_at(double wanted, Block& out) {
  while (next_position() <= wanted + reach && has_more) {
    position = next_position();
    for (std::size_t index = 0; index < values.size(); ++index) values[index] = block.channels[index][next];
    if (++next < positions().size()) continue;
    next = 0;
    has_more = rows.read(block);
  }
  const bool has_ended =
      !has_more && !by_turns && std::isinf(longest) && rows.end_time() && wanted >= *rows.end_time() + shift;
  const bool is_fresh = wanted - position <= longest && !has_ended;
  for (std::size_t index = 0; index < values.size(); ++index)
    out.channels[rows.series().outputs[index]].push_back(is_fresh ? values[index] : NAN);
}

JoinedRows::JoinedRows(text::LineReader lines, const TableLayout& layout, bool needs_only_times) : layout_(layout) {
  const Path path = lines.path();
  text::TableReader table = open_rows(std::move(lines), layout);
  std::vector<Series> all = series_of(layout);
  is_union_ = all.size() > 1 && layout.time && (layout.has_sensors_in_blocks || layout.rows == Rows::kOnChange);
  if (all.size() > 1 && !is_union_) choose_leader(all, table.shape());
  if (needs_only_times && !is_union_) all.resize(1);
  std::error_code ignored;
  if (all.size() > 1 && !std::filesystem::is_regular_file(path, ignored)) {
    throw InputError(
        "{} holds several sensors or time columns, each of which takes a pass of its own; save it as a "
        "file, which can be read more than once",
        path.string());
  }
  cursors_.emplace_back(std::move(table), layout, all[0], true);
  for (const Series& series : std::span(all).subspan(1))
    cursors_.emplace_back(open_rows(text::LineReader(path), layout), layout, series, false);
  start_ = leader().start();
  if (is_union_) {
    align_with_earliest();
  } else {
    align_with_leader();
  }
}

void JoinedRows::align_with_leader() {
  for (Cursor& cursor : cursors_) cursor.by_turns = cursor.rows.series().sensor.has_value();
  const std::vector<double>& leading = cursors_.front().positions();
  for (Cursor& cursor : cursors_) {
    const std::vector<double>& own = cursor.positions();
    if (&own == &leading || own.empty() || leading.empty()) continue;
    if (!cursor.by_turns) cursor.shift = cursor.rows.origin() - leader().origin();
    const double step = step_at(leading, 0.5);
    // Readings that are taken one after the other, within a step, make one sample.
    if (const double lag = own[0] + cursor.shift - leading[0]; std::abs(lag) < step) cursor.shift -= lag;
    cursor.reach = step / 2;
    cursor.longest = kStepsHeld * step_at(own, 0.9);
  }
}

void JoinedRows::align_with_earliest() {
  const Cursor* earliest = &cursors_.front();
  double step = INFINITY;
  for (const Cursor& cursor : cursors_) {
    if (cursor.has_more && (!earliest->has_more || cursor.rows.origin() - earliest->rows.origin() < 0))
      earliest = &cursor;
    step = std::min(step, step_at(cursor.positions(), 0.5));
  }
  start_ = earliest->rows.start();
  for (Cursor& cursor : cursors_) {
    const bool holds = layout_.rows == Rows::kOnChange || cursor.rows.series().has(ReadAs::kCounter);
    cursor.shift = cursor.rows.origin() - earliest->rows.origin();
    cursor.reach = std::isinf(step) ? 0 : kShareOfStepInOnePoll * step;
    cursor.longest = holds ? INFINITY : kStepsHeld * step_at(cursor.positions(), 0.9);
  }
}

bool JoinedRows::read_union(Block& block) {
  while (block.times.size() < kRowsInUnionBlock) {
    const double time = std::ranges::min_element(cursors_, {}, &Cursor::next_position)->next_position();
    if (!std::isfinite(time)) break;
    block.times.push_back(time);
    for (Cursor& cursor : cursors_) cursor.sample_at(time, block);
  }
  return !block.times.empty();
}

bool JoinedRows::read(Block& block) {
  if (is_union_) return read_union(block);
  Cursor& leading = cursors_.front();
  if (!std::exchange(is_first_block_, false) && leading.has_more) leading.has_more = leading.rows.read(leading.block);
  if (!leading.has_more) return false;
  for (auto cursor = cursors_.begin() + 1; cursor != cursors_.end(); ++cursor) {
    for (const double position : leading.positions()) cursor->sample_at(position, block);
  }
  const std::vector<std::size_t>& outputs = leading.rows.series().outputs;
  for (std::size_t index = 0; index < outputs.size(); ++index)
    block.channels[outputs[index]].swap(leading.block.channels[index]);
  block.times.swap(leading.block.times);
  return true;
}

std::vector<RecordingLabel> JoinedRows::labels() const {
  std::vector<RecordingLabel> labels = leader().labels();
  for (RecordingLabel& label : labels) label.at += from_seconds(std::clamp(cursors_.front().shift, 0.0, 1e9));
  return labels;
}

Warnings JoinedRows::warnings(const std::vector<bool>& is_held) const {
  Warnings all;
  for (const Cursor& cursor : cursors_) append(all, cursor.rows.warnings(is_held));
  return all;
}

}  // namespace flipwatt::formats
