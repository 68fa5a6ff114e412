#include "sync/correlation.h"

#include <kiss_fftr.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <new>

namespace flipwatt::sync {

struct Correlator::Plans {
  struct Free {
    void operator()(kiss_fftr_state* plan) const { kiss_fftr_free(plan); }
  };
  using Plan = std::unique_ptr<kiss_fftr_state, Free>;

  explicit Plans(int size)
      : forward(kiss_fftr_alloc(size, 0, nullptr, nullptr)), inverse(kiss_fftr_alloc(size, 1, nullptr, nullptr)) {
    if (!forward || !inverse) throw std::bad_alloc();
  }

  Plan forward, inverse;
};

Correlator::Correlator(std::size_t pattern_length, std::size_t signal_length)
    : shifts_(pattern_length + signal_length - 1),
      size_(std::bit_ceil(std::max<std::size_t>(shifts_, 4))),
      plans_(std::make_unique<Plans>(static_cast<int>(size_))) {}

Correlator::~Correlator() = default;

Correlator::Spectrum Correlator::transform(std::vector<float> values) const {
  values.resize(size_);
  Spectrum spectrum(size_ / 2 + 1);
  kiss_fftr(plans_->forward.get(), values.data(), reinterpret_cast<kiss_fft_cpx*>(spectrum.data()));
  return spectrum;
}

Correlator::Spectrum Correlator::of_pattern(std::span<const float> pattern) const {
  return transform({pattern.rbegin(), pattern.rend()});
}

Correlator::Spectrum Correlator::of_signal(std::span<const float> signal) const {
  return transform({signal.begin(), signal.end()});
}

std::vector<float> Correlator::correlate(const Spectrum& pattern, const Spectrum& signal) const {
  const float scale = 1 / static_cast<float>(size_);
  std::vector<kiss_fft_cpx> product(pattern.size());
  for (std::size_t i = 0; i < product.size(); ++i) {
    const std::complex<float> value = pattern[i] * signal[i] * scale;
    product[i] = {value.real(), value.imag()};
  }
  std::vector<float> values(size_);
  kiss_fftri(plans_->inverse.get(), product.data(), values.data());
  values.resize(shifts_);
  return values;
}

std::vector<float> correlate(std::span<const float> pattern, std::span<const float> signal) {
  const Correlator correlator(pattern.size(), signal.size());
  return correlator.correlate(correlator.of_pattern(pattern), correlator.of_signal(signal));
}

}  // namespace flipwatt::sync
