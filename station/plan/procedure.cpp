#include "station/plan/procedure.h"

#include <algorithm>
#include <cmath>

#include "core/embedded_file.h"
#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "core/values.h"
#include "station/findings/claims.h"
#include "station/plan/plan_file.h"

namespace flipwatt::station {

std::span<const EmbeddedFile> procedure_files();

namespace {

constexpr Duration kShortestCell = std::chrono::milliseconds(10), kLongestCell = std::chrono::hours(24);
/// A drive empties its cache no faster for a short cell, so a rest shrinks only down to this.
constexpr Duration kShortestScaledRest = std::chrono::seconds(10);
/// Less would be over before an instrument had seen it.
constexpr double kLeastScaledBytes = 16 << 20;
constexpr double kMostPasses = 100;
constexpr std::size_t kLongestProcedureName = 64;

std::string procedure_name(const EmbeddedFile& file) { return Path(file.name).stem(); }

const EmbeddedFile* find_procedure(std::string_view name) {
  for (const EmbeddedFile& file : procedure_files()) {
    if (equal_ignoring_case(procedure_name(file), name)) return &file;
  }
  return nullptr;
}

Setting parse_built_in(const EmbeddedFile& file) {
  return Setting::parse(file.content, "the procedure " + procedure_name(file));
}

std::vector<NamedExperiment*> cells_of(PlanRequest& plan) {
  std::vector<NamedExperiment*> cells;
  for (StepRequest& step : plan.steps) {
    if (auto* named = std::get_if<NamedExperiment>(&step)) cells.push_back(named);
    if (auto* rounds = std::get_if<Rounds>(&step)) {
      for (NamedExperiment& cell : rounds->cells) cells.push_back(&cell);
    }
  }
  return cells;
}

/// In whole IOs. A flush that ended the amount still does.
void set_amount(Experiment& experiment, double bytes) {
  const Pattern& base = experiment.base;
  const bool ends_in_flush = base.flush_every && *base.flush_every == base.end.bytes.value_or(0) / base.io_size;
  const auto ios = static_cast<std::uint64_t>(std::clamp(bytes / base.io_size, 1.0, static_cast<double>(kMostIos)));
  experiment.set("size", std::to_string(ios * base.io_size));
  if (ends_in_flush) experiment.set("flush_every", std::to_string(ios));
}

void scale_steps(PlanRequest& plan, double factor) {
  const auto scaled = [&](Duration time) { return from_seconds(to_seconds(time) * factor); };
  for (NamedExperiment* cell : cells_of(plan)) {
    Experiment& experiment = cell->experiment;
    const EndRule end = experiment.base.end;
    if (const auto bytes = static_cast<double>(end.bytes.value_or(0)); bytes > 0)
      set_amount(experiment, std::max(bytes * factor, std::min(bytes, kLeastScaledBytes)));
    if (end.duration) {
      experiment.set("duration", fmt::format("{}ns", std::max(scaled(*end.duration), kShortestCell).count()));
    }
    if (end.round) experiment.set("round", fmt::format("{}ns", scaled(*end.round).count()));
  }
  for (StepRequest& step : plan.steps) {
    if (auto* rest = std::get_if<Rest>(&step))
      rest->time = std::clamp(scaled(rest->time), std::min(rest->time, kShortestScaledRest), rest->time);
  }
}

}  // namespace

Procedure::Procedure(const std::string& name_or_path, const ProcedureChoices& choices) : choices_(choices) {
  const EmbeddedFile* built_in = find_procedure(name_or_path);
  std::error_code ignored;
  if (built_in == nullptr && name_or_path.find_first_of("/.") == std::string::npos &&
      !std::filesystem::exists(name_or_path, ignored)) {
    std::vector<std::string> names;
    for (const EmbeddedFile& file : procedure_files()) names.push_back(procedure_name(file));
    throw InputError("there is no procedure '{}', and no such file{}", excerpt(name_or_path),
                     suggestion(name_or_path, names));
  }
  const Setting file = built_in != nullptr ? parse_built_in(*built_in) : Setting::load(name_or_path);
  text_ = built_in != nullptr ? std::string(built_in->content) : to_text(file.json()) + "\n";
  read_steps(file, name_or_path);
  read_description(file, Path(name_or_path).stem());
  choose_space();
  if (!choices.seed) return;
  for (Experiment* experiment : plan_.experiments()) experiment->set("seed", std::to_string(*choices.seed));
  for (StepRequest& step : plan_.steps) {
    if (auto* idle = std::get_if<IdleSettings>(&step)) idle->seed = *choices.seed;
  }
}

/// A plan knows no amount such as "200%", so those steps are read with a stand-in, which `fit` replaces.
void Procedure::read_steps(const Setting& file, const std::string& origin) {
  Json json = file.json();
  const std::optional<Setting> list = file.find("steps");
  const std::vector<Setting> steps = list ? list->items() : std::vector<Setting>();
  for (std::size_t index = 0; index < steps.size(); ++index) {
    const bool has_text = lookup(steps[index].json(), "size").is_string() && lookup(json, "steps").is_array();
    if (!has_text || !trim(steps[index].at("size").text()).ends_with('%')) continue;
    passes_[index] = steps[index].at("size").share();
    if (passes_[index] <= 0 || passes_[index] > kMostPasses) steps[index].at("size").fail("give over 0%, up to 10000%");
    json["steps"][index]["size"] = "1G";
  }
  plan_ = read_plan(passes_.empty() ? file : Setting::of(json, origin));
}

void Procedure::read_description(const Setting& file, const std::string& stem) {
  description_ = {.name = stem, .power_limit = choices_.power_limit};
  for (const NamedExperiment* cell : cells_of(plan_)) {
    description_.cell_time = std::max(description_.cell_time, cell->experiment.base.end.duration);
  }
  if (const std::optional<Setting> about = file.find("procedure")) {
    about->allow_only({"name", "version", "cell", "claims", "notes"});
    description_.name = trim(about->at("name").text());
    if (description_.name.empty() || description_.name.size() > kLongestProcedureName)
      about->at("name").fail(fmt::format("give a name of 1 to {} letters", kLongestProcedureName));
    if (const auto version = about->find("version")) {
      if (version->count() < 1 || version->count() > UINT16_MAX) version->fail("give a whole number from 1 to 65535");
      description_.version = static_cast<unsigned>(version->count());
    }
    if (const auto cell = about->find("cell")) description_.cell_time = cell->duration();
    const auto items_of = [&](const char* key) {
      return about->find(key) ? about->at(key).items() : std::vector<Setting>();
    };
    for (const Setting& note : items_of("notes")) description_.notes.push_back(note.text());
    const std::vector<std::string> known{std::string(kIdleLimitClaim), std::string(kM2PowerClaim)};
    for (const Setting& claim : items_of("claims")) {
      if (std::ranges::count(known, description_.claims.emplace_back(claim.text())) > 0) continue;
      claim.fail(fmt::format("'{}' is no further claim{}", excerpt(claim.text()), suggestion(claim.text(), known)));
    }
  }
  // Sheets of one name and version are ranked against each other.
  const EmbeddedFile* namesake = find_procedure(description_.name);
  if (namesake != nullptr && parse_built_in(*namesake).json() != file.json()) {
    file.fail(fmt::format(R"(differs from the built-in procedure '{}', so its sheets would not compare; give it a )"
                          R"(name of its own, as in "procedure": {{"name": "mine"}})",
                          description_.name));
  }

  const std::optional<Duration> wanted = choices_.cell_time, own = description_.cell_time;
  if (!wanted || wanted == own) return;
  if (*wanted < kShortestCell || *wanted > kLongestCell) {
    throw InputError("--cell is {}; give from {} to {}", format_duration(*wanted), format_duration(kShortestCell),
                     format_duration(kLongestCell));
  }
  if (own <= Duration{}) file.fail(R"(has no timed cell that --cell could scale; give its steps a "duration")");
  scale_ = to_seconds(*wanted) / to_seconds(*own);
  description_.cell_time = wanted;
  description_.shortened = scale_ < 1;
  if (scale_ > 1) description_.name += " with longer cells";
}

void Procedure::choose_space() {
  if (!choices_.target_offset && !choices_.target_size) return;
  for (Experiment* experiment : plan_.experiments()) {
    // A shift, which the benchmark of alignment also sets, moves IOs past the end of their space.
    const bool shifts = experiment->base.io_shift > 0 ||
                        std::ranges::count(experiment->benchmarks, "alignment", &MicroBenchmark::name) > 0;
    if (experiment->has("target_offset") || experiment->has("target_size") || experiment->base.mix_space || shifts) {
      throw InputError("the procedure {} chooses its own target spaces; leave out --target-offset and --target-size",
                       printable(description_.name));
    }
    if (choices_.target_offset) experiment->set("target_offset", std::to_string(*choices_.target_offset));
    if (!choices_.target_size) continue;
    experiment->set("target_size", std::to_string(std::min(*choices_.target_size, plan_.range.value_or(UINT64_MAX))));
  }
}

void Procedure::fit(PlanRequest& plan, const PlanSetting& setting, bool can_discard) {
  const TargetInfo& target = setting.target;
  const std::uint64_t rest = target.size - std::min(target.size, choices_.target_offset.value_or(0));
  const std::uint64_t range = std::min(choices_.target_size.value_or(rest), plan.range.value_or(UINT64_MAX));
  description_.range = range;
  for (const auto& [index, passes] : passes_) {
    if (auto* cell = std::get_if<NamedExperiment>(&plan.steps[index]))
      set_amount(cell->experiment, passes * static_cast<double>(range));
  }
  scale_steps(plan, scale_);
  for (NamedExperiment* cell : cells_of(plan)) {
    // A step's own choice only ever adds to what the user keeps.
    if (cell->keep) cell->keep = {cell->keep->ios || setting.keep.ios, cell->keep->samples || setting.keep.samples};
  }
  if (!plan.range && (range < target.size || target.kind == TargetKind::kFile)) {
    description_.notes.emplace_back("It ran on a part of the drive, which is faster than the whole.");
  } else if (target.kind == TargetKind::kFile) {
    description_.notes.emplace_back("The target was a file, so the figures include its file system.");
  }
  leave_out_what_cannot_run(plan, target, can_discard);
}

void Procedure::leave_out_what_cannot_run(PlanRequest& plan, const TargetInfo& target, bool can_discard) {
  const auto is_purge = [&](const StepRequest& step) {
    const auto* prepare = std::get_if<PrepareRequest>(&step);
    return !can_discard && prepare != nullptr && prepare->state == DeviceState::kDiscarded;
  };
  if (std::erase_if(plan.steps, is_purge) > 0) {
    description_.notes.emplace_back("The target takes no discard, so it was not purged.");
  }
  const auto is_too_small = [&](const NamedExperiment& cell) {
    return cell.experiment.base.io_size < target.sector_size;
  };
  std::size_t left_out = 0;
  for (StepRequest& step : plan.steps) {
    if (auto* rounds = std::get_if<Rounds>(&step)) left_out += std::erase_if(rounds->cells, is_too_small);
  }
  left_out += std::erase_if(plan.steps, [&](const StepRequest& step) {
    const auto* cell = std::get_if<NamedExperiment>(&step);
    return cell != nullptr && is_too_small(*cell);
  });
  if (left_out == 0) return;
  description_.notes.push_back(
      fmt::format("Cells with IOs smaller than a sector of {} are left out.", format_size(target.sector_size)));
}

}  // namespace flipwatt::station
