#include "tests/support/power_profile.h"

#include "core/random.h"

namespace flipwatt::test {

FormulaRecording::FormulaRecording(double rate, std::vector<SampleRange> extents, Formula formula)
    : stream{.rate = rate, .channels = {{"P", Unit::kWatt}}},
      extents_(std::move(extents)),
      formula_(std::move(formula)) {}

void FormulaRecording::read(std::size_t /*channel*/, SampleIndex first, std::span<float> values) const {
  std::ranges::fill(values, NAN);
  const SampleIndex end = first + std::ssize(values);
  auto extent = std::ranges::upper_bound(extents_, first, {}, &SampleRange::end);
  for (; extent != extents_.end() && extent->first < end; ++extent) {
    for (auto at = std::max(first, extent->first); at < std::min(end, extent->end); ++at) {
      values[at - first] = static_cast<float>(formula_(at));
    }
  }
}

Window seconds(double from, double to) { return {from_seconds(from), from_seconds(to)}; }
HostTime host_time(double seconds) { return HostTime(from_seconds(seconds)); }
double noise_at(SampleIndex index, std::uint64_t seed) { return Random(seed, index).normal(); }

calibration::Circuit exact_circuit() {
  const calibration::Tolerance none{0, false};
  return {{{.shunt_tolerance = none, .gain_tolerance = none, .supply_tolerance = none, .offset_tolerance = none}}};
}

std::vector<std::string> codes_of(const Warnings& warnings) {
  std::vector<std::string> codes;
  for (const Warning& warning : warnings) codes.push_back(warning.code);
  return codes;
}

void PowerProfile::add(double from, double to, double watts) { pulses.push_back({from, to, watts}); }

double PowerProfile::io(double start, double lasts, double watts, Mode mode, std::uint32_t size) {
  log.push_back({.submit = host_time(start), .response_time = from_seconds(lasts), .size = size, .mode = mode});
  add(start, start + lasts, watts);
  return start + lasts;
}

double PowerProfile::ios(double start, int count, double lasts, double watts) {
  for (int i = 0; i < count; ++i) io(start + i * lasts, lasts, watts);
  return start + count * lasts;
}

FormulaRecording PowerProfile::record() const {
  std::vector<double> watts(std::llround(length * rate), idle);
  for (const Pulse& pulse : pulses) {
    const double from = pulse.from * rate, to = std::min(pulse.to * rate, static_cast<double>(watts.size()));
    for (auto k = static_cast<std::size_t>(from); static_cast<double>(k) < to; ++k) {
      watts[k] += pulse.watts * (std::min(to, static_cast<double>(k + 1)) - std::max(from, static_cast<double>(k)));
    }
  }
  for (std::size_t k = 0; noise > 0 && k < watts.size(); ++k) watts[k] += noise * noise_at(static_cast<SampleIndex>(k));
  const std::vector<SampleRange> whole{{0, std::ssize(watts)}};
  FormulaRecording recording(rate, extents.empty() ? whole : extents, [watts](SampleIndex k) { return watts[k]; });
  recording.stream.delivery = delivery;
  return recording;
}

analysis::RunEnergy PowerProfile::analyze(std::size_t io_ignore) const {
  const FormulaRecording recording = record();
  return analysis::run_energy(power::PowerTrace(recording, circuit), sync::activity_of(log, io_ignore), evidence,
                              sync::Alignment{});
}

}  // namespace flipwatt::test
