// A drive of 2008: one command at a time, a map of whole blocks, and a few log blocks that take the writes.
#include <algorithm>
#include <deque>
#include <utility>

#include "simulator/controller.h"

namespace flipwatt::simulator {
namespace {

class LogBlockController : public Controller {
 public:
  LogBlockController(const LogBlockSpec& spec, std::uint64_t capacity, PowerDraw& draw)
      : spec_(spec), draw_(draw), data_in_block_((capacity - 1) / spec.block_size + 1, spec.block_size) {}

  HostTime submit(const Request& request, HostTime time, double pace) override {
    advance(time);
    free_ = std::max(free_, time);
    if (request.mode == Mode::kRead) {
      read(request, pace);
    } else if (request.mode == Mode::kWrite) {
      write(request, pace);
    } else if (request.mode == Mode::kFlush) {
      flush(pace);
    } else {
      discard(request.offset, request.size);
      write_map_page(pace);
    }
    return free_;
  }

  void advance(HostTime time) override {
    if (spec_.merges_when_idle && time > free_) merge_for(time - free_);
  }

  HostTime busy_until() const override { return free_; }

  void discard(std::uint64_t offset, std::uint64_t size) override {
    const std::uint64_t first = (offset + spec_.block_size - 1) / spec_.block_size;
    const std::uint64_t end = (offset + size) / spec_.block_size;
    for (std::uint64_t block = first; block < end; ++block) data_in_block_[block] = 0;
    std::erase_if(logs_, [&](const Log& log) { return log.block >= first && log.block < end; });
  }

 private:
  struct Log {
    std::uint64_t block = 0, chip = 0;
    std::uint64_t from = 0, to = 0;  ///< The range that it holds, while it is contiguous.
    std::uint64_t used = 0;
    bool is_contiguous = true;
  };

  void work(Duration time, Watts power) {
    draw_.add(free_, free_ + time, power);
    free_ += time;
  }

  Duration transfer_time(const Transfer& transfer, const Request& request) const {
    return transfer.latency + transfer.time_for(units_touched(request, spec_.page_size) * spec_.page_size);
  }

  void read(const Request& request, double pace) {
    merge_for(spec_.merge_per_read);
    const Duration lookup = request.offset == read_ahead_ ? Duration{} : spec_.lookup;
    read_ahead_ = request.offset + request.size;
    work(scaled(lookup + transfer_time(spec_.read, request), pace), spec_.read.power);
  }

  void write(const Request& request, double pace) {
    const std::uint64_t end = request.offset + request.size;
    has_unflushed_writes_ = true;
    // The rest of a page that is written in part must be read first.
    const int partial_pages = (request.offset % spec_.page_size != 0) + (end % spec_.page_size != 0);
    work(scaled(transfer_time(spec_.write, request) + partial_pages * spec_.partial_page, pace), spec_.write.power);
    for (std::uint64_t from = request.offset; from < end;) {
      const std::uint64_t to = std::min(end, (from / spec_.block_size + 1) * spec_.block_size);
      write_within_block(from, to);
      from = to;
    }
  }

  /// Writes that wait to be packed go to a log at once, and the map follows if it has changed.
  void flush(double pace) {
    if (buffered_ > 0) {
      buffered_ = spec_.write_buffer;
      write_within_block(last_buffered_.offset, last_buffered_.end());
      buffered_ = 0;
    }
    if (std::exchange(has_unflushed_writes_, false)) return write_map_page(pace);
    work(scaled(spec_.write.latency, pace), spec_.write.power);
  }

  void write_map_page(double pace) {
    work(scaled(spec_.write.latency + spec_.write.time_for(spec_.page_size), pace), spec_.write.power);
  }

  void write_within_block(std::uint64_t from, std::uint64_t to) {
    const auto found = std::ranges::find(logs_, from / spec_.block_size, &Log::block);
    if (found == logs_.end()) {
      last_buffered_ = {from, to - from};
      if (fits_in_buffer(to - from)) return;
      if (logs_.size() == spec_.open_logs) close(logs_.begin());
      work(spec_.open_log, spec_.write.power);
      open(from);
    } else if (found + 1 != logs_.end()) {
      work(spec_.switch_log, spec_.write.power);
      std::rotate(found, found + 1, logs_.end());
    }
    append(from, to);
  }

  /// Small writes are packed together, and only the one that fills the buffer needs a log.
  bool fits_in_buffer(std::uint64_t size) {
    buffered_ += size;
    if (buffered_ < spec_.write_buffer) return true;
    buffered_ = 0;
    return false;
  }

  void open(std::uint64_t offset) {
    logs_.push_back({offset / spec_.block_size, offset / spec_.stripe_size % spec_.chips, offset, offset});
  }

  void append(std::uint64_t from, std::uint64_t to) {
    if (spec_.prepend && from != logs_.back().to && to != logs_.back().from) {
      close(logs_.end() - 1);
      open(from);
    }
    Log& log = logs_.back();
    if (from == log.to) {
      log.to = to;
    } else if (spec_.prepend) {
      work(*spec_.prepend, spec_.merge.power);
      log.from = from;
    } else {
      log.is_contiguous = false;
    }
    log.used += to - from;
    if (log.used >= spec_.block_size) close(logs_.end() - 1);
  }

  void close(std::vector<Log>::iterator position) {
    const Log log = *position;
    logs_.erase(position);
    std::uint64_t& data = data_in_block_[log.block];
    const double share_to_copy = static_cast<double>(data) / static_cast<double>(spec_.block_size);
    data = std::min(spec_.block_size, data + log.used);
    // A log that holds its whole block simply takes the block's place.
    if (log.is_contiguous && log.used == spec_.block_size) return;

    // Merges overlap with the erase of the one before, unless both need one chip. A long log lies on all of them.
    const bool has_conflict = log.chip == last_merged_chip_ && log.used < spec_.chips * spec_.stripe_size;
    const Duration conflict = has_conflict ? spec_.chip_conflict : Duration{};
    last_merged_chip_ = log.chip;
    merges_.push_back(scaled(spec_.merge.time + conflict, share_to_copy));
    if (merges_.size() <= spec_.spare_blocks) return;
    for (std::uint64_t done = 0; done < spec_.merge_batch; ++done) {
      work(merges_.front(), spec_.merge.power);
      merges_.pop_front();
    }
  }

  void merge_for(Duration time) {
    Duration spent{};
    while (!merges_.empty() && spent < time) {
      const Duration step = std::min(merges_.front(), time - spent);
      spent += step;
      merges_.front() -= step;
      if (merges_.front() == Duration{}) merges_.pop_front();
    }
    work(spent, spec_.merge.power);
  }

  LogBlockSpec spec_;
  PowerDraw& draw_;
  std::vector<std::uint64_t> data_in_block_;
  std::vector<Log> logs_;        ///< The one written last is at the back.
  std::deque<Duration> merges_;  ///< The work left on each closed log, which holds a spare block until it is done.
  HostTime free_;
  Space last_buffered_;
  bool has_unflushed_writes_ = false;
  std::uint64_t read_ahead_ = 0, buffered_ = 0, last_merged_chip_ = 0;
};

}  // namespace

std::unique_ptr<Controller> make_controller(const LogBlockSpec& spec, std::uint64_t capacity, PowerDraw& draw) {
  return std::make_unique<LogBlockController>(spec, capacity, draw);
}

}  // namespace flipwatt::simulator
