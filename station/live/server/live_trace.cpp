#include "station/live/server/live_trace.h"

#include "core/json.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr Duration kReadoutWindow = 2s, kShortestReadout = 40ms;
/// Live times are good to a few milliseconds, so only a longer hole is a gap.
constexpr Duration kLeastGap = 8ms;
/// No clock can make a lane grow past this.
constexpr std::size_t kMostRows = 4096;

/// Five digits keep the messages short.
double rounded(double value) {
  if (value == 0 || !std::isfinite(value)) return value;
  const double scale = std::pow(10, std::max(0.0, 4 - std::floor(std::log10(std::abs(value)))));
  return std::round(value * scale) / scale;
}

std::optional<double> rate_between(std::optional<std::uint64_t> before, std::optional<std::uint64_t> after,
                                   Duration time) {
  if (!before || !after) return {};
  return static_cast<double>(*after - *before) / to_seconds(time);
}

}  // namespace

template <class Row>
void LiveTrace::Lane<Row>::add(Row row) {
  if (!rows.empty() && row.time < rows.back().time) return;
  rows.push_back(std::move(row));
  // The row that reaches into the history stays: a phase may have begun long before it.
  while (rows.size() > kMostRows || (rows.size() > 1 && rows[1].time <= rows.back().time - kHistory)) {
    rows.pop_front();
    if (told > 0) --told;
  }
}

void LiveTrace::add(const TraceEvent& event) {
  std::visit([this](const auto& kind) { add_event(kind); }, event);
}

void LiveTrace::advance(HostTime time) {
  if (!origin_) origin_ = now_ = time;
  now_ = std::max(now_, time);
}

void LiveTrace::add_event(const PowerPoint& point) {
  if (!std::isfinite(point.mean.value) || point.length <= Duration::zero()) return;
  if (power_until_ && point.time <= *power_until_) return;
  advance(point.time);
  if (power_until_ && point.time - point.length > *power_until_ + kLeastGap) {
    close_row();
    power_.add({.time = *power_until_ + kLeastGap / 2, .is_gap = true});
  }
  power_until_ = point.time;
  totals_.energy += point.mean * point.length;
  totals_.covered += point.length;

  const PowerPoint before = open_row_.value_or(PowerPoint{.min = point.min, .max = point.max});
  const Duration length = before.length + point.length;
  open_row_ = {point.time, length, std::min(before.min, point.min),
               (before.mean * before.length + point.mean * point.length) / length, std::max(before.max, point.max)};
  if (length >= kPowerStep) close_row();
}

void LiveTrace::close_row() {
  if (const auto row = std::exchange(open_row_, {})) power_.add({row->time, false, row->min, row->mean, row->max});
}

void LiveTrace::add_event(const IoCount& count) {
  if (last_rate_ && count.time <= totals_.time) return;
  advance(count.time);
  totals_.time = count.time;
  totals_.ios = count.ios;
  if (!last_rate_) last_rate_ = totals_;
  if (const Duration time = count.time - last_rate_->time; time >= kRateStep) {
    rate_.add({count.time, rate_between(last_rate_->ios, count.ios, time)});
    last_rate_ = totals_;
  }
  if (count.time >= phase_began_) recent_.push_back(totals_);
  while (recent_.size() > kMostRows || (recent_.size() > 2 && recent_[1].time <= count.time - kReadoutWindow)) {
    recent_.pop_front();
  }
}

void LiveTrace::add_event(const PhaseChange& change) {
  if (!origin_) advance(change.time);
  phases_.add(change);
  phase_began_ = change.time;
  recent_.clear();
}

Readout LiveTrace::readout(std::optional<Watts> idle_power) const {
  if (recent_.empty() || recent_.back().time - recent_.front().time < kShortestReadout) return {};
  const Tally &first = recent_.front(), &last = recent_.back();
  Readout readout{.iops = rate_between(first.ios, last.ios, last.time - first.time)};
  if (last.covered > first.covered) readout.power = (last.energy - first.energy) / (last.covered - first.covered);
  if (readout.power && readout.iops > 0) {
    const Seconds time_per_io{1 / *readout.iops};
    readout.energy_per_io = *readout.power * time_per_io;
    if (idle_power) readout.net_energy_per_io = (*readout.power - *idle_power) * time_per_io;
  }
  return readout;
}

Json LiveTrace::rows_as_json(bool told) const {
  const auto seconds = [&](HostTime time) { return std::round(to_seconds(time - origin_.value_or(time)) * 1e4) / 1e4; };
  const auto list = [&](const auto& lane, auto row_as_json) {
    Json rows = Json::array();
    for (std::size_t i = told ? 0 : lane.told; i < (told ? lane.told : lane.rows.size()); ++i) {
      rows.push_back(row_as_json(lane.rows[i]));
    }
    return rows;
  };
  const auto power_row = [&](const PowerRow& row) {
    if (row.is_gap) return Json::array({seconds(row.time), nullptr, nullptr, nullptr});
    return Json::array({seconds(row.time), rounded(row.min.value), rounded(row.mean.value), rounded(row.max.value)});
  };
  const auto rate_row = [&](const RateRow& row) {
    return Json::array({seconds(row.time), rounded(row.iops.value_or(NAN))});
  };
  const auto phase_row = [&](const PhaseChange& row) {
    return Json::array({seconds(row.time), name(row.phase), row.pattern, row.io_size});
  };
  return {{"now_s", seconds(now_)},
          {"power", list(power_, power_row)},
          {"iops", list(rate_, rate_row)},
          {"phases", list(phases_, phase_row)}};
}

Json LiveTrace::take_news() {
  Json news = rows_as_json(false);
  power_.told = power_.rows.size();
  rate_.told = rate_.rows.size();
  phases_.told = phases_.rows.size();
  return news;
}

Json LiveTrace::history() const { return rows_as_json(true); }

}  // namespace flipwatt::station
