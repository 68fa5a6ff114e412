#pragma once

#include <exception>
#include <optional>
#include <thread>

#include "core/file.h"
#include "iorunner/disk_counters.h"

namespace flipwatt::iorunner {

/// A tracefs instance that is removed with the object. A small process beside flipwatt removes it after a kill.
class TraceInstance {
 public:
  /// Throws InputError, saying which rights are needed.
  explicit TraceInstance(const SystemRoots& roots);
  TraceInstance(const TraceInstance&) = delete;
  TraceInstance& operator=(const TraceInstance&) = delete;
  ~TraceInstance();

  const Path& folder() const { return folder_; }
  /// Throws InputError.
  void set(const Path& name, std::string_view value) const;

 private:
  Path folder_;
  FileDescriptor janitor_input_;  ///< Its closing, by any end of this process, is the janitor's signal.
  int janitor_ = -1;
};

/// Records the requests that a drive gets, as ftrace's text on the host's monotonic clock. It has an instance of its
/// own, so it changes no setting that another tracer uses.
class BlockTracer {
 public:
  /// Throws InputError where the drive cannot be traced, or not by this user.
  explicit BlockTracer(const DiskCounters& drive, const SystemRoots& roots = {});

  /// From now on events go to a new file as they come. These calls may be made again, in this order.
  void open(const Path& file);
  void start() { instance_.set("tracing_on", "1"); }
  void stop() { instance_.set("tracing_on", "0"); }
  /// Returns how many events the kernel dropped. Throws MeasurementError if the file could not be written.
  std::uint64_t close();

 private:
  void copy_events(const std::stop_token& stop);
  std::uint64_t dropped_events() const;

  TraceInstance instance_;
  FileDescriptor events_;
  std::optional<OutputFile> file_;
  std::uint64_t dropped_before_ = 0;
  std::exception_ptr failure_;
  std::jthread copier_;
};

}  // namespace flipwatt::iorunner
