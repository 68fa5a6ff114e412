#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

namespace flipwatt::sync {

/// Correlates patterns of one length with signals of another by FFT, and transforms each of them only once.
class Correlator {
 public:
  using Spectrum = std::vector<std::complex<float>>;

  /// Neither length may be zero.
  Correlator(std::size_t pattern_length, std::size_t signal_length);
  ~Correlator();

  Spectrum of_pattern(std::span<const float> pattern) const;
  Spectrum of_signal(std::span<const float> signal) const;
  /// As the function below.
  std::vector<float> correlate(const Spectrum& pattern, const Spectrum& signal) const;

 private:
  struct Plans;
  Spectrum transform(std::vector<float> values) const;

  std::size_t shifts_, size_;
  std::unique_ptr<Plans> plans_;
};

/// Element `i` is the sum over k of `pattern[k] * signal[k + i - (pattern.size() - 1)]`: every shift at which the two
/// overlap. Neither may be empty or hold a NaN.
std::vector<float> correlate(std::span<const float> pattern, std::span<const float> signal);

}  // namespace flipwatt::sync
