#include "formats/table/row_labels.h"

#include <algorithm>
#include <cmath>

#include "core/strings.h"

namespace flipwatt::formats {
namespace {

constexpr std::size_t kMostLabels = 10'000, kLongestLabel = 200;

}  // namespace

bool RowLabels::add(double time, std::string text, std::string column) {
  const bool is_kept = labels_.size() < kMostLabels && std::abs(time) < 1e9;
  if (is_kept) labels_.push_back({from_seconds(time), std::move(text), std::move(column)});
  return is_kept;
}

void RowLabels::add_change(double time, const Column& column, std::string_view cell) {
  const std::string shown = text::is_missing(cell) ? "" : text::cell_text(cell.substr(0, kLongestLabel));
  const bool is_marker = column.read_as == ReadAs::kMarkers;
  if (!is_marker || (!shown.empty() && shown != column.text)) add(time, shown, is_marker ? "" : column.title());
}

void RowLabels::add_marker(std::string_view line, std::optional<double> time, double last_row) {
  const bool fits = time && !awaits_row() && *time >= last_row;
  const bool is_kept = add(fits ? *time : last_row, text::cell_text(trim(line).substr(0, kLongestLabel)), "");
  if (is_kept && !fits) ++waiting_;
}

void RowLabels::place_waiting(double time) {
  for (; waiting_ > 0; --waiting_) labels_[labels_.size() - waiting_].at = from_seconds(time);
}

std::vector<RecordingLabel> RowLabels::placed() const {
  // What no row follows is a summary, and marks nothing.
  std::vector<RecordingLabel> placed(labels_.begin(), labels_.end() - static_cast<std::ptrdiff_t>(waiting_));
  std::ranges::stable_sort(placed, {}, &RecordingLabel::at);
  return placed;
}

}  // namespace flipwatt::formats
