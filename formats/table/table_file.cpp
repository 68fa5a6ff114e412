#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "formats/recordings/reading_check.h"
#include "formats/table/follower.h"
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
  TableFile(text::TableReader table, const FileOptions& options)
      : path_(table.lines().path()),
        options_{.decimal_mark = options.decimal_mark},
        is_compressed_(table.lines().is_compressed()),
        layout_(find_table_layout(table.shape(), options, path_.string())),
        time_digits_(table.shape(), layout_.series[0]),
        rows_(std::move(table), layout_, layout_.series[0]) {
    describe();
    has_first_block_ = rows_.read(rows_block_);
    if (!has_first_block_) return;
    description.start = rows_.start();
    if (layout_.series.size() > 1 && !can_read_again()) {
      throw InputError(
          "{} holds several sensors or time columns, each of which takes a pass of its own; save it as a "
          "file, which can be read more than once",
          path_.string());
    }
    for (const Series& series : std::span(layout_.series).subspan(1))
      followers_.emplace_back(rows_again(series), series, rows_, rows_block_);
    if (layout_.series[0].time) choose_grid();
  }

  bool read(Block& block) override {
    const bool is_first = std::exchange(has_first_block_, false);
    if (!is_first && !rows_.read(rows_block_)) {
      finish();
      return false;
    }
    block.channels.resize(layout_.channels.size() + io_rates_.size());
    for (Follower& follower : followers_) follower.sample(rows_block_, block);
    const std::vector<ValueColumn>& values = layout_.series[0].values;
    for (std::size_t index = 0; index < values.size(); ++index)
      block.channels[values[index].output].swap(rows_block_.channels[index]);
    block.times.swap(rows_block_.times);
    record_io_rates(block);
    block.channels.resize(layout_.channels.size());
    for (std::size_t channel = 0; channel < block.channels.size(); ++channel) {
      if (is_first)
        description.held_rows.push_back(
            rows_to_hold(block.channels[channel], layout_.channels[channel].unit, block.channels.size()));
      if (placeholders_[channel]) placeholders_[channel]->check(block.channels[channel]);
    }
    return true;
  }

 private:
  void describe() {
    description = {.format = layout_.hints.format,
                   .factors = std::vector<double>(layout_.channels.size(), 1),
                   .columns = layout_.columns,
                   .ignored_columns = layout_.ignored_columns,
                   .io_rates = layout_.io_rates,
                   .warnings = layout_.warnings};
    description.info = {.rate = layout_.rate.value_or(0), .channels = layout_.channels, .simulated = layout_.simulated};
    for (const IoRateColumn& column : layout_.io_rates) io_rates_.emplace_back(column);
    io_rate_factors_.resize(io_rates_.size());
    placeholders_.resize(layout_.channels.size());
    const bool has_current = std::ranges::count(layout_.channels, Unit::kAmpere, &Channel::unit) > 0;
    for (const Series& series : layout_.series) {
      for (const ValueColumn& column : series.values) {
        if (column.kind == ValueColumn::Kind::kIoRate) {
          io_rate_factors_[column.output - layout_.channels.size()] = column.unit.factor;
          continue;
        }
        description.factors[column.output] = column.unit.factor;
        // An instrument's own export has no placeholders, and a scope's volts may well be -1.
        const Unit unit = layout_.channels[column.output].unit;
        if (layout_.hints.is_generic() &&
            (unit == Unit::kWatt || unit == Unit::kAmpere || (unit == Unit::kVolt && has_current)))
          placeholders_[column.output].emplace(unit, column.unit.factor);
      }
    }
  }

  bool can_read_again() const {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path_, ignored);
  }

  TableRows rows_again(const Series& series) const {
    return {text::TableReader(text::LineReader(path_), options_), layout_, series};
  }

  /// The rate must be known before the first sample is passed on. Exact times give it at once; rounded or uneven ones
  /// take a pass of their own over a file that can be read twice.
  void choose_grid() {
    const Series& series = layout_.series[0];
    StepSurvey survey;
    survey.add(rows_block_.times);
    std::error_code ignored;
    // Text of digits packs to about a tenth at best.
    const std::uintmax_t bytes = std::filesystem::file_size(path_, ignored) * (is_compressed_ ? 20 : 1);
    if (can_read_again() && !(survey.is_exact() && time_digits_.suffice(1 / survey.grid({}, 0)->rate, bytes)))
      survey = survey_whole_file();
    if (series.stamps_ends) {
      const auto is_counted = [](const ValueColumn& column) {
        return column.kind == ValueColumn::Kind::kEnergyCounter;
      };
      description.grid = survey.grid_for_means(std::ranges::any_of(series.values, is_counted));
    } else {
      description.grid = survey.grid(layout_.rate, layout_.hints.time_slack);
    }
    if (!description.grid && !layout_.rate)
      throw InputError("the time in {} never advances; give --rate", path_.string());
    if (!description.grid) return;
    description.info.rate = description.grid->rate;
    if (description.grid->spacing == Spacing::kUneven) description.info.delivery = Delivery::kPolled;
    if (layout_.hints.segment_rows > 0) description.info.delivery = Delivery::kFrames;
  }

  StepSurvey survey_whole_file() const {
    TableRows rows = rows_again(layout_.series[0]);
    StepSurvey survey;
    for (SeriesBlock block; rows.read(block);) survey.add(block.times);
    if (const auto end = rows.end_time()) survey.add({&*end, 1});
    return survey;
  }

  void record_io_rates(const Block& block) {
    for (std::size_t index = 0; index < io_rates_.size(); ++index) {
      const std::vector<float>& values = block.channels[layout_.channels.size() + index];
      for (std::size_t row = 0; row < values.size(); ++row) {
        const double time =
            block.times.empty() ? static_cast<double>(rows_read_ + row) / layout_.rate_of_rows : block.times[row];
        io_rates_[index].add(time, std::isfinite(values[row]) ? values[row] * io_rate_factors_[index] : NAN);
      }
    }
    rows_read_ += block.channels[0].size();
  }

  void finish() {
    std::vector<bool> is_held;
    for (const std::size_t rows : description.held_rows) is_held.push_back(rows > 0);
    is_held.resize(layout_.channels.size());
    append(description.warnings, rows_.warnings(is_held));
    for (const Follower& follower : followers_) append(description.warnings, follower.rows().warnings(is_held));
    for (std::size_t channel = 0; channel < placeholders_.size(); ++channel) {
      if (placeholders_[channel])
        append(description.warnings, placeholders_[channel]->warnings(path_.string(), layout_.channels[channel].name));
    }
    for (std::size_t index = 0; index < io_rates_.size(); ++index)
      description.io_rates[index] = io_rates_[index].column();
    description.labels = rows_.labels();
    description.end_time = rows_.end_time();
    description.rows_without_step = rows_.rows_without_step();
    description.first_row.assign(layout_.channels.size(), NAN);
    for (std::size_t index = 0; index < rows_.first_row().size(); ++index) {
      const ValueColumn& column = layout_.series[0].values[index];
      if (column.kind == ValueColumn::Kind::kReading) description.first_row[column.output] = rows_.first_row()[index];
    }
  }

  Path path_;
  text::TableOptions options_;
  bool is_compressed_;
  TableLayout layout_;
  TimeDigits time_digits_;
  TableRows rows_;
  SeriesBlock rows_block_;
  bool has_first_block_ = false;
  std::uint64_t rows_read_ = 0;
  std::deque<Follower> followers_;
  std::vector<std::optional<ReadingCheck>> placeholders_;
  std::vector<IoRateRecorder> io_rates_;
  std::vector<double> io_rate_factors_;
};

}  // namespace

std::unique_ptr<BlockReader> open_table(text::LineReader lines, const FileOptions& options) {
  const text::TableOptions table_options{.decimal_mark = options.decimal_mark};
  return std::make_unique<TableFile>(text::TableReader(std::move(lines), table_options), options);
}

}  // namespace flipwatt::formats
