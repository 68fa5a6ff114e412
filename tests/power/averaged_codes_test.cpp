#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "power/signal_texture.h"

namespace flipwatt::power {
namespace {

constexpr double kCodeStep = 0.039;

/// Of a steady level with this noise, in steps, which is rounded to codes and then averaged in groups of 100.
double bound_after_averaging(double noise) {
  std::mt19937 random(1);
  std::normal_distribution<double> level(20.3, noise);
  std::vector<std::vector<float>> excerpts(4, std::vector<float>(256));
  for (std::vector<float>& excerpt : excerpts) {
    for (float& mean : excerpt) {
      double sum = 0;
      for (int sample = 0; sample < 100; ++sample) sum += static_cast<float>(std::round(level(random)) * kCodeStep);
      mean = static_cast<float>(sum / 100);
    }
  }
  return quantisation_bound(texture_of({.step = kCodeStep}, excerpts)) / kCodeStep;
}

TEST(AveragedCodes, KeepTheDitherThatTheyHadAtTheConverter) {
  EXPECT_LT(bound_after_averaging(1), 0.001);
  // With this little noise nearly every code is 20, which is 0.3 steps off.
  EXPECT_GT(bound_after_averaging(0.1), 0.3);
}

}  // namespace
}  // namespace flipwatt::power
