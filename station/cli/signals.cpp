#include "station/cli/signals.h"

#include <semaphore.h>

#include <csignal>
#include <cstdint>
#include <ctime>

namespace flipwatt::cli {
namespace {

constexpr int kSignals[] = {SIGINT, SIGTERM, SIGHUP};

/// `timeout`, `sudo` and a closing terminal each send their signal twice within moments. A person takes longer.
constexpr std::int64_t kDeliberateAfterMs = 1000;

// A handler may do little more than post a semaphore, so a thread makes the request.
sem_t woken;
std::atomic<int> received = 0;
std::atomic<std::int64_t> received_at_ms = 0;

std::int64_t monotonic_ms() {
  timespec now{};
  ::clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
}

void on_signal(int signal) {
  const std::int64_t now = monotonic_ms();
  if (std::int64_t first = 0; received_at_ms.compare_exchange_strong(first, now)) {
    received = signal;
    ::sem_post(&woken);
  } else if (signal != SIGHUP && now - first >= kDeliberateAfterMs) {  // a hang-up is nobody's wish
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
}

}  // namespace

SignalWatch::SignalWatch() {
  ::sem_init(&woken, 0, 0);
  waiter_ = std::thread([this] {
    while (::sem_wait(&woken) != 0) continue;
    signal_ = received.load();
    if (signal_ != 0) stop_.request_stop();
  });
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  for (const int signal : kSignals) {
    struct sigaction before {};
    ::sigaction(signal, nullptr, &before);
    // nohup ignores SIGHUP so that a long run outlives its terminal.
    if (signal != SIGHUP || before.sa_handler != SIG_IGN) ::sigaction(signal, &action, nullptr);
  }
}

SignalWatch::~SignalWatch() {
  ::sem_post(&woken);
  waiter_.join();
}

}  // namespace flipwatt::cli
