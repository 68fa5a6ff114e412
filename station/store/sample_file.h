// One acquisition on disk, lossless, in checksummed chunks.
#pragma once

#include <memory>

#include "calibration/power_kernel.h"
#include "core/file.h"
#include "records/recording.h"

namespace flipwatt::station {

/// Holds at most one chunk of each channel in memory. Failures throw MeasurementError.
class SampleWriter : public SampleSink {
 public:
  explicit SampleWriter(const Path& path);
  ~SampleWriter() override;

  void begin(const StreamInfo& info) override;
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override;
  void arrival(Arrival arrival) override;
  /// Writes the partial chunks, as `arrival` also does every two seconds.
  void finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

struct ChunkSummary {
  SampleRange range;
  calibration::SampleSummary values;
};

/// Of a file that was cut short it gives the whole chunks. Damage throws InputError, when the chunk is read.
class SampleFile : public Recording {
 public:
  explicit SampleFile(const Path& path);
  ~SampleFile() override;

  const StreamInfo& info() const override;
  const std::vector<SampleRange>& extents() const override;
  void read(std::size_t channel, SampleIndex first, std::span<float> values) const override;
  std::span<const Arrival> arrivals() const override;

  /// A coarse view of a channel, for which no sample is read.
  std::vector<ChunkSummary> summaries(std::size_t channel) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace flipwatt::station
