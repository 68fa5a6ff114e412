// The acquisition process: it opens one instrument and steps it until the station says otherwise.
#include <sys/resource.h>

#include "core/error.h"
#include "core/strings.h"
#include "daq/process/child.h"
#include "daq/process/protocol.h"
#include "daq/process/sample_ring.h"

namespace flipwatt::daq {
namespace {

using Kind = Message::Kind;

constexpr int kNiceness = -10;

std::unique_ptr<Instrument> open_instrument(const SourceRequest& request, const Deadline& deadline) {
  const auto [kind, name] = split_kind(request.name);
  if (equal_ignoring_case(kind, "sigrok")) return open_sigrok(name, request, deadline);
  throw InputError(
      "'{}' is not an instrument; write sigrok:DRIVER, hwmon:SENSOR or pipe:PROGRAM ('flipwatt devices' lists those "
      "that are plugged in)",
      excerpt(request.name));
}

void acquire(Instrument& instrument, const Link& link, const FileDescriptor& memory) {
  // A driver has only so many transfers in flight. Without the privilege it runs as it is.
  if (::getpriority(PRIO_PROCESS, 0) > kNiceness) ::setpriority(PRIO_PROCESS, 0, kNiceness);
  SampleRing::size_memory(memory, instrument.description().info);
  SampleRing ring(memory);
  link.send(Kind::kAnswer, encode(instrument.description()));
  while (true) {
    const Kind order = link.receive({}).kind;
    if (order == Kind::kTimedOut) {
      instrument.step();
    } else if (order == Kind::kStart) {
      instrument.begin(ring);
    } else if (order == Kind::kStop) {
      instrument.end();
      link.send(Kind::kAnswer);
    } else {
      return;
    }
  }
}

}  // namespace

void serve_station(const Link& link, const FileDescriptor& memory) {
  const Deadline deadline = [&link](Duration limit, const std::string& complaint) {
    link.send(Kind::kDeadline, fmt::format("{} {}", limit / std::chrono::milliseconds(1), complaint));
  };
  std::unique_ptr<Instrument> instrument;  // Outlives the report of its failure, since closing it may hang.
  try {
    const Message request = link.receive(std::chrono::minutes(1));
    if (request.kind != Kind::kOpen) return;
    instrument = open_instrument(decode<SourceRequest>(request.text), deadline);
    acquire(*instrument, link, memory);
  } catch (const std::exception& error) {
    link.send(Kind::kFailed, error.what());
  }
}

}  // namespace flipwatt::daq
