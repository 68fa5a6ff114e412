#pragma once

#include <cstdint>
#include <limits>
#include <span>

namespace flipwatt::station {

/// Of the finite values among some samples. Summaries of neighbouring parts merge into that of the whole.
struct SampleSummary {
  std::uint64_t count = 0;
  double mean = 0;
  float min = std::numeric_limits<float>::infinity();
  float max = -std::numeric_limits<float>::infinity();

  void merge(const SampleSummary& other);
};

SampleSummary summarize(std::span<const float> values);

}  // namespace flipwatt::station
