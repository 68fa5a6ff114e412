#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "formats/recordings/column_names.h"
#include "formats/recordings/reading_check.h"
#include "formats/table/choose_layout.h"
#include "formats/table/joined_rows.h"
#include "formats/table/repairs.h"

namespace flipwatt::formats {
namespace {

constexpr std::size_t kMostIoRateChanges = 100'000;

/// Times with an exponent lose a decimal at each power of ten, so exact ones at the start may be rounded at the end.
class TimeDigits {
 public:
  TimeDigits(const text::TableShape& shape, const Series& series) {
    for (const text::Row& row : shape.first_rows) {
      if (!series.time || series.time->main.index >= row.size()) continue;
      const std::string& cell = row[series.time->main.index];
      const auto exponent = std::ranges::find_if(cell, [](char letter) { return letter == 'e' || letter == 'E'; });
      if (exponent == cell.end()) continue;
      const auto is_digit = [](char letter) { return letter >= '0' && letter <= '9'; };
      digits_ = std::max(digits_, static_cast<double>(std::count_if(cell.begin(), exponent, is_digit)));
      double bytes = 0;
      for (const std::string& each : row) bytes += static_cast<double>(each.size() + 1);
      row_bytes_ = std::min(row_bytes_, bytes);
    }
  }

  bool suffice(double step, std::uintmax_t file_bytes) const {
    if (digits_ == 0) return true;
    const double end = step * static_cast<double>(file_bytes) / row_bytes_;
    const double last_digit = std::pow(10.0, std::floor(std::log10(end)) + 1 - digits_);
    return last_digit < 0.2 * step || std::abs(std::remainder(step, last_digit)) < 1e-6 * step;
  }

 private:
  double digits_ = 0, row_bytes_ = INFINITY;
};

/// Keeps each change of an IO rate. A column that changes too often is averaged over ever longer steps.
class IoRateRecorder {
 public:
  explicit IoRateRecorder(IoRateColumn column) : column_(std::move(column)) {}

  void add(double time, double per_second) {
    std::vector<IoRateColumn::Change>& changes = column_.changes;
    const bool is_same = !changes.empty() && (per_second == last_ || (std::isnan(per_second) && std::isnan(last_)));
    if (is_same || !(time < 1e9)) return;
    last_ = per_second;
    changes.push_back({from_seconds(time), per_second});
    if (changes.size() > kMostIoRateChanges) halve();
  }

  const IoRateColumn& column() const { return column_; }

 private:
  /// Merges neighbours that are shorter than most, which keeps the count of IOs.
  void halve() {
    std::vector<IoRateColumn::Change>& changes = column_.changes;
    const Duration shortest = (changes.back().from - changes.front().from) * 4 / std::ssize(changes);
    std::size_t kept = 0;
    for (std::size_t at = 1; at < changes.size(); ++at) {
      IoRateColumn::Change& open = changes[kept];
      if (at + 1 == changes.size() || changes[at].from - open.from > shortest) {
        changes[++kept] = changes[at];
        continue;
      }
      const auto count = [](double rate, Duration length) { return std::isnan(rate) ? 0 : rate * to_seconds(length); };
      const double total = count(open.per_second, changes[at].from - open.from) +
                           count(changes[at].per_second, changes[at + 1].from - changes[at].from);
      if (changes[at + 1].from > open.from) open.per_second = total / to_seconds(changes[at + 1].from - open.from);
    }
    changes.resize(kept + 1);
  }

  IoRateColumn column_;
  double last_ = 0;
};

class TableFile : public BlockReader {
 public:
  TableFile(text::LineReader lines, const FileOptions& options)
      : path_(lines.path()),
        is_compressed_(lines.is_compressed()),
        layout_(choose_layout(lines.peek(text::kLinesThatShowShape), options, path_, description.warnings)),
        rows_(std::move(lines), layout_) {
    describe();
    has_first_block_ = read_rows(rows_, first_block_);
    if (has_first_block_ && layout_.time) choose_grid();
  }

  bool read(Block& block) override {
    const bool is_first = std::exchange(has_first_block_, false);
    if (is_first) block = std::move(first_block_);
    if (!is_first && !read_rows(rows_, block)) {
      finish();
      return false;
    }
    record_io_rates(block);
    block.channels.resize(checks_.size());
    for (std::size_t channel = 0; channel < checks_.size(); ++channel) {
      const Unit unit = description.info.channels[channel].unit;
      if (is_first) description.held_rows.push_back(rows_to_hold(block.channels[channel], unit, checks_.size()));
      if (checks_[channel]) checks_[channel]->check(block.channels[channel]);
    }
    return true;
  }

 private:
  bool read_rows(JoinedRows& rows, Block& block) const {
    block.times.clear();
    block.channels.resize(checks_.size() + io_rates_.size());
    for (std::vector<float>& values : block.channels) values.clear();
    return rows.read(block);
  }

  void describe() {
    description.format = layout_.format;
    description.layout = &layout_;
    description.columns = layout_.columns;
    description.start = rows_.start();
    description.info = {
        .rate = layout_.rate.value_or(0), .channels = layout_.channels(), .gain_error = layout_.gain_error};
    const text::TableShape& shape = rows_.leader().shape();
    for (const Column& column : layout_.columns) {
      const double factor = column.unit_or_implied().factor;
      if (column.role == Role::kIoRate) {
        const bool reads = has_word(column.heading.name, "read* r rd"),
                   writes = has_word(column.heading.name, "writ* w wr");
        description.io_rates.push_back({column.heading.name, column.has(text::Dimension::kByteRate),
                                        reads == writes ? std::nullopt : std::optional(writes)});
        io_rates_.emplace_back(description.io_rates.back());
        io_rate_factors_.push_back(factor);
      }
      const auto holds_value = [&](const text::Row& row) {
        return column.index < row.size() && text::is_value(row[column.index]);
      };
      const bool is_used = column.channel || column.role == Role::kTime || column.role == Role::kSensor;
      if (!is_used && std::ranges::any_of(shape.first_rows, holds_value))
        description.ignored_columns.push_back(column.title());
      if (!column.channel) continue;
      description.factors.push_back(factor);
      checks_.push_back(check_for(column, layout_));
    }
    // No layout can make simulated samples pass for measured ones.
    for (std::size_t index = 0;
         !shape.first_rows.empty() && index < std::min(shape.headings.size(), shape.first_rows[0].size()); ++index)
      description.info.simulated |=
          is_named(shape.headings[index].name, "simulated") && equal_ignoring_case(shape.first_rows[0][index], "true");
  }

  /// The rate must be known before the first sample is passed on. Exact times give it at once; rounded or uneven ones
  /// take a pass of their own over a file that can be read twice.
  void choose_grid() {
    const Series& series = rows_.leader().series();
    StepSurvey survey;
    survey.add(first_block_.times);
    std::error_code ignored;
    // Text of digits packs to about a tenth at best.
    const std::uintmax_t bytes = std::filesystem::file_size(path_, ignored) * (is_compressed_ ? 20 : 1);
    const bool is_settled =
        survey.is_exact() && TimeDigits(rows_.leader().shape(), series).suffice(1 / survey.grid({}, 0)->rate, bytes);
    if (!is_settled && std::filesystem::is_regular_file(path_, ignored)) survey = survey_whole_file();
    const bool is_on_change = layout_.rows == Rows::kOnChange;
    std::vector<bool> bridges;
    for (const Column& column : layout_.columns) {
      if (column.channel) bridges.push_back(is_on_change || column.read_as == ReadAs::kCounter);
    }
    const bool has_bridges = std::ranges::count(bridges, true) > 0;
    description.grid = rows_.end_time() || has_bridges ? survey.grid_for_means(has_bridges)
                                                       : survey.grid(layout_.rate, layout_.time_slack);
    if (!description.grid && !layout_.rate)
      throw InputError("the time in {} never advances; give --rate", path_.string());
    if (!description.grid) return;
    if (has_bridges) description.grid->bridges = std::move(bridges);
    description.info.rate = description.grid->rate;
    if (description.grid->spacing == Spacing::kUneven) description.info.delivery = Delivery::kPolled;
    if (layout_.segment_rows > 0) description.info.delivery = Delivery::kFrames;
  }

  StepSurvey survey_whole_file() const {
    JoinedRows rows(text::LineReader(path_), layout_, true);
    StepSurvey survey;
    for (Block block; read_rows(rows, block);) survey.add(block.times);
    if (const auto end = rows.end_time()) survey.add({&*end, 1});
    return survey;
  }

  void record_io_rates(const Block& block) {
    for (std::size_t index = 0; index < io_rates_.size(); ++index) {
      const std::vector<float>& values = block.channels[checks_.size() + index];
      for (std::size_t row = 0; row < values.size(); ++row) {
        const double time =
            block.times.empty() ? static_cast<double>(rows_read_ + row) / *layout_.rate : block.times[row];
        io_rates_[index].add(time, std::isfinite(values[row]) ? values[row] * io_rate_factors_[index] : NAN);
      }
    }
    rows_read_ += block.channels[0].size();
  }

  void finish() {
    std::vector<bool> is_held;
    for (const std::size_t rows : description.held_rows) is_held.push_back(rows > 0);
    is_held.resize(checks_.size());
    append(description.warnings, rows_.warnings(is_held));
    for (std::size_t channel = 0; channel < checks_.size(); ++channel) {
      if (checks_[channel])
        append(description.warnings,
               checks_[channel]->warnings(path_.string(), description.info.channels[channel].name));
    }
    for (std::size_t index = 0; index < io_rates_.size(); ++index)
      description.io_rates[index] = io_rates_[index].column();
    const TableRows& leader = rows_.leader();
    description.labels = rows_.labels();
    description.end_time = rows_.end_time();
    description.rows_without_step = leader.rows_without_step();
    description.spare_row.assign(checks_.size(), NAN);
    for (std::size_t index = 0; index < leader.spare_row().size(); ++index) {
      if (const auto channel = leader.series().values[index].channel)
        description.spare_row[*channel] = leader.spare_row()[index];
    }
  }

  Path path_;
  bool is_compressed_;
  TableLayout layout_;
  JoinedRows rows_;
  Block first_block_;
  bool has_first_block_ = false;
  std::uint64_t rows_read_ = 0;
  std::vector<std::optional<ReadingCheck>> checks_;  ///< For each channel.
  std::vector<IoRateRecorder> io_rates_;
  std::vector<double> io_rate_factors_;
};

}  // namespace

std::unique_ptr<BlockReader> open_table(text::LineReader lines, const FileOptions& options) {
  return std::make_unique<TableFile>(std::move(lines), options);
}

}  // namespace flipwatt::formats
