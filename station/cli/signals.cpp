#include "station/cli/signals.h"

#include <semaphore.h>

#include <csignal>

namespace flipwatt::cli {
namespace {

constexpr int kSignals[] = {SIGINT, SIGTERM, SIGHUP};

// A handler may do little more than post a semaphore, so a thread makes the request.
sem_t woken;
std::atomic<int> received = 0;

void on_signal(int signal) {
  received = signal;
  ::sem_post(&woken);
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
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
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
