#include "iorunner/host_target.h"

#include <linux/fs.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "core/error.h"
#include "iorunner/runner.h"

namespace flipwatt::iorunner {
namespace {

class HostTarget : public Target {
 public:
  explicit HostTarget(OpenedTarget opened) : opened_(std::move(opened)) {}

  const TargetInfo& info() const override { return opened_.info; }
  Clock& clock() override { return host_clock(); }

  RunOutcome run(Workload workload, RunControl& control) override {
    opened_.created.keep();
    RunOutcome outcome = run_workload({opened_.descriptor.get(), info().size, opened_.watermark}, workload, control);
    if (outcome.error) {
      outcome.error =
          fmt::format("{}: {}; check the drive, its cable and the kernel's log", info().name, *outcome.error);
    }
    return outcome;
  }

  void discard(std::uint64_t offset, std::uint64_t size) override {
    if (info().kind == TargetKind::kNull) return;
    check_can_discard(info());
    const std::array<std::uint64_t, 2> range{offset, size};
    if (::ioctl(opened_.descriptor.get(), BLKDISCARD, range.data()) == 0) return;
    throw MeasurementError("{}: discarding at offset {} failed: {}", info().name, offset, error_text(errno));
  }

  void flush() override {
    if (!opened_.descriptor || ::fdatasync(opened_.descriptor.get()) == 0 || errno == EINVAL) return;
    throw MeasurementError("{}: flushing the write cache failed: {}", info().name, error_text(errno));
  }

 private:
  OpenedTarget opened_;
};

}  // namespace

std::unique_ptr<Target> make_host_target(OpenedTarget opened) {
  return std::make_unique<HostTarget>(std::move(opened));
}

}  // namespace flipwatt::iorunner
