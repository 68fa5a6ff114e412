// A drive's old settings, written down before they are changed, so that they outlive a kill.
#pragma once

#include "iorunner/controls/drive_attributes.h"
#include "iorunner/controls/nvme_controller.h"

namespace flipwatt::iorunner {

/// Settings in the terms of the drive and the kernel. What is absent is left alone.
struct SettingValues {
  std::optional<unsigned> power_state;
  std::optional<bool> apst;  ///< The feature itself, which nvme-cli can set behind the kernel's back.
  AttributeValues attributes;
  /// With `apst`, the table that was found. Without one, the drive keeps its own or the kernel's.
  std::vector<std::optional<Apst::Transition>> apst_table;

  bool operator==(const SettingValues&) const = default;
  bool empty() const { return *this == SettingValues{}; }
};

/// Such as "power state 0, APST on".
std::string describe(const SettingValues& values);

/// $XDG_STATE_HOME/flipwatt/settings, or the same below ~/.local/state. Empty when there is no home.
Path default_journal_folder();

/// One drive's file. Whoever changes or restores the drive's settings holds its lock, which a kill releases.
class SettingsJournal {
 public:
  /// `drive` is a text that is the same for the drive under any name.
  SettingsJournal(const Path& folder, std::string drive, const SystemRoots& roots);

  const Path& file() const { return file_; }
  bool exists() const;
  /// False while another process holds it. Throws InputError when the folder cannot be written.
  bool lock();
  /// Empty when the file is from before the last boot, which has reset the drive. Throws InputError when it is damaged.
  SettingValues read() const;
  void write(const SettingValues& found) const;
  void remove() const;

 private:
  Path file_;
  std::string drive_, boot_;
  FileDescriptor lock_;
};

}  // namespace flipwatt::iorunner
