#include "records/request_figures.h"

#include <algorithm>

namespace flipwatt {
namespace {

void widen(HostInterval& interval, HostInterval part) {
  interval = {std::min(interval.from, part.from), std::max(interval.to, part.to)};
}

}  // namespace

void RequestTally::add(const IoRecord& request) {
  widen(is_io(request.mode) ? ios_ : others_, {request.submit, request.completion()});
  if (is_io(request.mode)) return;
  std::optional<RequestTotals>& totals = request.mode == Mode::kFlush ? flushes_ : discards_;
  const RequestTotals before = totals.value_or(RequestTotals{});
  totals = {.count = before.count + 1,
            .bytes = before.bytes + request.size,
            .time = before.time + request.response_time,
            .longest = std::max(before.longest, request.response_time)};
}

void RequestTally::add(std::span<const IoRecord> requests) {
  for (const IoRecord& request : requests) add(request);
}

void RequestTally::cover(HostInterval time) { widen(others_, time); }

std::optional<RunMargins> RequestTally::margins() const {
  if (ios_.from > ios_.to || (others_.from >= ios_.from && others_.to <= ios_.to)) return {};
  return RunMargins{ios_.from - std::min(others_.from, ios_.from), std::max(others_.to, ios_.to) - ios_.to};
}

}  // namespace flipwatt
