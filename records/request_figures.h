// What is noted of a run's requests besides its IO log.
#pragma once

#include <optional>

#include "records/io.h"

namespace flipwatt {

/// How long after their due times requests were submitted.
struct Lateness {
  Seconds mean{}, p50{}, p99{}, max{};
  std::optional<Seconds> p90, last;  ///< Results of 1.1 lack them.
};

/// Of a run's flushes, or of its discards.
struct RequestTotals {
  std::uint64_t count = 0, bytes = 0;
  Duration time{}, longest{};  ///< The sum of their response times, and the highest.
};

/// The requests that reached the drive during a run, as the kernel counted them after merging and splitting.
struct KernelRequests {
  std::uint64_t reads = 0, writes = 0;
};

/// How far a run reaches beyond its reads and writes, as when it ends with a flush. Its figures cover these times.
struct RunMargins {
  Duration before_first_io{}, after_last_io{};
};

/// Adds up a run's requests of every mode.
class RequestTally {
 public:
  void add(const IoRecord& request);
  void add(std::span<const IoRecord> requests);
  /// Takes a time in which the run was at work without a request.
  void cover(HostInterval time);

  /// These are absent where there were none.
  const std::optional<RequestTotals>& flushes() const { return flushes_; }
  const std::optional<RequestTotals>& discards() const { return discards_; }
  std::optional<RunMargins> margins() const;

 private:
  static constexpr HostInterval kNever{HostTime::max(), HostTime::min()};

  std::optional<RequestTotals> flushes_, discards_;
  HostInterval ios_ = kNever, others_ = kNever;
};

}  // namespace flipwatt
