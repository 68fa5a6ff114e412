// The start-up and running phases of a run, as its response times show them.
#pragma once

#include <optional>
#include <span>

#include "core/warning.h"
#include "records/io_log.h"

namespace flipwatt::analysis {

struct Phases {
  std::size_t startup = 0;            ///< IOs in the start-up phase; 0 when there is none.
  std::optional<std::size_t> period;  ///< Of the running phase, in IOs.
  std::size_t io_ignore = 0;          ///< What to ignore: the start-up and a margin. Below the log's size.
  Warnings warnings;                  ///< No steady running phase, too few periods, a start-up that was kept.
};

/// A given `io_ignore` is kept, and the warnings are about the IOs that it leaves. Takes time linear in the log.
Phases find_phases(IoLogView log, std::optional<std::size_t> io_ignore = {});

}  // namespace flipwatt::analysis
