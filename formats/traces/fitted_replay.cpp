#include "formats/traces/fitted_replay.h"

#include <algorithm>
#include <boost/icl/interval_set.hpp>

#include "core/error.h"
#include "core/values.h"
#include "records/pattern.h"
#include "records/requests_ahead.h"

namespace flipwatt::formats {
namespace {

/// Each place in a queue has room for the largest IO, once to read and once to write.
constexpr std::uint64_t kMostQueueBytes = 1 << 30;

/// Walks through a replay's requests as they are issued. It holds its own copies, so that any thread may use it.
class FittedRequests {
 public:
  FittedRequests(const Replay& replay, const ReplayTiming& timing, TargetInfo target, std::uint64_t first_byte,
                 std::vector<std::size_t> left_out)
      : traced_(replay.requests),
        target_(std::move(target)),
        first_byte_(first_byte),
        left_out_(std::move(left_out)),
        schedule_(replay, timing) {}

  std::optional<Request> operator()() {
    while (next_ < traced_.size()) {
      const IoRecord traced = traced_[next_++];
      fitted_ = fit_to_target(traced, target_);
      const bool is_left_out = traced.mode == Mode::kDiscard &&
                               (fitted_.range.size == 0 || std::ranges::binary_search(left_out_, next_ - 1));
      if (!is_left_out) return schedule_.next(traced, {first_byte_ + fitted_.range.offset, fitted_.range.size});
    }
    return {};
  }
  /// Of the last request.
  const FittedRange& fitted() const { return fitted_; }

 private:
  IoLogView traced_;
  TargetInfo target_;
  std::uint64_t first_byte_;
  std::vector<std::size_t> left_out_;
  ReplaySchedule schedule_;
  std::size_t next_ = 0;
  FittedRange fitted_;
};

}  // namespace

FittedReplay::FittedReplay(Replay replay, const ReplayTiming& timing, TargetInfo target, std::optional<Space> space)
    : replay_(std::move(replay)), timing_(timing), target_(std::move(target)), first_byte_(space ? space->offset : 0) {
  if (space) target_.size = space->size;
  if (target_.kind == TargetKind::kFile && replay_.info.discards > 0) plan_holes();
  take_survey();
}

/// On a file a discard punches a hole, and a read of a hole never reaches the drive. So a discard is left out if any of
/// its bytes are read before they are written again, which a walk from the trace's end shows.
void FittedReplay::plan_holes() {
  using Bytes = boost::icl::interval_set<std::uint64_t>;
  Bytes read_later, holes;
  for (std::size_t place = replay_.requests.size(); place-- > 0;) {
    const IoRecord request = replay_.requests[place];
    const Space range = fit_to_target(request, target_).range;
    if (range.size == 0) continue;
    const auto bytes = Bytes::interval_type::right_open(range.offset, range.end());
    if (request.mode == Mode::kRead) {
      read_later += bytes;
    } else if (request.mode == Mode::kWrite) {
      read_later -= bytes;
    } else if (intersects(read_later, bytes)) {
      left_out_.push_back(place);
    } else {
      holes += bytes;
    }
  }
  std::ranges::reverse(left_out_);
  for (const auto& hole : holes) holes_.push_back({first_byte_ + hole.lower(), hole.upper() - hole.lower()});
}

void FittedReplay::take_survey() {
  FittedRequests requests(replay_, timing_, target_, first_byte_, left_out_);
  while (const std::optional<Request> request = requests()) {
    ++survey_.requests;
    survey_.rounded += requests.fitted().is_rounded ? 1 : 0;
    survey_.folded += requests.fitted().is_folded ? 1 : 0;
    survey_.discards += request->mode == Mode::kDiscard ? 1 : 0;
    survey_.wanted_depth = std::max<unsigned>(survey_.wanted_depth, request->most_in_flight);
    survey_.has_due_times |= request->due > Duration{};
    if (!is_io(request->mode)) continue;
    ++survey_.ios;
    survey_.largest_io = std::max(survey_.largest_io, request->size);
  }
  survey_.discards_left_out = left_out_.size();
  const auto most = static_cast<unsigned>(std::min<std::uint64_t>(kMostQueueBytes / survey_.largest_io, kMostParallel));
  if (timing_.queue_depth > most) {
    throw InputError("with the trace's requests of up to {}, a queue holds {} at most; lower --queue-depth",
                     format_size(survey_.largest_io), most);
  }
  survey_.depth = std::min(survey_.wanted_depth, most);
}

Workload FittedReplay::workload() const {
  Workload workload{.queue_depth = survey_.depth,
                    .largest_io = survey_.largest_io,
                    .writes = replay_.changes_data,
                    .has_due_times = survey_.has_due_times,
                    .keeps_order = replay_.changes_data,
                    .holes = holes_};
  workload.workers.push_back(
      read_ahead(FittedRequests(replay_, timing_, target_, first_byte_, left_out_), survey_.ios, survey_.requests));
  return workload;
}

}  // namespace flipwatt::formats
