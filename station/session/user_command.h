// Somebody else's program as the work of a run.
#pragma once

#include <stop_token>

#include "iorunner/disk_counters.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

class UserCommand {
 public:
  /// `target` is the drive, or any path on it. Throws InputError when it or the program is not there.
  UserCommand(std::vector<std::string> words, Path target, bool prints_to_stderr);

  RunHeading heading() const;
  /// Says so when the kernel does not count the target's IOs.
  Warnings warnings() const;
  /// Writes what the page cache holds for the target, so that earlier writes are not counted as the command's.
  void flush_cache() const;

  /// Runs the command, then flushes what it left in the page cache. After a stop it gets two seconds, then SIGTERM.
  void run(Observation& observation, const std::stop_token& stop);
  /// 128 + N after signal N.
  int exit_status() const { return exit_status_; }

 private:
  std::vector<std::string> words_;
  Path target_;
  bool prints_to_stderr_;
  std::optional<iorunner::DiskCounters> counters_;
  int exit_status_ = 0;
};

}  // namespace flipwatt::station
