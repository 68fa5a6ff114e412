// Instruments deliver values without times. These give each value its sample index, for one acquisition.
#pragma once

#include "records/stream.h"

namespace flipwatt::daq {

class Indexer {
 public:
  virtual ~Indexer() = default;
  /// `time` is when the values reached the host.
  virtual void values(std::size_t channel, std::span<const float> values, HostTime time) = 0;
  virtual void end_frame() {}
  /// The driver has handed over all that it had.
  virtual void end_burst() {}
};

/// Counts the samples of a stream that is meant to have no gaps.
class StreamIndexer : public Indexer {
 public:
  StreamIndexer(const StreamInfo& info, SampleSink& sink);
  void values(std::size_t channel, std::span<const float> values, HostTime time) override;
  /// Leaves a gap in every channel, for samples that the instrument is known to have lost.
  void skip(SampleIndex count);

 private:
  SampleSink& sink_;
  std::vector<SampleIndex> counts_;
  SampleIndex reported_ = 0;
  SampleIndex least_report_;
};

/// For a stream that is made up in bursts, each up to the moment at which it begins. The time that this takes is no
/// delay of the samples, so a burst has one arrival, at its start.
class BurstIndexer : public Indexer {
 public:
  BurstIndexer(const StreamInfo& info, SampleSink& sink) : sink_(sink), counts_(info.channels.size()) {}
  void values(std::size_t channel, std::span<const float> values, HostTime time) override;
  void end_burst() override;

 private:
  SampleSink& sink_;
  std::vector<SampleIndex> counts_;
  std::optional<HostTime> started_;
};

/// The host's clock as a grid of samples. The sink's first arrival gives its origin.
class HostGrid {
 public:
  HostGrid(double rate, HostTime origin, SampleSink& sink);
  SampleIndex index(HostTime time) const;

 private:
  double rate_;
  HostTime origin_;
};

/// For a converter that runs freely while the host has one transfer in flight. Between two transfers, all is lost
/// that its buffer cannot hold, so a packet starts that much before its transfer was asked for.
class PacketIndexer : public Indexer {
 public:
  PacketIndexer(const StreamInfo& info, SampleIndex buffered, HostTime origin, SampleSink& sink);
  void values(std::size_t channel, std::span<const float> values, HostTime time) override;

 private:
  SampleSink& sink_;
  HostGrid grid_;
  std::size_t channels_, channels_seen_ = 0;
  SampleIndex buffered_;
  std::optional<SampleIndex> next_;  ///< Unknown for the packet that was under way at the origin.
};

/// A scope does not say when it took a frame: it ended at some time since the one before it arrived, and is put in
/// the middle. Frames are never joined, and one that overlaps or repeats the last is left out.
class FrameIndexer : public Indexer {
 public:
  FrameIndexer(const StreamInfo& info, HostTime origin, SampleSink& sink);
  void values(std::size_t channel, std::span<const float> values, HostTime time) override;
  void end_frame() override;

 private:
  bool is_stale() const;

  SampleSink& sink_;
  HostGrid grid_;
  std::vector<std::vector<float>> frame_, last_frame_;
  std::optional<HostTime> arrived_;
  HostTime last_arrived_;
  SampleIndex free_from_ = 0;
};

/// Holds each reading from the one before it, which is when the instrument was asked. After a stall a reading stands
/// for a few usual intervals only, and the rest is a gap.
class ReadingIndexer : public Indexer {
 public:
  /// `lag` is how old the readings of a meter are that is asked more often than it renews them.
  ReadingIndexer(const StreamInfo& info, HostTime origin, SampleSink& sink, Duration lag = {});
  /// Readings that come together count as their mean.
  void values(std::size_t channel, std::span<const float> values, HostTime time) override;
  /// For a reading that came with its own time, here on the host's clock.
  void reading(std::size_t channel, float value, HostTime taken, HostTime arrived);

 private:
  struct Progress {
    SampleIndex end = 0;
    double sum = 0;  ///< Of the readings that came within one step of the grid.
    int count = 0;
  };

  SampleSink& sink_;
  HostGrid grid_;
  Duration lag_;
  SampleIndex longest_hold_, least_report_, reported_ = 0;
  std::vector<Progress> channels_;
  std::vector<float> held_;
};

/// Makes `info` that of polled readings: a grid of about ten or more steps to a reading.
void set_reading_interval(StreamInfo& info, Duration interval);

}  // namespace flipwatt::daq
