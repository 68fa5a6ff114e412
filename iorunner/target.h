#pragma once

#include <atomic>
#include <optional>
#include <stop_token>
#include <string>

#include "core/json_fwd.h"
#include "iorunner/workload.h"

namespace flipwatt::iorunner {

enum class TargetKind { kBlockDevice, kFile, kNull, kSimulated };

struct TargetInfo {
  std::string name;  ///< As the user gave it.
  TargetKind kind = TargetKind::kNull;
  std::uint64_t size = 0;
  std::uint32_t sector_size = 512;  ///< Offsets and sizes are multiples of it.
  std::optional<std::string> model, serial, write_cache, scheduler;
};

/// {name, kind, size_bytes, sector_bytes, model, serial, write_cache, scheduler}
void to_json(Json& json, const TargetInfo& info);

/// Shared between a run and whoever watches it.
struct RunControl {
  std::stop_token stop;
  std::atomic<std::uint64_t> completed = 0;  ///< IOs so far.
};

struct RunOutcome {
  IoLog log;                         ///< Every IO that completed, also after an error or a stop.
  std::optional<std::string> error;  ///< The IO error that ended the run, with its offset.
};

/// A drive, or what stands for one.
class Target {
 public:
  virtual ~Target() = default;
  virtual const TargetInfo& info() const = 0;
  /// The clock of the IO log. Whoever waits between runs waits on it.
  virtual Clock& clock() = 0;
  /// Blocks until the workload is done, has failed or is stopped.
  virtual RunOutcome run(Workload workload, RunControl& control) = 0;
  /// Tells the drive that a range holds no data. Throws InputError where it cannot.
  virtual void discard(std::uint64_t offset, std::uint64_t size) = 0;
  /// Returns once what was written would survive a power cut. No run includes it.
  virtual void flush() {}
};

/// Throws InputError for a file, and for a device that says that it cannot discard.
void check_can_discard(const TargetInfo& target);

}  // namespace flipwatt::iorunner
