#pragma once

#include "core/file.h"
#include "records/stream.h"

namespace flipwatt::daq {

/// Carries samples and arrivals from one process to another through shared memory. The writer never waits: what does
/// not fit is left out, and the reader sees a gap.
class SampleRing final : public SampleSink {
 public:
  static FileDescriptor create_memory();
  /// Gives the memory room for some seconds of this stream. It must be done before either side maps it.
  static void size_memory(const FileDescriptor& memory, const StreamInfo& info);

  explicit SampleRing(const FileDescriptor& memory);
  SampleRing(const SampleRing&) = delete;
  SampleRing& operator=(const SampleRing&) = delete;
  ~SampleRing() override;

  void begin(const StreamInfo&) override {}
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override;
  void arrival(Arrival arrival) override;

  /// Hands on what is there now, or a part of it when `limit` passes first. Returns whether it was all.
  bool drain(SampleSink& sink, HostTime limit = HostTime::max());
  /// Only while the writer rests.
  void clear();
  /// The writer's latest arrival, however far the reader lags. Its time is zero before the first.
  Arrival latest() const;
  /// Whether the last samples were left out, which no later ones show as a gap.
  bool ends_in_overrun() const;

 private:
  struct Header;
  struct Record;
  bool write(const Record& record, std::span<const float> values);

  Header* header_ = nullptr;
  char* bytes_ = nullptr;
  std::size_t capacity_ = 0;
};

}  // namespace flipwatt::daq
