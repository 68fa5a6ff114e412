#include "records/workload.h"

#include <algorithm>

namespace flipwatt {
namespace {

class ListedRequests : public RequestStream {
 public:
  explicit ListedRequests(std::vector<Request> requests)
      : requests_(std::move(requests)), ios_(std::ranges::count_if(requests_, is_io, &Request::mode)) {}
  std::uint64_t count() const override { return ios_; }
  bool has_requests_after_ios() const override { return next_ < requests_.size(); }
  Request next() override { return requests_[next_++]; }

 private:
  std::vector<Request> requests_;
  std::uint64_t ios_;
  std::size_t next_ = 0;
};

}  // namespace

std::uint64_t Workload::count() const {
  std::uint64_t total = 0;
  for (const auto& worker : workers) total += std::min(worker->count(), RequestStream::kEndless - total);
  return total;
}

Workload make_workload(std::vector<Request> requests) {
  Workload workload;
  for (const Request& request : requests) {
    if (is_io(request.mode)) workload.largest_io = std::max(workload.largest_io, request.size);
    workload.writes |= changes_data(request.mode);
    workload.has_due_times |= request.due > Duration{};
  }
  workload.workers.push_back(std::make_unique<ListedRequests>(std::move(requests)));
  return workload;
}

}  // namespace flipwatt
