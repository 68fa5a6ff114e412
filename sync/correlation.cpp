#include "sync/correlation.h"

#include <kiss_fftr.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <memory>
#include <new>

namespace flipwatt::sync {
namespace {

using Plan = std::unique_ptr<kiss_fftr_state, decltype([](kiss_fftr_state* plan) { kiss_fftr_free(plan); })>;

Plan make_plan(std::size_t size, bool inverse) {
  Plan plan(kiss_fftr_alloc(static_cast<int>(size), inverse ? 1 : 0, nullptr, nullptr));
  if (!plan) throw std::bad_alloc();
  return plan;
}

}  // namespace

std::vector<float> correlate(std::span<const float> pattern, std::span<const float> signal) {
  const std::size_t count = pattern.size() + signal.size() - 1;
  const std::size_t size = std::bit_ceil(std::max<std::size_t>(count, 4));
  std::vector<float> values(size);
  std::vector<kiss_fft_cpx> product(size / 2 + 1), factor(size / 2 + 1);

  const Plan forward = make_plan(size, false);
  std::reverse_copy(pattern.begin(), pattern.end(), values.begin());
  kiss_fftr(forward.get(), values.data(), product.data());
  std::fill(std::copy(signal.begin(), signal.end(), values.begin()), values.end(), 0.0F);
  kiss_fftr(forward.get(), values.data(), factor.data());

  const float scale = 1 / static_cast<float>(size);
  for (std::size_t i = 0; i < product.size(); ++i) {
    const kiss_fft_cpx a = product[i], b = factor[i];
    product[i] = {(a.r * b.r - a.i * b.i) * scale, (a.r * b.i + a.i * b.r) * scale};
  }
  kiss_fftri(make_plan(size, true).get(), product.data(), values.data());
  values.resize(count);
  return values;
}

}  // namespace flipwatt::sync
