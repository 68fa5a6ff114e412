#include "station/store/flush_file.h"

#include "station/store/layout.h"

namespace flipwatt::station {

FlushFileWriter::FlushFileWriter(const Path& run_folder) : path_(run_folder / layout::kFlushesAndDiscards) {}

void FlushFileWriter::add(IoRecord flush_or_discard) {
  if (!file_) file_.emplace(path_);
  flush_or_discard.mode = Mode::kWrite;
  file_->append({&flush_or_discard, 1});
}

void FlushFileWriter::flush() {
  if (file_) file_->flush();
}

void for_each_request(const IoLogView& log, const Path& run_folder, const std::function<void(const IoRecord&)>& take) {
  const Path path = run_folder / layout::kFlushesAndDiscards;
  std::error_code absent;
  const IoLogView others = std::filesystem::exists(path, absent) ? open_io_file(path) : IoLogView();
  auto other = others.begin();
  const auto take_others_before = [&](HostTime time) {
    for (; other - others.begin() < std::ssize(others) && other->submit < time; ++other) {
      IoRecord request = *other;
      request.mode = request.size == 0 ? Mode::kFlush : Mode::kDiscard;
      take(request);
    }
  };
  for (const IoRecord& io : log) {
    if (!others.empty()) take_others_before(io.submit);
    take(io);
  }
  take_others_before(HostTime::max());
}

}  // namespace flipwatt::station
