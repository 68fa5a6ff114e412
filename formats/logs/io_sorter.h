#pragma once

#include <memory>
#include <vector>

#include "core/file.h"
#include "records/io_log.h"

namespace flipwatt::formats {

/// Puts any number of IOs in order of submission, in bounded memory. IOs submitted together keep their order.
/// What does not fit goes to files without a name, which vanish with the log. Failures there throw MeasurementError.
class IoSorter {
 public:
  static constexpr std::size_t kHeldIos = 1 << 20;

  /// An empty `folder` stands for the folder for temporary files.
  explicit IoSorter(Path folder, std::size_t held_ios = kHeldIos) : folder_(std::move(folder)), held_ios_(held_ios) {}

  void add(const IoRecord& io);
  std::size_t size() const { return spilled_ + held_.size(); }
  IoLogView finish();

 private:
  class SpillFile;

  void spill();
  IoLogView merge_parts() const;

  Path folder_;
  std::size_t held_ios_, spilled_ = 0;
  IoLog held_;
  std::shared_ptr<SpillFile> parts_;  ///< Each `held_ios_` long, and in order by itself.
  bool parts_are_in_order_ = true;
  HostTime last_spilled_ = HostTime::min();
};

}  // namespace flipwatt::formats
