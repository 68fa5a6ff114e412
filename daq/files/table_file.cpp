#include <algorithm>

#include "core/error.h"
#include "daq/files/table_rows.h"

namespace flipwatt::daq {
namespace {

/// Times with an exponent lose a decimal at each power of ten, so exact ones at the start may be rounded at the end.
class TimeDigits {
 public:
  TimeDigits(const text::TableShape& shape, const TableLayout& layout) {
    for (const text::Row& row : shape.first_rows) {
      if (!layout.time || layout.time->index >= row.size()) continue;
      const std::string& cell = row[layout.time->index];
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

class TableFile : public BlockReader {
 public:
  TableFile(text::TableReader table, const FileOptions& options)
      : path_(table.lines().path()),
        layout_(find_table_layout(table.shape(), options, path_.string())),
        time_digits_(table.shape(), layout_),
        rows_(std::move(table), layout_) {
    description = {
        .format = layout_.hints.format, .ignored_columns = layout_.ignored_columns, .warnings = layout_.warnings};
    description.info.rate = layout_.rate.value_or(0);
    description.info.simulated = layout_.simulated;
    for (const ChannelColumn& column : layout_.channels) {
      description.info.channels.push_back(column.channel);
      description.factors.push_back(column.factor);
    }
    first_block_.channels.resize(layout_.channels.size());
    if (rows_.read(first_block_) && layout_.time) choose_grid(options);
  }

  bool read(Block& block) override {
    if (!first_block_.channels.empty()) {
      block = std::exchange(first_block_, {});
      return !block.channels[0].empty();
    }
    if (rows_.read(block)) return true;
    append(description.warnings, rows_.warnings());
    return false;
  }

 private:
  /// The rate must be known before the first sample is passed on. Exact times give it at once; rounded or uneven ones
  /// take a pass of their own over a file that can be read twice.
  void choose_grid(const FileOptions& options) {
    StepSurvey survey;
    survey.add(first_block_.times);
    std::error_code ignored;
    if (std::filesystem::is_regular_file(path_, ignored) &&
        !(survey.is_exact() &&
          time_digits_.suffice(1 / survey.grid({}, 0)->rate, std::filesystem::file_size(path_, ignored)))) {
      survey = survey_whole_file(options);
    }
    description.grid = survey.grid(layout_.rate, layout_.hints.time_slack);
    if (!description.grid && !layout_.rate)
      throw InputError("the time in {} never advances; give --rate", path_.string());
    if (!description.grid) return;
    description.info.rate = description.grid->rate;
    if (description.grid->spacing == Spacing::kUneven) description.info.delivery = Delivery::kPolled;
    if (layout_.hints.segment_rows > 0) description.info.delivery = Delivery::kFrames;
  }

  StepSurvey survey_whole_file(const FileOptions& options) const {
    TableRows rows(text::TableReader(text::LineReader(path_), {.decimal_mark = options.decimal_mark}), layout_);
    StepSurvey survey;
    Block block{.channels = std::vector<std::vector<float>>(layout_.channels.size())};
    while (rows.read(block)) {
      survey.add(block.times);
      block.times.clear();
      for (auto& values : block.channels) values.clear();
    }
    return survey;
  }

  Path path_;
  TableLayout layout_;
  TimeDigits time_digits_;
  TableRows rows_;
  Block first_block_;
};

}  // namespace

std::unique_ptr<BlockReader> open_table(text::LineReader lines, const FileOptions& options) {
  return std::make_unique<TableFile>(text::TableReader(std::move(lines), {.decimal_mark = options.decimal_mark}),
                                     options);
}

}  // namespace flipwatt::daq
