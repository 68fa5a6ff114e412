// `measure --capture`: a command's block requests as the IO log of its run.
#pragma once

#include "iorunner/block_tracer.h"
#include "station/store/observation.h"

namespace flipwatt::station {

class Capture {
 public:
  /// Throws InputError.
  explicit Capture(const iorunner::DiskCounters& drive) : tracer_(drive) {}

  void prepare(const Path& run_folder);
  void start() { tracer_.start(); }
  void stop() { tracer_.stop(); }
  /// Takes its time. Puts the requests in place of the observation's counts, unless there are none or they cannot be
  /// read. Its run still lasts as long as those counts did.
  void store(Observation& observation);

 private:
  iorunner::BlockTracer tracer_;
  Path events_;  ///< Empty between runs.
};

/// The same from a file of ftrace's text, of which the kernel dropped that many events. Throws Error.
void store_captured(const Path& events, std::uint64_t dropped_events, const Path& run_folder, Observation& observation);

}  // namespace flipwatt::station
