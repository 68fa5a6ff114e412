#pragma once

#include "daq/indexer.h"

namespace flipwatt::daq::serial {

/// Collects what a decoder takes from one read of the port, and places it with its gaps. Between acquisitions it
/// drops everything, since these meters stream from when they are opened.
class DecodedStream {
 public:
  void begin(const StreamInfo& info, SampleSink& sink) {
    indexer_.emplace(info, sink);
    channels_.assign(info.channels.size(), {});
    has_samples_ = false;
  }
  void end() { indexer_.reset(); }

  /// One sample of every channel, which follows `lost` that never came.
  template <class ValueOfChannel>
  void add(SampleIndex lost, HostTime arrived, const ValueOfChannel& value_of) {
    if (!indexer_) return;
    if (lost > 0 && has_samples_) {
      flush(arrived);
      indexer_->skip(lost);
    }
    has_samples_ = true;
    for (std::size_t channel = 0; channel < channels_.size(); ++channel)
      channels_[channel].push_back(value_of(channel));
  }

  void flush(HostTime arrived) {
    if (!indexer_ || channels_.front().empty()) return;
    for (std::size_t channel = 0; channel < channels_.size(); ++channel) {
      indexer_->values(channel, channels_[channel], arrived);
      channels_[channel].clear();
    }
  }

 private:
  std::optional<StreamIndexer> indexer_;
  std::vector<std::vector<float>> channels_;
  bool has_samples_ = false;
};

}  // namespace flipwatt::daq::serial
