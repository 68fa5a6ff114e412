#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "core/json_fwd.h"
#include "tests/support/scratch.h"

namespace flipwatt::test {

using Words = std::vector<std::string>;

Words operator+(Words words, const Words& more);

struct Finished {
  int status = 0;  ///< 128 + N after signal N.
  std::string out, err;
  Json json() const;
};

/// A running program, in its own process group. It is killed with the object.
class Process {
 public:
  /// `environment` adds NAME=VALUE entries. The first word is looked up in PATH.
  explicit Process(const Words& words, const Words& environment = {}, std::string_view input = "");
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void signal(int number) const;
  std::string err_so_far() const;
  Finished wait();

 private:
  Scratch folder_;  ///< Its working folder, which also holds what it prints.
  pid_t id_ = 0;
};

/// The built program followed by these words.
Words flipwatt_command(const Words& words);
Finished run_flipwatt(const Words& words, const Words& environment = {}, std::string_view input = "");

}  // namespace flipwatt::test
