// The processor's own energy counters (RAPL), through Linux's powercap files.
#include <fcntl.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/instruments.h"
#include "daq/indexer.h"
#include "daq/instrument.h"
#include "formats/recordings/reading_check.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;

constexpr const char* kPowercap = "/sys/class/powercap";
constexpr std::string_view kZonePrefix = "intel-rapl:";  // On AMD too. "intel-rapl-mmio:" repeats the same packages.
constexpr double kUsualRaplRate = 100, kLeastRaplRate = 1, kMostRaplRate = 1000;  // The counters step about every 1 ms.
constexpr double kImpossibleWatts = 1e4;  // What a counter that was reset, as by a suspend, looks like.
constexpr Duration kLongestStandstill = 1500ms;

std::optional<std::uint64_t> read_microjoules(const Path& path) {
  const std::string text = read_attribute(path).value_or("");
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

struct Zone {
  std::string name;  ///< Such as package-0 or dram-0.
  Path counter;
  std::uint64_t wraps_at = 0;
  bool adds = false;  ///< A package holds its core and uncore, and psys holds everything.

  /// A processor that runs this program uses energy. Its graphics may be off, and its memory may have no meter.
  bool must_count() const { return !name.starts_with("uncore") && !name.starts_with("dram"); }
};

/// The class folder lists all zones side by side; below /sys/devices, a package holds its parts.
void collect_zones(const Path& folder, std::map<std::string, Path>& found) {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(kZonePrefix) && found.emplace(name, entry.path()).second) collect_zones(entry.path(), found);
  }
}

std::vector<Zone> list_zones(const Path& folder) {
  std::map<std::string, Path> folders;
  std::error_code ignored;
  if (exists(folder / "energy_uj", ignored)) folders.emplace(canonical(folder, ignored).filename(), folder);
  collect_zones(folder, folders);
  std::vector<Zone> zones;
  for (const auto& [id, path] : folders) {
    if (!exists(path / "energy_uj", ignored)) continue;
    Zone& zone = zones.emplace_back(Zone{.name = printable(read_attribute(path / "name").value_or(id)),
                                         .counter = path / "energy_uj",
                                         .wraps_at = read_microjoules(path / "max_energy_range_uj").value_or(0)});
    zone.adds = zone.name.starts_with("package") || zone.name == "dram";
    if (const auto parts = split(id, ':'); parts.size() > 2) zone.name += fmt::format("-{}", parts[1]);
  }
  if (!zones.empty() && std::ranges::none_of(zones, &Zone::adds)) zones.front().adds = true;
  return zones;
}

Path powercap_folder(std::string_view name) { return name.empty() ? Path(kPowercap) : Path(name); }

std::vector<Zone> require_zones(std::string_view name) {
  std::vector<Zone> zones = list_zones(powercap_folder(name));
  if (!zones.empty()) return zones;
  throw InputError(
      "there are no RAPL counters in {}; on an Intel or AMD processor, load the kernel module intel_rapl_msr. A "
      "virtual machine has none",
      printable(powercap_folder(name).string()));
}

/// Why the counter cannot be used, with the remedy.
std::optional<std::string> obstacle_of(const Zone& zone) {
  const std::string path = printable(zone.counter.string());
  if (!FileDescriptor(::open(zone.counter.c_str(), O_RDONLY | O_CLOEXEC))) {
    const int error = errno;
    return fmt::format(
        "{} cannot be read ({}), as Linux keeps it for root; run flipwatt with sudo, or allow reading "
        "until the next boot with: sudo chmod a+r {}/energy_uj",
        path, error_text(error), printable((zone.counter.parent_path().parent_path() / "intel-rapl:*").string()));
  }
  if (!read_microjoules(zone.counter))
    return fmt::format("{} holds no count of microjoules; name another folder", path);
  if (zone.wraps_at == 0) return fmt::format("{} has no max_energy_range_uj beside it; name another folder", path);
  return std::nullopt;
}

std::string standstill_of(const Zone& zone) {
  return fmt::format(
      "the counter {} stands still, as it does in a virtual machine or where the firmware has turned RAPL off; use "
      "another meter",
      printable(zone.counter.string()));
}

void check_counts(const Zone& zone) {
  const std::optional<std::uint64_t> first = read_microjoules(zone.counter);
  for (const HostTime limit = host_clock().now() + kLongestStandstill; read_microjoules(zone.counter) == first;) {
    if (host_clock().now() > limit) throw InputError("{}", standstill_of(zone));
    host_clock().sleep_for(2ms);
  }
}

FoundInstrument describe_zones(std::string_view name, const std::vector<Zone>& zones) {
  FoundInstrument found{.source = fmt::format("rapl:{}", name),
                        .name = "RAPL",
                        .rates = {kLeastRaplRate, kMostRaplRate},
                        .any_rate_between = true};
  for (const Zone& zone : zones) found.channels.push_back({zone.name, Unit::kWatt});
  return found;
}

class RaplInstrument final : public Instrument {
 public:
  RaplInstrument(std::string_view name, const SourceRequest& request) {
    const std::vector<Zone> zones = require_zones(name);
    const FoundInstrument found = describe_zones(name, zones);
    const double rate = request.rate.value_or(kUsualRaplRate);
    if (rate < kLeastRaplRate || rate > kMostRaplRate) {
      throw InputError("RAPL cannot be read at {}; its rates are {}", format_si(rate, "S/s"), format_rates(found));
    }
    StreamInfo& info = description_.info;
    info = {.instrument = found.name,
            .driver = "rapl",
            .channels = found.channels,
            .self_reported = true,
            .covers = Covers::kProcessor};
    for (const Zone& zone : zones) {
      if (zone.adds) info.rails.push_back({zone.name, zone.name});
    }
    for (const std::size_t index : keep_channels(info, request, RailsAdd::kYes)) {
      if (const auto obstacle = obstacle_of(zones[index])) throw InputError("{}", *obstacle);
      if (zones[index].must_count()) check_counts(zones[index]);
      counters_.push_back({zones[index]});
      checks_.emplace_back(Unit::kWatt);
    }
    description_.warnings.push_back(
        {warning::kSelfReported,
         "The watts of RAPL are the processor's own estimate, whose error is not in the intervals. They cover every "
         "program, and so flipwatt's own sampling and spinning: the same run with --target null shows what those "
         "cost."});
    description_.period = from_seconds(1 / rate);
    set_reading_interval(info, description_.period);
  }

  const Description& description() const override { return description_; }

  void begin(SampleSink& sink) override {
    sink_ = &sink;
    due_ = host_clock().now();
    grid_.emplace(description_.info.rate, due_, sink);
    for (Counter& counter : counters_) counter = {counter.zone, read_microjoules(counter.zone.counter)};
    due_ += description_.period;
  }

  void step() override {
    const HostTime limit = host_clock().now() + kStep;
    host_clock().sleep_until(grid_ ? std::min(due_, limit) : limit, {});
    if (!grid_ || due_ > limit) return;
    for (std::size_t channel = 0; channel < counters_.size(); ++channel) read(channel);
    const HostTime now = host_clock().now();
    // A counter that can no longer be read holds back the arrivals, and so counts as silent.
    const SampleIndex end = std::ranges::min(counters_, {}, &Counter::end).end;
    if (end == grid_->index(read_at_)) sink_->arrival({end, read_at_});
    while (due_ <= now) due_ += description_.period;
  }

  void end() override { grid_.reset(); }

 private:
  struct Counter {
    Zone zone;
    std::optional<std::uint64_t> microjoules;
    SampleIndex end = 0;
  };

  /// Spreads the joules over exactly the samples since the last reading, so that their sum is the counter's.
  void read(std::size_t channel) {
    Counter& counter = counters_[channel];
    const std::optional<std::uint64_t> count = read_microjoules(counter.zone.counter);
    if (channel == 0) read_at_ = host_clock().now();
    const SampleIndex end = grid_->index(read_at_);
    if (!count || end <= counter.end) return;
    if (count == counter.microjoules && counter.zone.must_count()) {  // It has not stepped yet, which is not 0 W.
      if (static_cast<double>(end - counter.end) / description_.info.rate < to_seconds(kLongestStandstill)) return;
      throw MeasurementError("{}", standstill_of(counter.zone));
    }
    const std::optional<std::uint64_t> before = std::exchange(counter.microjoules, count);
    const SampleIndex first = std::exchange(counter.end, end);
    if (!before) return;
    const std::uint64_t used = *count >= *before ? *count - *before : *count + counter.zone.wraps_at - *before;
    const double watts = static_cast<double>(used) * 1e-6 * description_.info.rate / static_cast<double>(end - first);
    if (watts > kImpossibleWatts || std::isnan(checks_[channel].checked(static_cast<float>(watts)))) return;
    held_.assign(end - first, static_cast<float>(watts));
    sink_->samples(channel, first, held_);
  }

  Description description_;
  std::vector<Counter> counters_;
  std::vector<formats::ReadingCheck> checks_;
  SampleSink* sink_ = nullptr;
  std::optional<HostGrid> grid_;  ///< During an acquisition.
  HostTime due_, read_at_;
  std::vector<float> held_;
};

}  // namespace

std::unique_ptr<Instrument> open_rapl(std::string_view name, const SourceRequest& request, const Deadline&) {
  return std::make_unique<RaplInstrument>(name, request);
}

Survey survey_rapl(std::string_view name, const SurveyRequest&, const Deadline&) {
  const std::vector<Zone> zones = name.empty() ? list_zones(kPowercap) : require_zones(name);
  if (zones.empty()) return {};
  Survey survey{{describe_zones(name, zones)}};
  if (const auto obstacle = obstacle_of(zones.front())) {
    survey.warnings.push_back({warning::kInstrumentUnusable, fmt::format("The counter {}.", *obstacle)});
  }
  return survey;
}

}  // namespace flipwatt::daq
