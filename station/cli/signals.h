#pragma once

#include <atomic>
#include <stop_token>
#include <thread>

namespace flipwatt::cli {

/// Turns the first SIGINT, SIGTERM or SIGHUP into a stop request. A SIGINT or SIGTERM that comes a second or more
/// later ends the program at once.
/// It uses handlers, not a blocked mask, which the programs that flipwatt starts would inherit.
class SignalWatch {
 public:
  SignalWatch();
  SignalWatch(const SignalWatch&) = delete;
  SignalWatch& operator=(const SignalWatch&) = delete;
  ~SignalWatch();

  std::stop_token token() const { return stop_.get_token(); }
  /// 0 when none came.
  int signal() const { return signal_; }

 private:
  std::stop_source stop_;
  std::atomic<int> signal_ = 0;
  std::thread waiter_;
};

}  // namespace flipwatt::cli
