// A scratch file whose real IOs draw made-up power, watched by a USBee AX under libsigrok's own fx2lafw driver:
//
//   StandInBench bench;
//   run_flipwatt(Words{"run", "--pattern", "RW", "--out", bench.folder() / "out"} + bench.flags(),
//   bench.environment());
#pragma once

#include "tests/instruments/world.h"
#include "tests/support/program.h"

namespace flipwatt::test {

class StandInBench {
 public:
  explicit StandInBench(const WorldSettings& settings = {});
  StandInBench(const StandInBench&) = delete;
  StandInBench& operator=(const StandInBench&) = delete;
  ~StandInBench();

  World& world() const { return *world_; }
  const Scratch& folder() const { return folder_; }
  /// Acts as a serial port whose DTR is wired to D0, as a GPIO chip, and as an NVMe controller.
  std::string marker_path() const { return world_->marker_path; }

  /// NAME=VALUE entries that put the stand-ins under a program.
  Words environment() const;
  /// A target of 4 MiB, with the consent to write it.
  Words target_flags() const;
  Words circuit_flags() const;
  /// Both of those, and the analyzer at 200 kS/s.
  Words flags() const;

  struct Truth {
    double from = 0, to = 0, joules = 0;
  };
  /// From the start of the write that is `count` from the last, to the end of the last.
  Truth last_writes(std::size_t count) const;

 private:
  Scratch folder_;
  World* world_;
};

}  // namespace flipwatt::test
