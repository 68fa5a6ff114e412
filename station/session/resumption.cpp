#include "station/session/resumption.h"

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/results.h"
#include "station/bench/bench.h"
#include "station/import/commit.h"
#include "station/result/json.h"
#include "station/store/folder_contents.h"

namespace flipwatt::station {
namespace {

bool holds_data(const TargetDescription& target) {
  return target.kind == TargetKind::kFile || target.kind == TargetKind::kBlockDevice;
}

std::vector<std::string> meter_names(const ResultSetup& setup) {
  std::vector<std::string> names;
  for (const auto& meter : setup.meters) names.push_back(meter.name + "=" + meter.daq);
  return names;
}

}  // namespace

std::optional<Resumption> Resumption::find(const Path& folder, bool same_medium) {
  if (!holds_result(folder)) return {};
  FolderContents contents = read_folder(folder, Verification::kSizes);
  refuse_if_damaged(contents, "resume " + folder.string());
  const bool is_complete =
      contents.manifest->complete && !contents.runs.empty() && contents.runs.back().file.observation.complete;
  return Resumption(folder, std::move(contents.manifest->setup), same_medium, is_complete);
}

void Resumption::check_same(const ResultSetup& present, std::initializer_list<std::string_view> keys) const {
  const std::optional<SetupDifference> found = first_difference(setup_, present, keys);
  if (!found) return;
  const std::string difference = found->path == "plan/digest"
                                     ? "its runs have other parameters"
                                     : fmt::format("its {} is {}, and now it would be {}", found->path,
                                                   excerpt(found->stored), excerpt(found->present));
  throw InputError(
      "cannot resume {}: {}. Add --resume to the command that began it, or choose a new folder. That "
      "command was: {}",
      folder_.string(), difference, join(setup_.command_line, " "));
}

void Resumption::check_plan(const PlanSummary& plan) const {
  if (!setup_.plan) {
    throw InputError("cannot resume {}, which was not made by a plan that can go on; choose a new folder",
                     folder_.string());
  }
  check_same({.plan = plan}, {"plan"});
}

void Resumption::check_state(const PreparedState& state) const { check_same({.state = state}, {"state/name"}); }

bool Resumption::is_proven(const TargetDescription& target) const {
  return !holds_data(target) || (target.medium && setup_.target && target.medium == setup_.target->medium);
}

void Resumption::check_medium(TargetDescription target) const {
  // Whatever holds data is known by its medium, and may come back under another name.
  const std::string name = target.name;
  if (setup_.target && holds_data(target)) target.name = setup_.target->name;
  check_same({.target = target}, {"target/name", "target/kind", "target/size_bytes", "target/model", "target/serial"});
  if (is_proven(target) || same_medium_) return;
  const std::optional<std::string>& before = setup_.target->medium;
  const std::string doubt =
      !before          ? "the result does not record its medium"
      : !target.medium ? fmt::format("the result began on '{}', and {} is gone or has no identity", *before, name)
                       : fmt::format("the result began on '{}', and {} is '{}'", *before, name, *target.medium);
  throw InputError(
      "cannot resume {} on {}, which may be another medium: {}. Connect the one that was measured, or choose a new "
      "folder for --out. If you know that this is the same one, as after replugging a USB drive, add --same-medium",
      folder_.string(), name, doubt);
}

void Resumption::check_target(const TargetInfo& target) const { check_medium(describe_target(target)); }

ResultWriter Resumption::go_on(ResultSetup bench) const {
  TargetDescription& target = bench.target.value();
  check_medium(target);
  const bool is_vouched = !is_proven(target);
  const std::string name = std::exchange(target.name, setup_.target->name);
  const std::optional<std::string> medium = std::exchange(target.medium, setup_.target->medium);
  // What could be read of the drive depends on the user's rights, and version 1.0 recorded none of it.
  if (setup_.target->drive == DriveDescription()) target.drive = {};
  target.drive.missing = setup_.target->drive.missing;
  check_same(bench, {"target", "circuit", "sync", "marker_channel", "seed", "instrument/name", "instrument/driver",
                     "instrument/serial", "instrument/delivery", "instrument/channels"});
  // The pace of an instrument that is polled is measured anew each time.
  if (bench.instrument && bench.instrument->delivery == Delivery::kStream) check_same(bench, {"instrument/rate_hz"});
  if (meter_names(bench) != meter_names(setup_)) check_same(bench, {"meters"});

  ResultWriter result = ResultWriter::resume(folder_);
  if (is_vouched) {
    result.add_warnings(
        {{warning::kMediumUnproven,
          fmt::format("From run {} on, the result was measured on {} on the user's word that it was the "
                      "same medium as before. flipwatt could not prove that.",
                      result.run_count() + 1, name)}});
    result.change_setup([&](ResultSetup& setup) { setup.target->medium = medium; });
  }
  finish_analyses(result);
  return result;
}

}  // namespace flipwatt::station
