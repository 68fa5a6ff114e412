// The acquisition process, and the messages that the station exchanges with it.
#pragma once

#include <sys/types.h>

#include "core/clock.h"
#include "core/file.h"

namespace flipwatt::daq {

struct Message {
  enum class Kind : char {
    // To the child.
    kOpen,    ///< With a SourceRequest; answered by a Description.
    kSurvey,  ///< With a SurveyRequest; answered by a Survey.
    kStart,
    kStop,  ///< Answered once the last sample is in the ring.
    kQuit,
    // From the child.
    kAnswer,
    kDeadline,  ///< With milliseconds, a space, and the complaint should they pass.
    kFailed,    ///< With the reason. The child then ends.
    // From neither.
    kClosed,
    kTimedOut,
  };
  Kind kind = Kind::kClosed;
  std::string text;
};

/// One end of the connection.
class Link {
 public:
  explicit Link(FileDescriptor socket = FileDescriptor()) : socket_(std::move(socket)) {}
  /// When the other end is gone, the next `receive` says so.
  void send(Message::Kind kind, std::string_view text = {}) const;
  Message receive(Duration timeout) const;
  /// Returns when the other end is gone.
  void await_close() const;

 private:
  FileDescriptor socket_;
};

/// Another instance of the running program, whichever that is, which turns to `serve_station` before its `main`.
/// Unlike a bare fork, it inherits no locks from other threads and leaves the IO loop no pages to copy on write.
/// It has a process group of its own, out of reach of the terminal's Ctrl-C, and ends when its link closes.
class ChildProcess {
 public:
  ChildProcess();
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess() { kill(); }

  const Link& link() const { return link_; }
  const FileDescriptor& memory() const { return memory_; }
  /// Counts the processor time that it uses, and fails once it has ended.
  clockid_t processor_clock() const;
  /// Sends a request and returns its answer. Throws InputError when the child refuses, crashes or misses a deadline,
  /// and on a stop.
  std::string ask(Message::Kind kind, std::string_view text, const std::stop_token& stop = {});
  /// Ends it and all that it started, and says how it ended.
  std::string kill();

 private:
  Link link_;
  FileDescriptor memory_;
  pid_t id_ = 0;
};

/// The child's whole life.
void serve_station(const Link& link, const FileDescriptor& memory);

}  // namespace flipwatt::daq
