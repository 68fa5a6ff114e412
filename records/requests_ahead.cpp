#include "records/requests_ahead.h"

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

namespace flipwatt {
namespace {

/// At a million requests a second, the reading thread may be held up for an eighth of a second unnoticed.
constexpr std::size_t kRequestsInBlock = 1 << 17;

class RequestsAhead : public RequestStream {
 public:
  RequestsAhead(RequestSource source, std::uint64_t ios, std::uint64_t requests)
      : source_(std::move(source)), ios_(ios), left_(requests) {
    fill(current_);
    if (requests > current_.size()) reader_ = std::jthread([this](const std::stop_token& stop) { keep_ahead(stop); });
  }

  std::uint64_t count() const override { return ios_; }
  bool has_requests_after_ios() const override { return left_ > 0; }

  Request next() override {
    if (taken_ == current_.size()) take_next_block();
    --left_;
    return current_.at(taken_++);
  }

 private:
  void fill(std::vector<Request>& block) {
    block.clear();
    while (block.size() < kRequestsInBlock) {
      const std::optional<Request> request = source_();
      if (!request) return;
      block.push_back(*request);
    }
  }

  void keep_ahead(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (!failure_ && changed_.wait(lock, stop, [this] { return !is_ahead_ready_; })) {
      try {
        fill(ahead_);
      } catch (...) {
        failure_ = std::current_exception();
      }
      is_ahead_ready_ = true;
      changed_.notify_all();
    }
  }

  /// It waits only if the reading thread has fallen behind, which then shows as lateness.
  void take_next_block() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return is_ahead_ready_; });
    if (failure_) std::rethrow_exception(failure_);
    current_.swap(ahead_);
    taken_ = 0;
    is_ahead_ready_ = false;
    lock.unlock();
    changed_.notify_all();
  }

  RequestSource source_;
  std::uint64_t ios_, left_;
  std::vector<Request> current_, ahead_;
  std::size_t taken_ = 0;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  bool is_ahead_ready_ = false;
  std::exception_ptr failure_;
  std::jthread reader_;
};

}  // namespace

std::unique_ptr<RequestStream> read_ahead(RequestSource source, std::uint64_t ios, std::uint64_t requests) {
  return std::make_unique<RequestsAhead>(std::move(source), ios, requests);
}

}  // namespace flipwatt
