#include "station/session/meter_sampling.h"

#include <ctime>

#include "station/session/power_monitor.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"

namespace flipwatt::station {
namespace {

constexpr int kIdleReadings = 4;  // Of the slowest meter. The first and the last may hold something else.

}  // namespace

struct MeterSampling::Recorder final : SampleSink, Observer {
  Recorder(FurtherMeter& meter, Observer& watching)
      : source(*meter.source), observed{meter.setup}, observer(watching), monitor(meter.setup.circuit, *this) {}
  ~Recorder() override { source.stop(); }

  void start(const Path& file) {
    try {
      writer.emplace(file);
      source.start(*this);
    } catch (const std::exception& error) {
      observed.failure = error.what();
    }
  }

  void finish() {
    source.stop();
    if (!observed.failure) observed.failure = source.failure();
    try {
      if (writer) writer->finish();
    } catch (const std::exception& error) {
      observed.failure = error.what();
    }
  }

  void begin(const StreamInfo& info) override {
    writer->begin(info);
    monitor.begin(info);
  }
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override {
    writer->samples(channel, first, values);
    monitor.samples(channel, first, values);
  }
  void arrival(Arrival arrival) override {
    writer->arrival(arrival);
    monitor.arrival(arrival);
  }
  void on_power(std::span<const PowerPoint> points) override { observer.on_meter_power(observed.setup.name, points); }

  daq::Source& source;
  MeterObservation observed;
  Observer& observer;
  PowerMonitor monitor;
  std::optional<SampleWriter> writer;
};

MeterSampling::MeterSampling(Bench& bench, const Path& run_folder, Observer& observer)
    : bench_(bench), observer_(observer) {
  for (FurtherMeter& meter : bench.meters) {
    const Path file = run_folder / layout::meter_samples(recorders_.size());
    recorders_.emplace_back(std::make_unique<Recorder>(meter, observer))->start(file);
  }
}

MeterSampling::~MeterSampling() = default;

void MeterSampling::watch_idle(Duration least, sync::Evidence& evidence, const std::stop_token& stop) {
  if (recorders_.empty()) return;
  for (const FurtherMeter& meter : bench_.meters) {
    least = std::max(least, kIdleReadings * meter.setup.instrument.reading_interval.value_or(Duration{}));
  }
  const HostTime from = host_clock().now();
  observer_.on_phase(Phase::kIdle, from);
  host_clock().sleep_for(least, stop);
  evidence.idle = HostInterval{from, host_clock().now()};
}

Duration MeterSampling::processor_time() const {
  timespec own{};
  ::clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &own);
  Duration sum = std::chrono::seconds(own.tv_sec) + Duration(own.tv_nsec);
  if (bench_.source) sum += bench_.source->processor_time();
  for (const FurtherMeter& meter : bench_.meters) sum += meter.source->processor_time();
  return sum;
}

void MeterSampling::work_begins() {
  if (recorders_.empty()) return;
  processor_time_before_ = processor_time();
  work_began_ = host_clock().now();
}

void MeterSampling::work_ends() {
  if (recorders_.empty()) return;
  const double cores =
      to_seconds(processor_time() - processor_time_before_) / to_seconds(host_clock().now() - work_began_);
  for (const auto& recorder : recorders_) {
    // A driver that has ended takes its time with it.
    if (recorder->observed.setup.instrument.driver == "rapl" && cores >= 0) recorder->observed.flipwatt_cores = cores;
  }
}

std::vector<MeterObservation> MeterSampling::observations() const {
  std::vector<MeterObservation> all;
  for (const auto& recorder : recorders_) all.push_back(recorder->observed);
  return all;
}

std::vector<MeterObservation> MeterSampling::finish() {
  for (const auto& recorder : recorders_) recorder->finish();
  return observations();
}

}  // namespace flipwatt::station
