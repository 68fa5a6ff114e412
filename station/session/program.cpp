#include "station/session/program.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "core/clock.h"
#include "core/error.h"
#include "core/file.h"
#include "core/strings.h"

namespace flipwatt::station {
namespace {

constexpr Duration kGrace = std::chrono::seconds(2);  // Ctrl-C has reached the command too; let it clean up

bool is_program(const Path& path) {
  std::error_code absent;
  return std::filesystem::is_regular_file(path, absent) && ::access(path.c_str(), X_OK) == 0;
}

bool can_start(const std::string& name) {
  if (name.find('/') != std::string::npos) return is_program(name);
  const char* const search_path = std::getenv("PATH");
  return std::ranges::any_of(split(search_path != nullptr ? search_path : "/bin:/usr/bin", ':'),
                             [&](std::string_view folder) { return is_program(Path(folder) / name); });
}

pid_t start(std::vector<std::string> words, bool prints_to_stderr) {
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (prints_to_stderr) posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t id = 0;
  const int error = posix_spawnp(&id, arguments.front(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw MeasurementError("cannot start {}: {}", words.front(), error_text(error));
  return id;
}

int wait_for(pid_t id, const std::stop_token& stop) {
  {
    const std::jthread terminator([&](const std::stop_token& ended) {
      while (!ended.stop_requested() && !stop.stop_requested()) host_clock().sleep_for(kGrace / 8, ended);
      host_clock().sleep_for(kGrace, ended);
      if (!ended.stop_requested()) ::kill(id, SIGTERM);
    });
    // The process is left unreaped until that thread is gone, so that its number cannot be another's.
    siginfo_t ignored{};
    while (::waitid(P_PID, id, &ignored, WEXITED | WNOWAIT) != 0 && errno == EINTR) continue;
  }
  int status = 0;
  ::waitpid(id, &status, 0);
  return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

}  // namespace

void check_program(const std::string& name) {
  if (can_start(name)) return;
  throw InputError("there is no program '{}'; check its name, and give pipes or redirections to sh -c '...'",
                   excerpt(name));
}

int run_program(std::vector<std::string> words, bool prints_to_stderr, const std::stop_token& stop) {
  return wait_for(start(std::move(words), prints_to_stderr), stop);
}

}  // namespace flipwatt::station
