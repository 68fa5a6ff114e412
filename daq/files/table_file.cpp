#include "core/error.h"
#include "daq/files/table_rows.h"

namespace flipwatt::daq {
namespace {

class TableFile : public BlockReader {
 public:
  TableFile(text::TableReader table, const FileOptions& options)
      : path_(table.lines().path()),
        layout_(find_table_layout(table.shape(), options, path_.string())),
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
    if (!survey.is_exact() && std::filesystem::is_regular_file(path_, ignored)) survey = survey_whole_file(options);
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
  TableRows rows_;
  Block first_block_;
};

}  // namespace

std::unique_ptr<BlockReader> open_table(text::LineReader lines, const FileOptions& options) {
  return std::make_unique<TableFile>(text::TableReader(std::move(lines), {.decimal_mark = options.decimal_mark}),
                                     options);
}

}  // namespace flipwatt::daq
