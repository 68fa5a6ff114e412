// The admin commands that flipwatt sends to an NVMe drive. None of them saves a setting in it.
#pragma once

#include <memory>

#include "core/file.h"
#include "records/drive_facts.h"

namespace flipwatt::iorunner {

struct NvmeIdentity {
  std::string model, serial, firmware;
  std::vector<PowerState> power_states;
  bool has_apst = false;
  std::optional<double> warning_temperature_k;
};

/// Autonomous power state transitions: how the drive goes to sleep by itself.
struct Apst {
  struct Transition {
    Duration after{};  ///< Without IO.
    unsigned to = 0;

    bool operator==(const Transition&) const = default;
  };

  bool is_enabled = false;
  std::vector<std::optional<Transition>> transitions;  ///< By the state that they leave.

  bool operator==(const Apst&) const = default;
};

/// The counts are totals over the drive's life.
struct HealthReading {
  std::optional<double> temperature_k;
  std::optional<double> highest_temperature_k;  ///< Since the reading before. Only a simulated drive knows it.
  std::optional<Throttling> throttling;
  std::optional<std::uint64_t> read_bytes, written_bytes;
  std::optional<Watts> power;  ///< The mean of the last second, from a drive that has a meter of its own.
};

/// Every call may wake the drive and costs energy. A failure throws MeasurementError.
class NvmeController {
 public:
  virtual ~NvmeController() = default;
  virtual NvmeIdentity identity() = 0;
  virtual unsigned power_state() = 0;
  virtual void set_power_state(unsigned state) = 0;
  virtual Apst apst() = 0;
  /// Keeps the drive's table of transitions.
  virtual void set_apst(bool enabled) = 0;
  /// With its table, on a drive where that can be changed.
  virtual void set_apst_table(const Apst& apst) { set_apst(apst.is_enabled); }
  virtual HealthReading health() = 0;
  /// Issues one read, which takes a sleeping drive back to its last working state.
  virtual void wake() = 0;
};

/// `device` is a controller, a namespace, or any file that takes Linux's NVMe ioctl. `wake` reads `medium`.
/// Throws MeasurementError when `device` cannot be opened.
std::unique_ptr<NvmeController> open_nvme_controller(const Path& device, const Path& medium);

}  // namespace flipwatt::iorunner
