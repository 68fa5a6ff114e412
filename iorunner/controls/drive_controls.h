#pragma once

#include <memory>

#include "core/warning.h"
#include "iorunner/controls/drive_access.h"
#include "iorunner/controls/settings_journal.h"
#include "records/control_request.h"

namespace flipwatt::iorunner {

/// Gives a drive the settings that a command asks for, and puts back those that it found: in `restore`, on
/// destruction, or after a kill in the next command's `apply`.
class DriveControls {
 public:
  /// For a target that is no drive, with nothing asked of it.
  DriveControls() = default;
  /// Changes nothing. Throws InputError for what the drive or the user's rights do not allow.
  DriveControls(DriveAccess drive, ControlRequest request, const Path& journal_folder = default_journal_folder(),
                const SystemRoots& roots = {});
  DriveControls(const DriveControls&) = delete;
  DriveControls& operator=(const DriveControls&) = delete;
  ~DriveControls();

  const DriveAccess& drive() const { return drive_; }
  const ControlRequest& request() const { return request_; }
  /// As `apply` left the drive; before that, as it was found.
  const DriveDescription& description() const { return description_; }

  /// Every working state, for a sweep. Throws InputError when the drive has none that this user may set.
  std::vector<unsigned> sweep_states() const;

  /// Restores what a killed command left, which the warnings tell, and makes the request's changes. It also tries each
  /// of the states that runs will ask for. When the drive refuses anything, all is put back and InputError is thrown.
  /// From then on no other flipwatt can change a drive of which anything was asked, even what it had already.
  Warnings apply();
  /// Puts back what it found, and applies another request, which a constructor has checked.
  Warnings switch_to(ControlRequest request);
  /// For the next run; without a state, the one that `apply` left. Throws MeasurementError.
  void set_power_state(std::optional<unsigned> state);
  /// A warning when the drive is no longer in the state that was set, as after a reset of its controller.
  Warnings confirm_power_state() const;
  /// Throws MeasurementError when the drive refuses; the next command on it then tries again.
  void restore();
  /// The same for the end of a command, whether or not that has failed: a refusal is returned as a warning.
  Warnings finish();

 private:
  void check_controller(std::string_view flag) const;
  void check_may_change() const;
  void check_power_state(unsigned state) const;
  SettingValues apst_change(bool enabled) const;
  SettingValues requested_changes() const;
  Warnings recover();
  void reserve();
  void change(const SettingValues& wanted);
  void write(const SettingValues& values) const;
  void describe_awake();

  DriveAccess drive_;
  ControlRequest request_;
  DriveDescription description_;
  std::optional<SettingsJournal> journal_;
  SettingValues found_;                ///< The old value of each setting that has been changed.
  std::optional<unsigned> set_state_;  ///< The power state that was last asked for.
};

/// For a real target, which may be "null". Changes nothing, and throws InputError as the constructor does.
std::unique_ptr<DriveControls> open_controls(const std::string& target, const ControlRequest& request);

}  // namespace flipwatt::iorunner
