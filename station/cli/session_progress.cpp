#include "station/cli/session_progress.h"

#include <fmt/core.h>

#include "core/values.h"
#include "station/result/run.h"

namespace flipwatt::cli {

SessionProgress::SessionProgress()
    : thread_([this](const std::stop_token& stop) {
        ProgressLine line;
        while (true) {
          host_clock().sleep_for(std::chrono::milliseconds(250), stop);
          if (stop.stop_requested()) return;
          show(line);
        }
      }) {}

void SessionProgress::on_plan(std::size_t done, std::size_t total) {
  const std::lock_guard lock(mutex_);
  status_.done = done;
  status_.total = total;
}

void SessionProgress::on_run(const station::RunHeading& heading, std::uint64_t io_count,
                             const std::shared_ptr<const iorunner::RunControl>& control) {
  const std::lock_guard lock(mutex_);
  status_.run = heading.benchmark + (heading.benchmark.empty() ? "" : " ") + heading.pattern;
  status_.io_count = io_count;
  status_.control = control;
}

void SessionProgress::on_phase(station::Phase phase, HostTime /*time*/) {
  const std::lock_guard lock(mutex_);
  status_.phase = phase;
}

void SessionProgress::on_preparing(double share) {
  const std::lock_guard lock(mutex_);
  status_.prepared = share;
}

void SessionProgress::on_run_stored(std::size_t index, const station::RunResult& /*figures*/) {
  const std::lock_guard lock(mutex_);
  status_.done = index + 1;
  status_.control = nullptr;
}

void SessionProgress::show(ProgressLine& line) {
  std::unique_lock lock(mutex_);
  const Status status = status_;
  lock.unlock();
  if (status.phase == station::Phase::kPreparing) {
    return line.update("putting the device in its state, " + format_share(status.prepared), std::nullopt);
  }
  if (status.run.empty()) return;  // somebody else's work, whose output has the terminal

  const std::uint64_t completed = status.control ? status.control->completed.load(std::memory_order_relaxed) : 0;
  std::string text = fmt::format("{}: {}", status.run, name(status.phase));
  if (status.phase == station::Phase::kRunning) text += fmt::format(", {} of {} IOs", completed, status.io_count);
  if (status.done >= status.total) return line.update(text, std::nullopt);
  const double of_run =
      static_cast<double>(completed) / static_cast<double>(std::max<std::uint64_t>(1, status.io_count));
  line.update(fmt::format("run {} of {}, {}", status.done + 1, status.total, text),
              (static_cast<double>(status.done) + of_run) / static_cast<double>(status.total));
}

}  // namespace flipwatt::cli
