// A drive of today: commands overlap, and a write cache feeds pages to parallel dies.
#include <algorithm>
#include <deque>

#include "simulator/controller.h"

namespace flipwatt::simulator {
namespace {

void apply(Effort effort, Operation& operation) {
  operation = {scaled(operation.time, 1 / effort.speed), operation.power * effort.power};
}

PageMapSpec at_effort(PageMapSpec spec, Effort commands, Effort folding) {
  for (Transfer* link : {&spec.read, &spec.write}) {
    *link = {scaled(link->latency, 1 / commands.speed), link->bytes_per_s * commands.speed,
             link->power * commands.power};
  }
  spec.active_power = spec.active_power * commands.power;
  for (Operation* step : {&spec.die.read, &spec.die.write, &spec.die.copy, &spec.die.erase}) apply(commands, *step);
  if (spec.slc_cache) {
    apply(commands, spec.slc_cache->write);
    Transfer& fold = spec.slc_cache->fold;
    fold = {fold.latency, fold.bytes_per_s * folding.speed, fold.power * folding.power};
  }
  return spec;
}

class PageMapController : public Controller {
 public:
  PageMapController(const PageMapSpec& spec, std::uint64_t capacity, PowerDraw& draw)
      : full_speed_(spec), spec_(spec), capacity_(capacity), draw_(draw), dies_(spec.dies, Die(spec.die, draw)) {}

  HostTime submit(const Request& request, HostTime time, double pace) override {
    const Transfer& link = request.mode == Mode::kRead ? spec_.read : spec_.write;
    const HostTime completion = serve(request, time + scaled(link.latency, pace));
    draw_.add(std::max(time, active_until_), completion, spec_.active_power);
    active_until_ = std::max(active_until_, completion);
    return completion;
  }

  void advance(HostTime time) override {
    for (Die& die : dies_) {
      die.advance(time);
      if (spec_.copies_after) die.copy_ahead({active_until_ + *spec_.copies_after, time});
    }
    if (slc_used_ > 0) fold_until(time);
  }

  HostTime busy_until() const override {
    HostTime last = std::max(active_until_, slc_used_ > 0 ? fold_end() : folded_until_);
    for (const Die& die : dies_) last = std::max(last, die.busy_until());
    return last;
  }

  void discard(std::uint64_t /*offset*/, std::uint64_t size) override { fresh_ = std::min(capacity_, fresh_ + size); }

  void set_effort(Effort commands, Effort folding) override {
    spec_ = at_effort(full_speed_, commands, folding);
    for (Die& die : dies_) die.set_spec(spec_.die);
  }

 private:
  HostTime fold_start() const { return std::max(folded_until_, active_until_ + spec_.slc_cache->fold.latency); }
  HostTime fold_end() const { return fold_start() + from_seconds(slc_used_ / spec_.slc_cache->fold.bytes_per_s); }

  /// Any command interrupts it, and none waits for it.
  void fold_until(HostTime time) {
    const HostTime from = fold_start(), end = fold_end();
    if (time <= from) return;
    folded_until_ = std::min(time, end);
    draw_.add(from, folded_until_, spec_.slc_cache->fold.power);
    slc_used_ = to_seconds(end - folded_until_) * spec_.slc_cache->fold.bytes_per_s;
  }

  void transfer(const Transfer& link, HostTime start, std::uint64_t bytes) {
    start = std::max(start, link_free_);
    link_free_ = start + link.time_for(bytes);
    draw_.add(start, link_free_, link.power);
  }

  HostTime serve(const Request& request, HostTime arrival) {
    if (is_io(request.mode)) return request.mode == Mode::kRead ? read(request, arrival) : write(request, arrival);
    return request.mode == Mode::kFlush ? flush(arrival) : unmap(request, arrival);
  }

  /// A page that is filled in part is programmed as it is, and then the cache must run empty.
  HostTime flush(HostTime arrival) {
    if (page_filled_ > 0) {
      link_free_ = std::max(link_free_, arrival);
      program_page();
    }
    for (const HostTime on_flash : cached_) arrival = std::max(arrival, on_flash);
    cached_.clear();
    return arrival;
  }

  /// A discard is done once the pages of the map that hold its range are programmed.
  HostTime unmap(const Request& request, HostTime arrival) {
    constexpr std::uint64_t kBytesMappedPerByte = 1024;  // an entry of 4 bytes for every 4 KiB
    discard(request.offset, request.size);
    HostTime done = arrival;
    for (std::uint64_t left = units_touched(request, spec_.page_size * kBytesMappedPerByte); left > 0; --left) {
      done = std::max(done, dies_[map_pages_written_++ % dies_.size()].write_fresh(arrival).to);
    }
    return done;
  }

  HostTime read(const Request& request, HostTime arrival) {
    // A read that follows on the last one finds its first pages fetched already.
    const bool was_read_ahead = request.offset == read_ahead_;
    const Duration head_start = was_read_ahead ? spec_.die.read.time : Duration{};
    const std::uint64_t end = read_ahead_ = request.offset + request.size;
    for (std::uint64_t from = request.offset; from < end;) {
      const std::uint64_t page = from / spec_.page_size, to = std::min(end, (page + 1) * spec_.page_size);
      const bool is_in_register = was_read_ahead && from % spec_.page_size != 0;
      const HostTime ready = is_in_register ? arrival : dies_[page % dies_.size()].read(arrival).to - head_start;
      transfer(spec_.read, ready, to - from);
      from = to;
    }
    return link_free_;
  }

  HostTime write(const Request& request, HostTime arrival) {
    const double copies = dies_with_its_neighbours(request) ? 0 : spec_.die.copies_per_write();
    for (std::uint64_t left = request.size; left > 0;) {
      if (cached_.size() >= spec_.write_cache / spec_.page_size) {
        arrival = std::max(arrival, cached_.front());
        cached_.pop_front();
      }
      const std::uint64_t bytes = std::min(left, spec_.page_size - page_filled_);
      transfer(spec_.write, arrival, bytes);
      left -= bytes;
      page_filled_ += bytes;
      page_copies_ += copies * static_cast<double>(bytes) / static_cast<double>(spec_.page_size);
      if (page_filled_ == spec_.page_size) program_page();
    }
    return link_free_;
  }

  void program_page() {
    Die& die = dies_[pages_written_++ % dies_.size()];
    const auto page_size = static_cast<double>(spec_.page_size);
    if (spec_.slc_cache && slc_used_ + page_size <= static_cast<double>(spec_.slc_cache->size)) {
      slc_used_ += page_size;
      cached_.push_back(die.serve(spec_.slc_cache->write, link_free_).to);
    } else {
      cached_.push_back(fresh_ > 0 ? die.write_fresh(link_free_).to : die.write(link_free_, page_copies_).to);
    }
    if (spec_.map_flush && pages_written_ % (spec_.map_flush->every / spec_.page_size) == 0) {
      link_free_ += spec_.map_flush->time;
    }
    fresh_ -= std::min(fresh_, spec_.page_size);
    page_filled_ = 0;
    page_copies_ = 0;
  }

  /// Pages of a region that is being written die together, so collecting their blocks moves nothing. That holds for a
  /// write to an open region, for one that carries a stream on into the next region, and for one of a region or more.
  /// The region in which the write ends becomes the most recent of the open ones.
  bool dies_with_its_neighbours(const Request& request) {
    const std::uint64_t end = request.offset + request.size;
    const auto region_of = [&](std::uint64_t offset) { return offset / spec_.region_size; };
    const std::size_t continued = std::erase_if(open_ends_, [&](std::uint64_t open_end) {
      return open_end == request.offset || region_of(open_end - 1) == region_of(request.offset);
    });
    if (open_ends_.size() == spec_.open_regions) open_ends_.erase(open_ends_.begin());
    open_ends_.push_back(end);
    return continued > 0 || request.size >= spec_.region_size;
  }

  PageMapSpec full_speed_, spec_;
  std::uint64_t capacity_;
  PowerDraw& draw_;
  std::vector<Die> dies_;
  std::deque<HostTime> cached_;           ///< When each page in the cache will be on flash.
  std::vector<std::uint64_t> open_ends_;  ///< Where the last write to each open region ended.
  HostTime link_free_, active_until_, folded_until_;
  double slc_used_ = 0;      ///< In bytes.
  std::uint64_t fresh_ = 0;  ///< Discarded bytes, which can be written with nothing to collect.
  std::uint64_t read_ahead_ = 0, pages_written_ = 0, map_pages_written_ = 0, page_filled_ = 0;
  double page_copies_ = 0;
};

}  // namespace

std::unique_ptr<Controller> make_controller(const PageMapSpec& spec, std::uint64_t capacity, PowerDraw& draw) {
  return std::make_unique<PageMapController>(spec, capacity, draw);
}

}  // namespace flipwatt::simulator
