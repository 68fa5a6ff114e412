// What /sys shows of a drive's firmware, temperature and link, and the files there that set them.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "iorunner/system_roots.h"

namespace flipwatt::iorunner {

/// The contents of attribute files, by file name. A name outlasts a path, which changes when a drive is plugged in
/// again.
using AttributeValues = std::map<std::string, std::string>;

/// Linux programs APST from this many microseconds of tolerated latency, and 0 turns it off.
constexpr const char* kApstTolerance = "pm_qos_latency_tolerance_us";

class DriveAttributes {
 public:
  /// Of a drive that /sys does not show.
  DriveAttributes() = default;
  /// `folder` is that of a whole drive or of an NVMe controller.
  DriveAttributes(const Path& folder, const SystemRoots& roots);

  bool is_nvme() const { return is_nvme_; }
  bool is_sata() const { return is_sata_; }
  /// In /sys/devices, of the controller or the SCSI device. Empty where there is none.
  const Path& device() const { return device_; }
  std::optional<std::string> firmware() const;
  std::optional<std::string> aspm_policy() const;
  bool has_thermometer() const { return !hwmon_.empty(); }
  // For each of these two the kernel sends the drive a command.
  std::optional<double> temperature_k() const;
  std::optional<double> warning_temperature_k() const;

  /// Of the link and of APST, as far as the drive has them.
  AttributeValues settings() const;
  /// Throws InputError when this user may not write one of them.
  void check_writable(const AttributeValues& values) const;
  /// Writes those that differ. Throws MeasurementError when the kernel refuses one, or does not keep it.
  void write(const AttributeValues& values) const;

 private:
  std::optional<double> kelvins_in(const char* name) const;

  Path device_, hwmon_, aspm_policy_;
  std::vector<Path> settings_;  ///< In the order in which they must be written.
  bool is_nvme_ = false, is_sata_ = false;
};

}  // namespace flipwatt::iorunner
