#include "simulator/die.h"

#include <utility>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::simulator {

std::string_view name(Scheme scheme) {
  return scheme == Scheme::kCep ? "cep" : scheme == Scheme::kRwp ? "rwp" : "forced";
}

Scheme parse_scheme(std::string_view text) {
  for (const Scheme scheme : {Scheme::kCep, Scheme::kRwp, Scheme::kForced}) {
    if (equal_ignoring_case(trim(text), name(scheme))) return scheme;
  }
  throw InputError("'{}' is not a priority scheme; use cep, rwp or forced", excerpt(text));
}

HostInterval Die::write(HostTime arrival, double copies) {
  constexpr double kRounding = 1e-6;
  const HostInterval served = serve(spec_.write, arrival);
  pages_used_ += 1 + copies;
  copies_owed_ += copies;
  if (pages_used_ + kRounding >= static_cast<double>(spec_.pages_per_block)) {
    collections_.push_back({free_, static_cast<std::uint64_t>(std::llround(copies_owed_))});
    open_backlog_time_ = open_backlog_time();
    last_backlog_start_ = free_;
    ++open_backlogs_;
    pages_used_ = copies_owed_ = 0;
    while (must_collect()) collect_one_step();
  }
  return served;
}

void Die::advance(HostTime time) {
  while (!collections_.empty() && free_ < time) collect_one_step();
  if (free_ >= time || open_backlogs_ == 0) return;
  totals_.backlog += open_backlog_time();
  totals_.backlogs += std::exchange(open_backlogs_, 0);
  open_backlog_time_ = {};
}

Seconds Die::open_backlog_time() const {
  return open_backlog_time_ + Seconds(free_ - last_backlog_start_) * static_cast<double>(open_backlogs_);
}

void Die::copy_ahead(HostInterval quiet) {
  for (; copies_owed_ >= 1 && std::max(free_, quiet.from) < quiet.to; --copies_owed_) {
    free_ = std::max(free_, quiet.from);
    occupy(spec_.copy);
  }
}

HostInterval Die::serve(const Operation& operation, HostTime arrival) {
  advance(arrival);
  const HostTime start = free_ = std::max(free_, arrival);
  occupy(operation);
  return {start, free_};
}

void Die::occupy(const Operation& operation) {
  draw_->add(free_, free_ + operation.time, operation.power);
  free_ += operation.time;
  totals_.busy += operation.time;
  totals_.energy += operation.energy();
}

void Die::collect_one_step() {
  Collection& oldest = collections_.front();
  if (oldest.copies_left > 0) {
    --oldest.copies_left;
    occupy(spec_.copy);
    return;
  }
  occupy(spec_.erase);
  ++totals_.collections;
  totals_.collecting += free_ - oldest.caused;
  collections_.pop_front();
}

bool Die::must_collect() const {
  if (spec_.scheme == Scheme::kRwp) return false;
  return collections_.size() > (spec_.scheme == Scheme::kCep ? 0 : spec_.spare_blocks);
}

}  // namespace flipwatt::simulator
