#pragma once

#include "formats/traces/fitted_replay.h"

namespace flipwatt::test {

inline const TargetInfo kVastDrive{"drive", TargetKind::kBlockDevice, std::uint64_t{1} << 50};

/// Every request that the target would get.
inline std::vector<Request> replayed(const formats::Replay& replay, const formats::ReplayTiming& timing = {},
                                     const TargetInfo& target = kVastDrive) {
  const Workload workload = formats::FittedReplay(replay, timing, target).workload();
  std::vector<Request> requests;
  for (RequestReader reader(*workload.workers.at(0)); reader.has_more();) requests.push_back(reader.next());
  return requests;
}

}  // namespace flipwatt::test
