#include "station/bench/target_supply.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include "core/strings.h"
#include "core/warnings/instruments.h"

namespace flipwatt::station {
namespace {

constexpr Duration kLongestStartUp = std::chrono::seconds(10);  // A USB stick takes two or three, and a mount more.
constexpr Duration kBetweenLooks = std::chrono::milliseconds(50);

FileDescriptor open_to_look(const Path& target) {
  std::error_code ignored;
  const std::filesystem::file_status status = std::filesystem::status(target, ignored);
  if (!is_block_file(status) && !is_regular_file(status) && !is_directory(status)) return FileDescriptor();
  return FileDescriptor(::open(target.c_str(), O_RDONLY | O_CLOEXEC));
}

/// A card reader's device is there without a card, but cannot be opened or has no size.
bool is_present(const Path& target) {
  std::error_code ignored;
  if (!std::filesystem::is_block_file(target, ignored)) return std::filesystem::exists(target, ignored);
  const FileDescriptor device = open_to_look(target);
  return device && ::lseek(device.get(), 0, SEEK_END) > 0;
}

class TargetSupply final : public daq::Source {
 public:
  TargetSupply(std::unique_ptr<daq::Source> source, Path target)
      : source_(std::move(source)), target_(std::move(target)) {}

  ~TargetSupply() override {
    const FileDescriptor file = open_to_look(target_);
    if (!file) return;
    ::syncfs(file.get());
    ::fsync(file.get());  // This also empties the drive's own cache.
  }

  const StreamInfo& info() const override { return source_->info(); }
  Warnings warnings() const override { return source_->warnings(); }
  std::optional<daq::OwnMarker> own_marker() const override { return source_->own_marker(); }
  Duration processor_time() const override { return source_->processor_time(); }
  void start(SampleSink& sink) override { source_->start(sink); }
  std::optional<std::string> failure() const override { return source_->failure(); }
  void stop() override { source_->stop(); }

 private:
  std::unique_ptr<daq::Source> source_;
  Path target_;
};

}  // namespace

Instrument open_target_supply(const PowerSettings& power, const MeasuredDrive& drive, bool wants_own_marker) {
  const Path target = drive.path.value_or("");
  const bool was_present = is_present(target);
  Instrument instrument = open_instrument(power, drive, wants_own_marker);
  instrument.source = std::make_unique<TargetSupply>(std::move(instrument.source), target);
  const HostTime limit = host_clock().now() + kLongestStartUp;
  while (!is_present(target) && host_clock().now() < limit && !power.stop.stop_requested()) {
    host_clock().sleep_for(kBetweenLooks, power.stop);
  }
  if (std::error_code ignored; was_present && std::filesystem::is_block_file(target, ignored)) {
    instrument.warnings.push_back(
        {warning::kInstrumentSetting,
         fmt::format("{} was there before the PPK2 passed power, so it may be another drive than the one that the PPK2 "
                     "feeds. Name the target by its link in /dev/disk/by-id.",
                     printable(target.string()))});
  }
  return instrument;
}

}  // namespace flipwatt::station
