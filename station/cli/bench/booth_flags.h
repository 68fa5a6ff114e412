// What `demo --live` and `serve` share.
#pragma once

#include "station/cli/bench/bench_flags.h"
#include "station/cli/bench/serve_flags.h"

namespace flipwatt::cli {

/// `stem`, or else the first of stem-2, stem-3, … that does not exist.
Path fresh_folder(const std::string& stem);

class BoothFlags {
 public:
  void describe(Options& options);

  /// Serves until a signal. With `stored` and without --target there is no bench; with neither it is sim:mtron.
  int run(const std::optional<Path>& stored, const Path& out, std::uint64_t seed, const Context& context) const;

 private:
  station::BenchSettings bench_settings(std::uint64_t seed, const Context& context) const;

  bool loop_ = false, read_only_ = false;
  std::optional<Path> library_;
  ListenFlags where_;
  TargetFlags target_;
  PowerFlags power_;
};

}  // namespace flipwatt::cli
