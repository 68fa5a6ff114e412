#include "formats/logs/io_sorter.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <functional>
#include <mutex>
#include <queue>

#include "core/error.h"

namespace flipwatt::formats {
namespace {

constexpr std::size_t kSpillBlockIos = 4096;

void sort_by_submission(IoLog& log) {
  if (!std::ranges::is_sorted(log, {}, &IoRecord::submit)) std::ranges::stable_sort(log, {}, &IoRecord::submit);
}

}  // namespace

class IoSorter::SpillFile : public IoSource {
 public:
  explicit SpillFile(const Path& folder) : folder_(folder.empty() ? std::filesystem::temp_directory_path() : folder) {
    std::string name = folder_ / ".flipwatt-ios-XXXXXX";
    file_ = FileDescriptor(::mkstemp(name.data()));
    if (!file_) fail();
    ::unlink(name.c_str());
  }

  void append(std::span<const IoRecord> records) {
    for (auto bytes = std::as_bytes(records); !bytes.empty();) {
      const ssize_t written = ::write(file_.get(), bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) fail();
      if (written > 0) bytes = bytes.subspan(static_cast<std::size_t>(written));
    }
    size_ += records.size();
  }

  std::size_t size() const override { return size_; }

  IoBlock block_with(std::size_t index) const override {
    const std::scoped_lock lock(mutex_);
    if (last_read_.holds(index)) return last_read_;
    const std::size_t first = index / kSpillBlockIos * kSpillBlockIos;
    const auto records = std::make_shared<IoLog>(std::min(kSpillBlockIos, size_ - first));
    const std::size_t bytes = records->size() * sizeof(IoRecord);
    const auto offset = static_cast<off_t>(first * sizeof(IoRecord));
    if (::pread(file_.get(), records->data(), bytes, offset) != static_cast<ssize_t>(bytes)) fail();
    return last_read_ = {first, *records, records};
  }

 private:
  [[noreturn]] void fail() const {
    throw MeasurementError("cannot sort the IO log in {}: {}; it needs {} bytes an IO there", folder_.string(),
                           error_text(errno), 2 * sizeof(IoRecord));
  }

  Path folder_;
  FileDescriptor file_;
  std::size_t size_ = 0;
  mutable std::mutex mutex_;
  mutable IoBlock last_read_;  ///< Standard algorithms read through a copy of their iterator, which then forgets it.
};

void IoSorter::add(const IoRecord& io) {
  if (held_.size() == held_ios_) spill();
  held_.push_back(io);
}

void IoSorter::spill() {
  if (!parts_) parts_ = std::make_shared<SpillFile>(folder_);
  sort_by_submission(held_);
  parts_are_in_order_ &= last_spilled_ <= held_.front().submit;
  last_spilled_ = held_.back().submit;
  parts_->append(held_);
  spilled_ += held_.size();
  held_.clear();
}

IoLogView IoSorter::finish() {
  if (!parts_) {
    sort_by_submission(held_);
    return {std::move(held_)};
  }
  spill();
  held_.shrink_to_fit();
  return parts_are_in_order_ ? IoLogView(parts_) : merge_parts();
}

IoLogView IoSorter::merge_parts() const {
  using Head = std::pair<HostTime, std::size_t>;  // A part's next submission, and its place among all.
  std::priority_queue<Head, std::vector<Head>, std::greater<>> heads;
  std::vector<IoLogView> readers;  // One for each part, so that each keeps its block.
  for (std::size_t first = 0; first < spilled_; first += held_ios_) {
    heads.emplace(readers.emplace_back(parts_)[first].submit, first);
  }
  const auto merged = std::make_shared<SpillFile>(folder_);
  IoLog block;
  while (!heads.empty()) {
    const std::size_t index = heads.top().second, next = index + 1;
    heads.pop();
    const IoLogView& reader = readers[index / held_ios_];
    block.push_back(reader[index]);
    if (next < spilled_ && next % held_ios_ != 0) heads.emplace(reader[next].submit, next);
    if (block.size() < kSpillBlockIos && !heads.empty()) continue;
    merged->append(block);
    block.clear();
  }
  return IoLogView(merged);
}

}  // namespace flipwatt::formats
