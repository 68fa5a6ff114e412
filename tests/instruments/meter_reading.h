#pragma once

#include <thread>

#include "core/json.h"
#include "tests/instruments/stand_in_bench.h"

namespace flipwatt::test {

inline Finished run_meter(const std::string& source, const Words& flags = {}, const Words& environment = {}) {
  return run_flipwatt(Words{"meter", "--json", "--duration", "300ms", "--daq", source} + flags, environment);
}

/// Until a running program has printed this to stderr, or 20 s have passed.
inline void await_text(const Process& process, std::string_view text) {
  for (int i = 0; i < 2000 && process.err_so_far().find(text) == std::string::npos; ++i) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

/// Of a reading, or of a result and its runs.
inline Words warning_codes(const Json& document) {
  Words codes;
  for (const Json& warning : document.at("warnings")) codes.push_back(warning.at("code"));
  for (const Json& run : lookup(document, "runs")) codes = codes + warning_codes(run);
  return codes;
}

constexpr std::size_t kWrites = 400;

inline Finished run_counted_writes(const StandInBench& bench, const Words& flags) {
  const Words pattern{"--pattern", "RW", "--io-size", "4K", "--io-count", std::to_string(kWrites), "--io-ignore", "0"};
  return run_flipwatt(
      Words{"run", "--json", "--idle-watch", "400ms", "--tail-limit", "1s", "--out", bench.folder() / "out"} +
          bench.target_flags() + pattern + flags,
      bench.environment());
}

}  // namespace flipwatt::test
