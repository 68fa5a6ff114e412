// The acquisition process: it looks for instruments, or steps one until the station says otherwise.
#include <sys/resource.h>

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "daq/process/child.h"
#include "daq/process/protocol.h"
#include "daq/process/sample_ring.h"

namespace flipwatt::daq {
namespace {

using Kind = Message::Kind;

constexpr int kNiceness = -10;

Survey survey_named(const std::string& source, const SurveyRequest& request, const Deadline& deadline) {
  const auto [kind, name] = split_kind(source);
  if (equal_ignoring_case(kind, "sigrok")) return survey_sigrok(name, request.target, deadline);
  if (equal_ignoring_case(kind, "hwmon")) return {survey_hwmon(name)};
  throw InputError(
      "cannot look for '{}'; name sigrok:DRIVER:conn=… or hwmon:SENSOR, and try a pipe with 'flipwatt "
      "meter'",
      excerpt(source));
}

Survey survey(const SurveyRequest& request, const Deadline& deadline) {
  Survey all = survey_sigrok(request.target, deadline);
  std::vector<Survey> parts{{survey_hwmon()}};
  for (const std::string& source : request.named) parts.push_back(survey_named(source, request, deadline));
  for (const Survey& part : parts) {
    for (const FoundInstrument& found : part.instruments) {
      if (std::ranges::count(all.instruments, found.source, &FoundInstrument::source) > 0) continue;
      all.instruments.push_back(found);
      append(all.warnings, part.warnings);
    }
  }
  return all;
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
    if (request.kind == Kind::kSurvey)
      link.send(Kind::kAnswer, encode(survey(decode<SurveyRequest>(request.text), deadline)));
    if (request.kind != Kind::kOpen) return;
    instrument = open_instrument(decode<SourceRequest>(request.text), deadline);
    acquire(*instrument, link, memory);
  } catch (const std::exception& error) {
    link.send(Kind::kFailed, error.what());
  }
}

}  // namespace flipwatt::daq
