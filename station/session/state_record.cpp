#include "station/session/state_record.h"

#include <xxhash.h>

#include <cstdlib>

#include "core/error.h"
#include "core/json.h"
#include "core/settings_file.h"
#include "core/user_state.h"
#include "iorunner/identity.h"

namespace flipwatt::station {
namespace {

constexpr int kStateFormatVersion = 1;
constexpr Duration kBetweenCheckpoints = std::chrono::seconds(5);

/// Nothing for a preparation that was left unfinished on what may be another medium, such as a card in the same reader.
std::optional<StateRecord> read_record(const Path& path, const std::optional<std::string>& medium) {
  try {
    const Setting file = Setting::load(path);
    file.format_version(kStateFormatVersion);
    const std::optional<Setting> prepared = file.find("prepared_utc");
    if (const std::optional<Setting> began_on = file.find("medium");
        !prepared && began_on && began_on->text() != medium)
      return {};
    return StateRecord{.state = parse_state(file.at("name").text()),
                       .space = {file.at("offset_bytes").size(), file.at("size_bytes").size()},
                       .seed = file.at("seed").count(),
                       .steps_done = file.at("steps_done").count(),
                       .prepared_utc = prepared ? std::optional(prepared->text()) : std::nullopt,
                       .written_since = file.at("written_since_bytes").size()};
  } catch (const InputError& error) {
    throw InputError("the device's remembered state cannot be read: {}. Remove {} to forget it", error.what(),
                     path.string());
  }
}

}  // namespace

void to_json(Json& json, const StateRecord& record) {
  json = {{"name", name(record.state)},
          {"offset_bytes", record.space.offset},
          {"size_bytes", record.space.size},
          {"seed", record.seed},
          {"steps_done", record.steps_done},
          {"prepared_utc", record.prepared_utc},
          {"written_since_bytes", record.written_since}};
}

Path StateMemory::default_folder() { return user_state_path("states"); }

StateMemory::StateMemory(const TargetInfo& target, const Path& folder)
    : identity_(iorunner::identity_of(target).value_or("")), medium_(iorunner::medium_of(target)) {
  if (target.kind == TargetKind::kSimulated) {
    record_ = {.space = {0, target.size}, .prepared_utc = utc_now()};  // each starts in the random state
  }
  if (identity_.empty() || folder.empty()) return;
  file_ = folder / fmt::format("{:016x}.json", XXH3_64bits(identity_.data(), identity_.size()));
  if (std::error_code ignored; std::filesystem::exists(file_, ignored)) record_ = read_record(file_, medium_);
}

bool StateMemory::can_resume(const StateRecord& wanted) const {
  return record_ && !record_->prepared_utc && record_->written_since == 0 && record_->state == wanted.state &&
         record_->space == wanted.space && record_->seed == wanted.seed;
}

bool StateMemory::prepare(iorunner::Target& target, StateRecord wanted, bool restarts, const std::stop_token& stop,
                          const std::function<void(double)>& on_progress) {
  // Renewing a part of a device leaves the rest in the state that it was in.
  const bool renews_part =
      record_ && record_->state == wanted.state && record_->covers(wanted.space) && record_->space != wanted.space;
  const std::optional<StateRecord> whole = renews_part ? record_ : std::nullopt;
  if (restarts || !can_resume(wanted)) record_ = std::move(wanted);
  save();
  const Preparation preparation(record_->state, record_->space, target.info().sector_size, record_->seed);
  HostTime saved = host_clock().now();
  run_preparation(preparation, target, record_->steps_done, stop, [&](std::uint64_t done) {
    record_->steps_done = done;
    on_progress(static_cast<double>(done) / static_cast<double>(preparation.steps()));
    if (host_clock().now() - saved < kBetweenCheckpoints) return;
    target.flush();  // what the checkpoint counts must survive whatever the checkpoint does
    save();
    saved = host_clock().now();
  });
  if (record_->steps_done >= preparation.steps()) {
    record_->prepared_utc = utc_now();
    if (whole) record_ = whole;
  }
  target.flush();
  save();
  return record_->prepared_utc.has_value();
}

void StateMemory::note_writes(std::uint64_t bytes) {
  if (!record_ || bytes == 0) return;
  record_->written_since += bytes;
  save();
}

void StateMemory::save() const {
  if (file_.empty()) return;
  std::error_code error;
  std::filesystem::create_directories(file_.parent_path(), error);
  if (error) {
    throw InputError(
        "cannot create {}, where the device's state is remembered: {}; set XDG_STATE_HOME to a folder "
        "that you can write to",
        file_.parent_path().string(), error.message());
  }
  Json json = {{"format_version", kStateFormatVersion}, {"device", identity_}, {"medium", medium_}};
  json.update(Json(*record_));
  replace_file(file_, to_text(json));
}

}  // namespace flipwatt::station
