#include "iorunner/run_recorder.h"

#include <algorithm>

namespace flipwatt::iorunner {
namespace {

/// A sink that ends the run hears of an IO this late at most.
constexpr Duration kLongestPiece = std::chrono::milliseconds(2);

}  // namespace

void LatenessTally::add(HostTime submit, Duration late) {
  seconds_.add(to_seconds(late));
  if (submit < last_submit_) return;
  last_submit_ = submit;
  last_ = late;
}

std::optional<Lateness> LatenessTally::figures() {
  if (seconds_.count() == 0) return {};
  const Moments moments = seconds_.moments();
  return Lateness{.mean = Seconds(moments.mean),
                  .p50 = Seconds(seconds_.quantile(0.5)),
                  .p99 = Seconds(seconds_.quantile(0.99)),
                  .max = Seconds(moments.max),
                  .p90 = Seconds(seconds_.quantile(0.9)),
                  .last = last_};
}

RunRecorder::RunRecorder(const Workload& workload, RunControl& control, HostTime start)
    : control_(control), start_(start), end_(workload.end_after(start)), planned_(workload.count()) {}

void RunRecorder::add(const IoRecord& record) {
  waiting_.push_back(record);
  if (record.completion() - waiting_.front().submit < kLongestPiece) return;
  pass_on_waiting();
  note_time(record.submit);
}

void RunRecorder::add(std::span<const IoRecord> records) {
  pass_on_waiting();
  pass_on(records);
}

void RunRecorder::pass_on_waiting() {
  if (!waiting_.empty()) pass_on(waiting_);
  waiting_.clear();
}

void RunRecorder::pass_on(std::span<const IoRecord> records) {
  if (std::ranges::all_of(records, [](const IoRecord& record) { return is_io(record.mode); })) {
    return pass_on_ios(records);
  }
  ios_.clear();
  others_.clear();
  for (const IoRecord& record : records) (is_io(record.mode) ? ios_ : others_).push_back(record);
  flushes_and_discards_ += others_.size();
  pass_on_ios(ios_);
  if (control_.sink != nullptr) control_.sink->append_flushes_and_discards(others_);
}

void RunRecorder::pass_on_ios(std::span<const IoRecord> records) {
  outcome_.count += records.size();
  if (end_ == HostTime::max())
    control_.share = static_cast<double>(outcome_.count) / static_cast<double>(std::max<std::uint64_t>(planned_, 1));
  if (control_.sink != nullptr) return control_.sink->append(records);
  outcome_.log.insert(outcome_.log.end(), records.begin(), records.end());
}

void RunRecorder::note_time(HostTime now) {
  if (end_ != HostTime::max()) control_.share = std::clamp(Seconds(now - start_) / (end_ - start_), 0.0, 1.0);
}

RunOutcome RunRecorder::finish() {
  pass_on_waiting();
  return std::move(outcome_);
}

}  // namespace flipwatt::iorunner
