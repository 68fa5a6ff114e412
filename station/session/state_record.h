// Which state each device was last put in, kept under XDG_STATE_HOME; docs/plans.md gives the format.
#pragma once

#include "core/file.h"
#include "core/json_fwd.h"
#include "station/session/preparation.h"

namespace flipwatt::station {

struct StateRecord {
  DeviceState state = DeviceState::kRandom;
  Space space;
  std::uint64_t seed = 1;
  std::uint64_t steps_done = 0;             ///< Of its Preparation.
  std::optional<std::string> prepared_utc;  ///< Absent until the preparation is whole.
  std::uint64_t written_since = 0;          ///< Bytes of the runs that were started since. Others' writes are unknown.

  bool covers(Space wanted) const {
    return prepared_utc && space.offset <= wanted.offset && wanted.end() <= space.end();
  }
};

/// {name, offset_bytes, size_bytes, seed, steps_done, prepared_utc, written_since_bytes}
void to_json(Json& json, const StateRecord& record);

/// The record of one target. That of a simulated drive or of null lasts only as long as this object.
class StateMemory {
 public:
  /// Throws InputError for a record that cannot be read.
  explicit StateMemory(const TargetInfo& target, const Path& folder = default_folder());
  /// $XDG_STATE_HOME/flipwatt/states, or the same below ~/.local/state. Empty without either variable.
  static Path default_folder();

  const std::optional<StateRecord>& record() const { return record_; }
  /// Empty when nothing is stored.
  const Path& file() const { return file_; }
  /// Whether `wanted` was begun and not finished, and nothing was written since.
  bool can_resume(const StateRecord& wanted) const;

  /// Enforces the state, space and seed of `wanted`, from where an earlier attempt ended unless `restarts`.
  /// Returns false after a stop.
  bool prepare(iorunner::Target& target, StateRecord wanted, bool restarts, const std::stop_token& stop,
               const std::function<void(double share)>& on_progress);
  /// Call it before the writes, so that a crash cannot leave the state looking fresher than it is.
  void note_writes(std::uint64_t bytes);

 private:
  void save() const;

  std::string identity_;
  std::optional<std::string> medium_;
  Path file_;
  std::optional<StateRecord> record_;
};

}  // namespace flipwatt::station
