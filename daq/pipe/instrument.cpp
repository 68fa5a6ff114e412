// Samples as a table of text from another program. With a rate, each line is one sample of a stream. Without one,
// each is a reading, placed by its time column or else by when it came.
#include "daq/instrument.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "daq/pace.h"
#include "daq/pipe/line_feed.h"
#include "daq/placement.h"
#include "formats/text/table_shape.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestFirstWait = 15s, kShortestTrial = 100ms;
constexpr std::size_t kLeastTrialRows = 3, kMostTrialLines = 200;
constexpr double kLongestLead = 60;  // Seconds by which a time column may run ahead of the host.

struct Column {
  std::size_t index = 0;
  double factor = 1;
};

struct Layout {
  text::Dialect dialect;
  std::optional<Column> time;
  std::vector<Column> columns;
  std::vector<Channel> channels;
};

std::optional<Unit> unit_of(text::Dimension dimension) {
  if (dimension == text::Dimension::kVoltage) return Unit::kVolt;
  if (dimension == text::Dimension::kCurrent) return Unit::kAmpere;
  if (dimension == text::Dimension::kPower) return Unit::kWatt;
  return std::nullopt;
}

text::ScaledUnit unit_in(const text::Heading& heading) {
  if (!heading.unit.empty()) return text::parse_unit(heading.unit).value_or(text::ScaledUnit{});
  const std::string key = text::key_of(heading.name);
  if (key == "time" || key == "t" || key == "timestamp") return {text::Dimension::kTime};
  if (key == "current") return {text::Dimension::kCurrent};
  if (key == "power") return {text::Dimension::kPower};
  const auto named = text::parse_unit(heading.name);  // A heading that is nothing but a unit, such as "mA".
  return named && unit_of(named->dimension) && key.size() > 1 ? *named : text::ScaledUnit{text::Dimension::kVoltage};
}

Layout layout_of(const text::TableShape& shape) {
  Layout layout{shape.dialect};
  for (std::size_t i = 0; i < shape.has_values.size(); ++i) {
    if (!shape.has_values[i]) continue;
    const text::Heading& heading = shape.headings[i];
    const text::ScaledUnit scaled = unit_in(heading);
    if (scaled.dimension == text::Dimension::kTime && !layout.time) layout.time = Column{i, scaled.factor};
    if (const auto unit = unit_of(scaled.dimension)) {
      layout.columns.push_back({i, scaled.factor});
      layout.channels.push_back({heading.name.empty() ? fmt::format("CH{}", i + 1) : printable(heading.name), *unit});
    }
  }
  return layout;
}

class PipeInstrument final : public Instrument {
 public:
  PipeInstrument(std::string_view name, const SourceRequest& request, const Deadline& deadline)
      : feed_(std::string(trim(name))) {
    deadline(kLongestFirstWait, fmt::format("{} sent no table of samples in 15 s; it must print a line of numbers for "
                                            "each sample, and flush its output (python3 -u)",
                                            feed_.title()));
    const Trial trial = watch_first_lines();
    StreamInfo& info = description_.info;
    info = {.instrument = feed_.title(), .driver = "pipe", .channels = layout_.channels};
    for (const std::size_t index : keep_channels(info, request)) columns_.push_back(layout_.columns[index]);
    values_.resize(columns_.size());
    description_.period = from_seconds(median(trial.waits));
    if (request.rate) {
      info.rate = *request.rate;
      layout_.time.reset();
    } else {
      set_reading_interval(info, layout_.time ? time_step(trial) : description_.period);
      deadline(PaceTrial::kLongest + kLongestFirstWait, fmt::format("{} stopped sending", feed_.title()));
      watch_pace();
    }
  }

  const Description& description() const override { return description_; }

  void begin(SampleSink& sink) override {
    sink_ = &sink;
    if (description_.info.delivery == Delivery::kStream) stream_.emplace(description_.info, sink);
  }

  void step() override {
    const std::vector<std::string_view>& lines = feed_.read(kStep);
    const HostTime arrived = host_clock().now();
    if (sink_ == nullptr) return;
    for (std::vector<float>& values : values_) values.clear();
    for (const std::string_view line : lines) {
      if (take_row(line) && layout_.time) place_by_time(arrived);
    }
    if (layout_.time || values_.front().empty()) return;
    if (!stream_ && !readings_) {
      readings_.emplace(description_.info, arrived, *sink_, lag_);  // These readings only end an earlier interval.
      return;
    }
    Placement& placement = stream_ ? static_cast<Placement&>(*stream_) : *readings_;
    for (std::size_t i = 0; i < values_.size(); ++i) placement.values(i, values_[i], arrived);
  }

  void end() override {
    sink_ = nullptr;
    stream_.reset();
    readings_.reset();
  }

 private:
  struct Trial {
    std::vector<std::string> lines;
    std::vector<double> waits;  ///< Between deliveries of rows.
  };

  Trial watch_first_lines() {
    Trial trial;
    std::optional<HostTime> first, last;
    std::size_t rows = 0;
    while (rows < kLeastTrialRows || trial.waits.empty() || *last - *first < kShortestTrial) {
      const std::vector<std::string_view>& lines = feed_.read(kStep);
      const HostTime now = host_clock().now();
      if (lines.empty()) continue;
      if (trial.lines.size() < kMostTrialLines) {
        trial.lines.insert(trial.lines.end(), lines.begin(), lines.begin() + std::min(lines.size(), kMostTrialLines));
        rows = find_layout(trial.lines);
      }
      if (rows == 0) continue;
      if (last) trial.waits.push_back(to_seconds(now - *last));
      last = now;
      if (!first) first = now;
    }
    return trial;
  }

  /// The program may print one reading of a slow meter many times.
  void watch_pace() {
    PaceTrial pace;
    while (!pace.has_seen_enough(host_clock().now())) {
      for (const std::string_view line : feed_.read(kStep)) {
        if (take_row(line)) pace.reading(values_.front().back(), host_clock().now());
      }
      for (std::vector<float>& values : values_) values.clear();
    }
    lag_ = pace.conclude(description_);
  }

  /// Returns the number of rows. A few lines may be ambiguous where more are not.
  std::size_t find_layout(const std::vector<std::string>& lines) {
    const bool has_all = lines.size() >= kMostTrialLines;
    try {
      const text::TableShape shape =
          text::find_table_shape(std::vector<std::string_view>(lines.begin(), lines.end()), {}, feed_.title());
      layout_ = layout_of(shape);
      const std::size_t rows = layout_.channels.empty() ? 0 : lines.size() - shape.first_data_line;
      if (rows >= kLeastTrialRows || !has_all) return rows;
    } catch (const InputError&) {
      if (has_all) throw;
      return 0;
    }
    throw InputError("{} sends lines such as '{}'; it must send numbers in volts, amperes or watts, one sample a line",
                     feed_.title(), excerpt(lines.back()));
  }

  Duration time_step(const Trial& trial) {
    std::vector<long double> times;
    for (const std::string& line : trial.lines) {
      text::split_row(line, layout_.dialect, cells_);
      if (const auto time = row_time()) times.push_back(*time);
    }
    if (times.size() < 2 || times.back() <= times.front()) {
      throw InputError("the time column of {} does not rise; mend it, or give --rate", feed_.title());
    }
    return from_seconds(static_cast<double>((times.back() - times.front()) / (times.size() - 1)));
  }

  std::optional<long double> row_time() const {
    if (layout_.time->index >= cells_.size()) return std::nullopt;
    const std::string_view cell = cells_[layout_.time->index];
    const auto number = text::parse_long_number(cell, layout_.dialect.decimal_mark);
    const auto clock = text::parse_clock_time(cell);
    return number  ? (static_cast<long double>(number->whole) + number->rest) * layout_.time->factor
           : clock ? std::optional(clock->count() / 1e9L)
                   : std::nullopt;
  }

  /// Nothing where the cell is absent or is other text.
  std::optional<float> value_in(const Column& column) const {
    if (column.index >= cells_.size()) return std::nullopt;
    const std::string_view cell = cells_[column.index];
    if (const auto number = text::parse_number(cell, layout_.dialect.decimal_mark)) {
      return static_cast<float>(*number * column.factor);
    }
    if (const auto amount = text::parse_amount(cell, layout_.dialect.decimal_mark)) {
      return static_cast<float>(amount->value);
    }
    if (const int sign = text::over_range_sign(cell)) return static_cast<float>(sign) * INFINITY;
    return text::is_missing(cell) ? std::optional<float>(NAN) : std::nullopt;
  }

  /// A line with no value at all is a message or a repeated header, and no sample.
  bool take_row(std::string_view line) {
    if (text::is_filler(line)) return false;
    text::split_row(line, layout_.dialect, cells_);
    bool is_row = false;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const std::optional<float> value = value_in(columns_[i]);
      values_[i].push_back(value.value_or(NAN));
      is_row = is_row || value;
    }
    if (is_row) return true;
    for (std::vector<float>& values : values_) values.pop_back();
    return false;
  }

  void place_by_time(HostTime arrived) {
    const std::optional<long double> time = row_time();
    if (!time) return;
    if (!readings_) {
      readings_.emplace(description_.info, arrived, *sink_, lag_);
      origin_ = arrived;
      first_time_ = last_time_ = *time;
      return;
    }
    const auto since = static_cast<double>(*time - first_time_);
    if (*time < std::exchange(last_time_, *time) || since > to_seconds(arrived - origin_) + kLongestLead) {
      throw MeasurementError("the time column of {} went back or ran ahead of the clock; check its unit",
                             feed_.title());
    }
    for (std::size_t i = 0; i < values_.size(); ++i) {
      readings_->reading(i, values_[i].back(), origin_ + from_seconds(since), arrived);
    }
  }

  LineFeed feed_;
  Layout layout_;
  Description description_;
  std::vector<Column> columns_;
  std::vector<std::string_view> cells_;
  std::vector<std::vector<float>> values_;  ///< For each channel, those of the lines that came together.

  SampleSink* sink_ = nullptr;
  std::optional<StreamPlacement> stream_;
  std::optional<ReadingPlacement> readings_;  ///< From the acquisition's first line on.
  HostTime origin_;
  Duration lag_{};
  long double first_time_ = 0, last_time_ = 0;
};

}  // namespace

std::optional<std::string> program_of(std::string_view source) {
  const auto [kind, name] = split_kind(source);
  const std::string command(trim(name));
  if (!equal_ignoring_case(kind, "pipe") || command == "-" || is_fifo(command)) return std::nullopt;
  return command;
}

std::unique_ptr<Instrument> open_pipe(std::string_view name, const SourceRequest& request, const Deadline& deadline) {
  return std::make_unique<PipeInstrument>(name, request, deadline);
}

}  // namespace flipwatt::daq
