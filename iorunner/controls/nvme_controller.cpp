#include "iorunner/controls/nvme_controller.h"

#include <fcntl.h>
#include <libnvme.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "core/error.h"
#include "iorunner/controls/nvme_pages.h"

namespace flipwatt::iorunner {
namespace {

/// Bits 4:0 of the Power Management feature. The bits above hold a workload hint, which is left as it is.
constexpr std::uint32_t kPowerStateBits = 0x1F;

class LinuxNvmeController : public NvmeController {
 public:
  LinuxNvmeController(Path device, Path medium)
      : device_(std::move(device)),
        medium_(std::move(medium)),
        descriptor_(::open(device_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY)) {
    if (!descriptor_) throw MeasurementError("cannot open {}: {}", device_.string(), error_text(errno));
  }

  NvmeIdentity identity() override {
    nvme_id_ctrl page{};
    require(nvme_identify_ctrl(descriptor_.get(), &page), "identify itself");
    return decode_identity(page);
  }

  unsigned power_state() override { return power_management() & kPowerStateBits; }

  void set_power_state(unsigned state) override {
    const std::uint32_t value = (power_management() & ~kPowerStateBits) | state;
    require(set_feature(NVME_FEAT_FID_POWER_MGMT, value, nullptr), fmt::format("enter power state {}", state));
  }

  Apst apst() override {
    nvme_feat_auto_pst table{};
    const std::uint32_t value = get_feature(NVME_FEAT_FID_AUTO_PST, &table, "give its APST setting");
    return decode_apst(value, table);
  }

  void set_apst(bool enabled) override {
    nvme_feat_auto_pst table{};
    get_feature(NVME_FEAT_FID_AUTO_PST, &table, "give its APST setting");
    require(set_feature(NVME_FEAT_FID_AUTO_PST, enabled ? 1 : 0, &table), enabled ? "turn APST on" : "turn APST off");
  }

  void set_apst_table(const Apst& wanted) override {
    nvme_feat_auto_pst table = encode_apst(wanted);
    require(set_feature(NVME_FEAT_FID_AUTO_PST, wanted.is_enabled ? 1 : 0, &table), "take its APST table");
  }

  HealthReading health() override {
    nvme_smart_log page{};
    // Events are retained, since they are for the kernel or a monitoring program to clear.
    require(nvme_get_log_smart(descriptor_.get(), NVME_NSID_ALL, true, &page), "give its health log");
    return decode_health(page);
  }

  void wake() override {
    constexpr std::size_t kLargestSector = 64 << 10;
    struct alignas(4096) Block {
      std::array<char, kLargestSector> bytes;
    };
    const auto block = std::make_unique<Block>();
    const FileDescriptor medium(::open(medium_.c_str(), O_RDONLY | O_CLOEXEC | O_DIRECT));
    if (!medium || ::pread(medium.get(), block.get(), sizeof(Block), 0) < 0) {
      throw MeasurementError("cannot read {} to wake the drive: {}", medium_.string(), error_text(errno));
    }
  }

 private:
  std::uint32_t power_management() { return get_feature(NVME_FEAT_FID_POWER_MGMT, nullptr, "give its power state"); }

  // libnvme 1.3's own helpers for APST send no table, so both features go through the general calls.
  std::uint32_t get_feature(nvme_features_id feature, nvme_feat_auto_pst* table, std::string_view action) {
    std::uint32_t value = 0;
    nvme_get_features_args arguments{};
    arguments.args_size = sizeof arguments;
    arguments.fd = descriptor_.get();
    arguments.fid = static_cast<__u8>(feature);
    arguments.sel = NVME_GET_FEATURES_SEL_CURRENT;
    arguments.data = table;
    arguments.data_len = table != nullptr ? sizeof *table : 0;
    arguments.result = &value;
    require(nvme_get_features(&arguments), action);
    return value;
  }

  int set_feature(nvme_features_id feature, std::uint32_t value, nvme_feat_auto_pst* table) {
    nvme_set_features_args arguments{};
    arguments.args_size = sizeof arguments;
    arguments.fd = descriptor_.get();
    arguments.fid = static_cast<__u8>(feature);
    arguments.cdw11 = value;
    arguments.save = false;
    arguments.data = table;
    arguments.data_len = table != nullptr ? sizeof *table : 0;
    return nvme_set_features(&arguments);
  }

  /// libnvme returns 0, the drive's status, or -1 with errno set.
  void require(int status, std::string_view action) const {
    if (status == 0) return;
    const int error = errno;
    if (status > 0) {
      throw MeasurementError("{} refused to {} ({})", device_.string(), action, nvme_status_to_string(status, false));
    }
    if (error == EACCES || error == EPERM) {
      throw MeasurementError("only root may ask {} to {}", device_.string(), action);
    }
    if (error == ENOTTY || error == EINVAL || error == ENOSYS) {
      throw MeasurementError("{} takes no NVMe admin commands", device_.string());
    }
    throw MeasurementError("cannot ask {} to {}: {}", device_.string(), action, error_text(error));
  }

  Path device_, medium_;
  FileDescriptor descriptor_;
};

}  // namespace

std::unique_ptr<NvmeController> open_nvme_controller(const Path& device, const Path& medium) {
  return std::make_unique<LinuxNvmeController>(device, medium);
}

}  // namespace flipwatt::iorunner
