#include "flipwatt/meter.h"

#include <cstdlib>
#include <mutex>

#include "analysis/run_energy.h"
#include "analysis/signal_checks.h"
#include "core/error.h"
#include "core/values.h"
#include "records/memory_recording.h"
#include "station/bench/instrument.h"
#include "station/import/station_file.h"
#include "station/store/sample_file.h"
#include "sync/timestamps.h"

namespace flipwatt::api {
namespace {

using namespace std::chrono_literals;

constexpr Duration kDeliveryMargin = 20ms;  // the samples of a moment arrive somewhat after it
constexpr double kWholeCoverage = 0.9999;

class TemporaryFolder {
 public:
  TemporaryFolder() {
    std::string name = std::filesystem::temp_directory_path() / "flipwatt-XXXXXX";
    if (::mkdtemp(name.data()) == nullptr) throw MeasurementError("cannot create {}: {}", name, error_text(errno));
    path = name;
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  Path path;
};

/// A sample file that can be read while the instrument's thread goes on writing it.
class GrowingFile : public SampleSink {
 public:
  explicit GrowingFile(const Path& path) : path_(path), writer_(path) {}

  void begin(const StreamInfo& info) override {
    const std::lock_guard lock(mutex_);
    writer_.begin(info);
  }
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override {
    const std::lock_guard lock(mutex_);
    writer_.samples(channel, first, values);
  }
  void arrival(Arrival arrival) override {
    const std::lock_guard lock(mutex_);
    writer_.arrival(arrival);
    last_arrival_ = arrival.time;
  }

  HostTime last_arrival() const {
    const std::lock_guard lock(mutex_);
    return last_arrival_;
  }

  std::unique_ptr<Recording> so_far() {
    std::unique_lock lock(mutex_);
    writer_.finish();
    lock.unlock();
    auto file = std::make_unique<station::SampleFile>(path_);
    auto losses = sync::find_losses(*file);
    return sync::with_gaps(std::move(file), std::move(losses));
  }

 private:
  Path path_;
  mutable std::mutex mutex_;
  station::SampleWriter writer_;
  HostTime last_arrival_;
};

/// Only a window of a recording, so that a reading costs its own length and not the meter's age.
class Excerpt : public Recording {
 public:
  Excerpt(const Recording& whole, Window window) : whole_(whole) {
    const auto index = [&](Duration time) { return std::llround(to_seconds(time) * whole.info().rate); };
    const SampleRange kept{index(window.from) - 1, index(window.to) + 1};
    for (const SampleRange& extent : whole.extents()) {
      add_extent(extents_, {std::max(extent.first, kept.first), std::min(extent.end, kept.end)});
    }
  }

  const StreamInfo& info() const override { return whole_.info(); }
  const std::vector<SampleRange>& extents() const override { return extents_; }
  void read(std::size_t channel, SampleIndex first, std::span<float> values) const override {
    whole_.read(channel, first, values);
  }
  std::span<const Arrival> arrivals() const override { return whole_.arrivals(); }

 private:
  const Recording& whole_;
  std::vector<SampleRange> extents_;
};

/// The internal error types are not installed, so each becomes the one that is.
template <class Action>
auto translating_errors(Action action) {
  try {
    return action();
  } catch (const std::runtime_error& error) {
    throw MeterError(error.what());
  }
}

}  // namespace

struct Meter::State {
  explicit State(const Path& station_file) : instrument(open_instrument(station::load_station_file(station_file))) {
    instrument.source->start(file);
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { instrument.source->stop(); }

  void wait_for(HostTime time) const {
    const Duration interval = instrument.source->info().reading_interval.value_or(Duration{});
    while (file.last_arrival() < time + interval + kDeliveryMargin) {
      if (const auto failure = instrument.source->failure()) throw MeasurementError("{}", *failure);
      host_clock().sleep_for(5ms);
    }
  }

  Reading read(HostInterval interval) {
    if (interval.length() <= 0ns) throw InputError("give the earlier snapshot first");
    wait_for(interval.to);
    const auto recording = file.so_far();
    const auto alignment = sync::align_by_timestamps(*recording);
    if (!alignment) throw MeasurementError("the instrument's samples cannot be placed on the host's clock");
    const Window window = alignment->map.to_recording(interval);
    const Excerpt excerpt(*recording, window);
    const power::PowerTrace power(excerpt, instrument.circuit);
    const auto found = analysis::window_energy(power, window, alignment->u95);
    if (!found) throw MeasurementError("no sample falls between the snapshots; measure for longer");

    Reading reading{to_seconds(interval.length()),
                    {found->energy.value.value, found->energy.u95.value},
                    {found->power.value.value, found->power.u95.value},
                    found->coverage,
                    recording->info().simulated};
    for (const Warning& warning : analysis::check_signal(power, window)) reading.warnings.push_back(warning.message);
    if (found->coverage < kWholeCoverage) {
      reading.warnings.push_back("Samples cover only " + format_share(found->coverage) + " of the time.");
    }
    return reading;
  }

  TemporaryFolder folder;
  GrowingFile file{folder.path / "samples.bin"};
  station::Instrument instrument;
};

Meter::Meter(const std::filesystem::path& station_file)
    : state_(translating_errors([&] { return std::make_unique<State>(station_file); })) {}
Meter::Meter(Meter&& other) noexcept = default;
Meter& Meter::operator=(Meter&& other) noexcept = default;
Meter::~Meter() = default;

Reading Meter::between(Snapshot from, Snapshot to) {
  return translating_errors([&] { return state_->read({from, to}); });
}

}  // namespace flipwatt::api
