// The acquisition process: it looks for instruments, or steps one until the station says otherwise.
#include <sys/resource.h>

#include "core/error.h"
#include "daq/process/child.h"
#include "daq/process/protocol.h"
#include "daq/process/sample_ring.h"

namespace flipwatt::daq {
namespace {

using Kind = Message::Kind;

constexpr int kNiceness = -10;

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
    if (request.kind == Kind::kSurvey)
      link.send(Kind::kAnswer, encode(find_instruments(decode<SurveyRequest>(request.text), deadline)));
    if (request.kind != Kind::kOpen) return;
    instrument = open_instrument(decode<SourceRequest>(request.text), deadline);
    acquire(*instrument, link, memory);
  } catch (const std::exception& error) {
    link.send(Kind::kFailed, error.what());
  }
}

}  // namespace flipwatt::daq
