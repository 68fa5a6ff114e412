#include "station/cli/bench/session_progress.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/values.h"
#include "station/result/run.h"

namespace flipwatt::cli {
namespace {

constexpr std::size_t kBarLength = 10;

std::string progress_bar(double share) {
  const auto filled = std::min(static_cast<std::size_t>(share * kBarLength), kBarLength);
  return fmt::format("{:3.0f}% [{:#<{}}{:.<{}}]", share * 100, "", filled, "", kBarLength - filled);
}

std::string whole_seconds(Seconds time) {
  return time < std::chrono::seconds(100) ? fmt::format("{:.0f} s", time.count()) : format_duration(time);
}

}  // namespace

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
  status_.duration = heading.parameters.duration;
  status_.ends_when_steady = heading.parameters.round.has_value();
  status_.run_began = host_clock().now();
}

void SessionProgress::on_phase(station::Phase phase, HostTime /*time*/) {
  const std::lock_guard lock(mutex_);
  status_.phase = phase;
  if (phase == station::Phase::kRunning) status_.ios_began = host_clock().now();
}

void SessionProgress::on_preparing(double share) {
  const std::lock_guard lock(mutex_);
  status_.prepared = share;
}

void SessionProgress::on_run_stored(std::size_t index, const station::RunResult& /*figures*/) {
  const std::lock_guard lock(mutex_);
  status_.done = index + 1;
  status_.control = nullptr;
  ++status_.runs_timed;
  status_.time_of_runs += host_clock().now() - status_.run_began;
}

std::string SessionProgress::describe_run(const Status& status, double share) {
  std::string text = fmt::format("{}: {}", status.run, name(status.phase));
  if (status.phase != station::Phase::kRunning || !status.control) return text;
  const std::uint64_t completed = status.control->completed.load(std::memory_order_relaxed);
  if (!status.duration) return fmt::format("{}, {} of {} IOs", text, completed, status.io_count);
  return fmt::format("{}, {} of {}, {} IOs", text, whole_seconds(share * *status.duration),
                     format_duration(*status.duration), completed);
}

/// This run's IOs go on at their pace so far, and each later run takes as long as those before it.
std::optional<Seconds> SessionProgress::time_left(const Status& status, double share) {
  const HostTime now = host_clock().now();
  const bool has_pace = status.phase == station::Phase::kRunning && share > 0;
  if (!has_pace && status.runs_timed == 0) return {};
  const Seconds so_far = status.control ? now - status.run_began : Duration{};
  const Seconds of_ios = has_pace ? Seconds(now - status.ios_began) * (1 - share) / share : Seconds{};
  const Seconds usual = status.runs_timed > 0 ? Seconds(status.time_of_runs) / status.runs_timed : so_far + of_ios;
  const std::size_t later_runs = status.total - std::min(status.total, status.done + 1);
  return (has_pace ? of_ios : std::max(usual - so_far, Seconds{})) + usual * later_runs;
}

void SessionProgress::show(ProgressLine& line) {
  std::unique_lock lock(mutex_);
  const Status status = status_;
  lock.unlock();
  if (status.phase == station::Phase::kPreparing) {
    return line.update("putting the device in its state, " + format_share(status.prepared), std::nullopt);
  }
  if (status.run.empty()) return;  // somebody else's work, whose output has the terminal

  const double share = status.control ? status.control->share.load(std::memory_order_relaxed) : 0;
  if (status.done >= status.total) return line.update(describe_run(status, share), std::nullopt);
  std::string text = progress_bar((static_cast<double>(status.done) + share) / static_cast<double>(status.total));
  if (const std::optional<Seconds> left = time_left(status, share)) {
    text += fmt::format(" {}{} left,", status.ends_when_steady ? "up to " : "", whole_seconds(*left));
  }
  line.update(fmt::format("{} run {} of {}, {}", text, status.done + 1, status.total, describe_run(status, share)),
              std::nullopt);
}

}  // namespace flipwatt::cli
