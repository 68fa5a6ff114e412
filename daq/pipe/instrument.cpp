// Samples as a table of text from another program. With a rate, each line is one sample of a stream. Without one,
// each is a reading, placed by its time column or else by when it came. A layout file or the headings say what it
// holds.
#include "daq/instrument.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "daq/indexer.h"
#include "daq/pace.h"
#include "daq/pipe/line_feed.h"
#include "daq/pipe/line_values.h"
#include "formats/table/choose_layout.h"
#include "formats/table/known_layouts.h"
#include "formats/table/layout_file.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestFirstWait = 15s, kShortestTrial = 100ms;
constexpr std::size_t kLeastTrialRows = 3, kMostTrialLines = 200;
constexpr double kLongestLead = 60;  // Seconds by which a time column may run ahead of the host.

class PipeInstrument final : public Instrument {
 public:
  PipeInstrument(std::string_view name, const SourceRequest& request, const Deadline& deadline)
      : layout_file_(request.layout),
        stated_(layout_file_.empty() ? std::nullopt : std::optional(formats::load_layout(layout_file_))),
        feed_(std::string(trim(name))) {
    deadline(kLongestFirstWait, fmt::format("{} sent no table of samples in 15 s; it must print a line of numbers for "
                                            "each sample, and flush its output (python3 -u)",
                                            feed_.title()));
    const std::optional<double> rate = request.rate || !stated_ || stated_->time ? request.rate : stated_->rate;
    const Trial trial = watch_first_lines(rate);
    StreamInfo& info = description_.info;
    info = {.instrument = feed_.title(),
            .driver = "pipe",
            .channels = values_->layout().channels(),
            .gain_error = values_->layout().gain_error};
    kept_ = keep_channels(info, request);
    description_.period = from_seconds(median(trial.waits));
    if (rate) {
      info.rate = *rate;
    } else {
      set_reading_interval(info, values_->layout().time ? time_step(trial.times) : description_.period);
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
    // Between acquisitions too, since the checks and the counters go by the readings before.
    const LineSamples& samples = values_->read(lines, arrived);
    if (sink_ == nullptr || samples.empty()) return;
    for (std::size_t row = 0; row < samples.times.size(); ++row) place_by_time(samples, row, arrived);
    if (values_->layout().time) return;
    if (!stream_ && !readings_) {
      readings_.emplace(description_.info, arrived, *sink_, lag_);  // These readings only end an earlier interval.
      return;
    }
    Indexer& indexer = stream_ ? static_cast<Indexer&>(*stream_) : *readings_;
    for (std::size_t i = 0; i < kept_.size(); ++i) indexer.values(i, samples.channels[kept_[i]], arrived);
  }

  void end() override {
    sink_ = nullptr;
    stream_.reset();
    readings_.reset();
  }

 private:
  struct Trial {
    std::vector<std::string> lines;
    std::size_t rows = 0;
    std::vector<double> times;  ///< Of the rows, where they have any.
    std::vector<double> waits;  ///< Between deliveries of rows.
  };

  Trial watch_first_lines(std::optional<double> rate) {
    Trial trial;
    std::optional<HostTime> first, last;
    while (trial.rows < kLeastTrialRows || trial.waits.empty() || *last - *first < kShortestTrial) {
      const std::vector<std::string_view>& lines = feed_.read(kStep);
      const HostTime now = host_clock().now();
      if (lines.empty()) continue;
      if (trial.lines.size() < kMostTrialLines) {
        trial.lines.insert(trial.lines.end(), lines.begin(), lines.begin() + std::min(lines.size(), kMostTrialLines));
        find_layout(trial, rate, now);
      }
      if (trial.rows == 0) continue;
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
      const std::vector<std::string_view>& lines = feed_.read(kStep);
      const HostTime now = host_clock().now();
      for (const float value : values_->read(lines, now).channels[kept_.front()]) {
        if (!std::isnan(value)) pace.reading(value, now);
      }
    }
    lag_ = pace.conclude(description_);
  }

  /// A few lines may be ambiguous where more are not.
  void find_layout(Trial& trial, std::optional<double> rate, HostTime now) {
    const std::vector<std::string_view> lines(trial.lines.begin(), trial.lines.end());
    const bool has_all = lines.size() >= kMostTrialLines;
    trial.rows = 0;
    try {
      const text::TableShape shape = text::find_table_shape(
          lines, {.dialect = stated_ ? std::optional(stated_->dialect) : std::nullopt}, feed_.title());
      // A FIFO may be joined long after its header.
      if (stated_ && !shape.header.empty() && shape.first_rows.size() >= kLeastTrialRows &&
          (has_all || !stated_->only_rows))
        formats::fit_layout_to_lines(*stated_, lines, feed_.title(), layout_file_);
      formats::TableLayout layout = stated_ ? *stated_ : formats::layout_of_live_lines(shape);
      if (!layout.channels().empty() && !shape.first_rows.empty()) {
        const LineSamples& samples =
            values_.emplace(std::move(layout), shape, rate).read(std::span(lines).subspan(shape.first_data_line), now);
        trial.times = samples.times;
        trial.rows = samples.empty() ? 0 : std::max(samples.channels[0].size(), stated_ ? shape.first_rows.size() : 0);
      }
    } catch (const InputError&) {
      if (has_all || stated_) throw;
    }
    if (trial.rows >= kLeastTrialRows || !has_all) return;
    throw InputError(
        "{} sends lines such as '{}'; it must send numbers in volts, amperes or watts, one sample a line{}",
        feed_.title(), excerpt(lines.back()), stated_ ? ", as " + layout_file_.string() + " lays them out" : "");
  }

  Duration time_step(std::vector<double> times) const {
    std::erase_if(times, [](double time) { return std::isnan(time); });
    if (times.size() < 2 || times.back() <= times.front()) {
      throw InputError("the time column of {} does not rise; mend it, or give --rate", feed_.title());
    }
    return from_seconds((times.back() - times.front()) / static_cast<double>(times.size() - 1));
  }

  void place_by_time(const LineSamples& samples, std::size_t row, HostTime arrived) {
    const double time = samples.times[row];
    if (std::isnan(time)) return;
    if (!readings_) {
      readings_.emplace(description_.info, arrived, *sink_, lag_);
      origin_ = arrived;
      first_time_ = last_time_ = time;
      return;
    }
    const double since = time - first_time_;
    if (time < std::exchange(last_time_, time) || since > to_seconds(arrived - origin_) + kLongestLead) {
      throw MeasurementError("the time column of {} went back or ran ahead of the clock; check its unit",
                             feed_.title());
    }
    for (std::size_t i = 0; i < kept_.size(); ++i) {
      readings_->reading(i, samples.channels[kept_[i]][row], origin_ + from_seconds(since), arrived);
    }
  }

  Path layout_file_;
  std::optional<formats::TableLayout> stated_;
  LineFeed feed_;
  std::optional<LineValues> values_;
  Description description_;
  std::vector<std::size_t> kept_;  ///< The layout's channels that are delivered.

  SampleSink* sink_ = nullptr;
  std::optional<StreamIndexer> stream_;
  std::optional<ReadingIndexer> readings_;  ///< From the acquisition's first line on.
  HostTime origin_;
  Duration lag_{};
  double first_time_ = 0, last_time_ = 0;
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
