#include <map>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/files.h"
#include "core/warnings/sync.h"
#include "formats/recordings/sigrok_session.h"
#include "station/output/export.h"

namespace flipwatt::station {
namespace {

/// The runs' recordings one after another, a gap between them, with power and two logic lines added.
class JoinedRuns : public Recording {
 public:
  explicit JoinedRuns(std::span<const ChosenRun> runs) {
    for (const ChosenRun& run : runs) add(run);
    if (parts_.empty())
      throw InputError("{} has no samples; --runs and --ios export what it has", runs[0].result->folder().string());
    power_channel_ = info_.channels.size();
    const bool is_name_taken = std::ranges::any_of(
        info_.channels, [](const Channel& each) { return equal_ignoring_case(each.name, "power"); });
    info_.channels.push_back({info_.simulated ? "simulated power"
                              : is_name_taken ? "drive power"
                                              : "power",
                              Unit::kWatt});
    if (has_ios_) info_.channels.push_back({"IO in flight", Unit::kLogic});
    if (extents_.size() > 1) info_.channels.push_back({"sampled", Unit::kLogic});
  }

  const StreamInfo& info() const override { return info_; }
  const std::vector<SampleRange>& extents() const override { return extents_; }
  std::span<const Arrival> arrivals() const override { return {}; }

  void read(std::size_t channel, SampleIndex first, std::span<float> values) const override {
    std::ranges::fill(values, NAN);
    for (const Part& part : parts_) {
      const SampleIndex from = std::max(first, part.range.first),
                        to = std::min(first + std::ssize(values), part.range.end);
      if (from < to) read_part(load(part), channel, from - part.range.first, values.subspan(from - first, to - from));
    }
    // Chunks are asked for in order, so earlier runs are not needed again.
    std::erase_if(loaded_, [&](const auto& entry) { return entry.first->range.end <= first; });
  }

  Warnings warnings;

 private:
  struct Part {
    ChosenRun run;
    SampleRange range;
  };
  struct Loaded {
    StoredRun run;
    std::vector<SampleRange> in_flight;
  };

  void add(const ChosenRun& chosen) {
    const StoredRun run = chosen.load();
    if (!run.recording) return;
    const StreamInfo& info = run.recording->info();
    if (parts_.empty()) info_ = info;
    if (info.rate != info_.rate ||
        !std::ranges::equal(info.channels, info_.channels, {}, &Channel::name, &Channel::name)) {
      throw InputError("the runs differ in rate or channels, and a session has one of each; choose one with --run");
    }
    info_.simulated |= chosen.simulated();
    has_ios_ |= run.alignment && !run.log.empty();
    if (!run.alignment && !run.log.empty()) {
      warnings.push_back({warning::kNoSync,
                          fmt::format("Run {} has no sync, so the session does not show its IOs.", chosen.number())});
    }
    const SampleIndex start =
        parts_.empty() ? 0 : parts_.back().range.end + 1 + std::llround(std::min(0.1 * info.rate, 1e6));
    parts_.push_back({chosen, {start, start + run.recording->end()}});
    for (const SampleRange& extent : run.recording->extents())
      extents_.push_back({start + extent.first, start + extent.end});
  }

  const Loaded& load(const Part& part) const {
    if (const auto found = loaded_.find(&part); found != loaded_.end()) return found->second;
    Loaded& loaded = loaded_[&part] = {part.run.load(), {}};
    if (!loaded.run.alignment) return loaded;
    const auto index_of = [&](HostTime time) {
      return std::llround(to_seconds(loaded.run.alignment->map.to_recording(time)) * info_.rate);
    };
    for (const IoRecord& io : loaded.run.log) {
      // An IO shorter than a sample still shows.
      const SampleIndex first = index_of(io.submit), end = std::max<SampleIndex>(first + 1, index_of(io.completion()));
      if (loaded.in_flight.empty() || first > loaded.in_flight.back().end) loaded.in_flight.push_back({first, end});
      loaded.in_flight.back().end = std::max(loaded.in_flight.back().end, end);
    }
    return loaded;
  }

  void read_part(const Loaded& loaded, std::size_t channel, SampleIndex first, std::span<float> values) const {
    if (channel < power_channel_) return loaded.run.recording->read(channel, first, values);
    if (channel == power_channel_) return loaded.run.power->read(first, values);
    const auto& ranges = has_ios_ && channel == power_channel_ + 1 ? loaded.in_flight : loaded.run.recording->extents();
    const SampleIndex end = first + std::ssize(values);
    auto range = std::ranges::upper_bound(ranges, first, {}, &SampleRange::end);
    for (; range != ranges.end() && range->first < end; ++range) {
      std::fill(values.begin() + (std::max(range->first, first) - first),
                values.begin() + (std::min(range->end, end) - first), 1.0F);
    }
  }

  StreamInfo info_;
  std::vector<Part> parts_;
  std::vector<SampleRange> extents_;
  std::size_t power_channel_ = 0;
  bool has_ios_ = false;
  mutable std::map<const Part*, Loaded> loaded_;
};

}  // namespace

Warnings export_sigrok(std::span<const ChosenRun> runs, const Path& path) {
  JoinedRuns joined(runs);
  const double rate = joined.info().rate;
  if (std::abs(std::max(1.0, std::round(rate)) / rate - 1) > 1e-6) {
    joined.warnings.push_back(
        {warning::kRateRounded,
         fmt::format("sigrok knows only whole rates, so PulseView's times will be off: the true rate is "
                     "{:g} S/s. Export the power as CSV for exact times.",
                     rate)});
  }
  formats::write_sigrok_session(path, joined);
  return joined.warnings;
}

}  // namespace flipwatt::station
