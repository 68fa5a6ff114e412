#include "station/live/server/result_index.h"

#include "core/strings.h"
#include "station/output/report/run_view.h"
#include "station/result/experiments.h"
#include "station/result/figures.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kOverviewPoints = 1500, kOpenRuns = 2, kRunsInOneAnswer = 500;

std::string summary(std::size_t index, const RunResult& figures) {
  Json run = run_outline(figures);
  run["index"] = index;
  RunResult shown = figures;
  for (const char* key : {"complete", "io_count", "io_ignore", "iops", "response_time_s", "power_w", "energy_per_io_j",
                          "full_energy_per_io_j", "meters"}) {
    find_figure(key)->transfer(Field::writing(run[key]), shown);
  }
  run["warnings"] = figures.warnings.size();
  return to_text(run, -1);
}

}  // namespace

Json run_outline(const RunHeading& run) {
  const auto text_or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  return {{"pattern", run.pattern},
          {"benchmark", text_or_null(run.benchmark)},
          {"varies", text_or_null(run.varies)},
          {"value", number_of(varied_parameter(run).value) ? json_of(run.parameters).at(run.varies) : Json()},
          {"io_size_bytes", run.parameters.io_size}};
}

void ResultIndex::show(const StoredResult& stored) {
  const Result& result = stored.result();
  Entry entry{
      .folder = stored.folder(), .label = result.label, .simulated = result.simulated, .complete = result.complete};
  for (const RunResult& figures : result.runs) entry.runs.push_back(summary(entry.runs.size(), figures));
  // A recording that was analysed without an IO log has no runs, yet one trace to show.
  if (entry.runs.size() < stored.run_count()) {
    entry.runs.push_back(summary(0, as_run(result.sections.recording.value_or(RecordingFigures{}))));
  }

  const std::scoped_lock lock(mutex_);
  entry.id = entries_.empty() ? 1 : entries_.back().id + 1;
  if (!entries_.empty() && entries_.back().folder == entry.folder && entries_.back().runs.size() <= entry.runs.size()) {
    --entry.id;
    entries_.pop_back();
  }
  entries_.push_back(std::move(entry));
  if (entries_.size() > kResults) entries_.pop_front();
}

void ResultIndex::add_run(std::size_t index, const RunResult& figures) {
  std::string text = summary(index, figures);
  const std::scoped_lock lock(mutex_);
  if (!entries_.empty() && entries_.back().runs.size() == index) entries_.back().runs.push_back(std::move(text));
}

Json ResultIndex::newest() const {
  const std::scoped_lock lock(mutex_);
  if (entries_.empty()) return {};
  const Entry& entry = entries_.back();
  return {{"id", entry.id},
          {"label", entry.label},
          {"simulated", entry.simulated},
          {"complete", entry.complete},
          {"runs", entry.runs.size()}};
}

const ResultIndex::Entry* ResultIndex::find(std::size_t id) const {
  const auto found = std::ranges::find(entries_, id, &Entry::id);
  return found == entries_.end() ? nullptr : &*found;
}

std::optional<std::string> ResultIndex::runs(std::size_t id, std::size_t first) const {
  const std::scoped_lock lock(mutex_);
  const Entry* entry = find(id);
  if (!entry) return {};
  const auto rest = std::span(entry->runs).subspan(std::min(first, entry->runs.size()));
  return "{\"runs\":[" + join(rest.first(std::min(rest.size(), kRunsInOneAnswer)), ",") + "]}";
}

ResultIndex::OpenRun* ResultIndex::open(std::size_t id, std::size_t index) {
  Path folder;
  {
    const std::scoped_lock lock(mutex_);
    const Entry* entry = find(id);
    if (!entry || index >= entry->runs.size()) return nullptr;
    folder = entry->folder;
  }
  for (const auto& known : open_runs_) {
    if (known->id == id && known->index == index) return known.get();
  }
  if (!open_result_ || open_result_id_ != id || index >= open_result_->run_count()) {
    open_result_.emplace(folder);
    open_result_id_ = id;
  }
  if (index >= open_result_->run_count()) return nullptr;
  if (open_runs_.size() == kOpenRuns) open_runs_.pop_front();
  auto opened = std::make_unique<OpenRun>(OpenRun{id, index, open_result_->load_run(index)});
  opened->overview = to_text({{"simulated", open_result_->result().simulated},
                              {"run", opened->run.figures.pattern.empty() ? Json() : json_of(opened->run.figures)},
                              {"view", run_view(opened->run, kOverviewPoints)}},
                             -1);
  return open_runs_.emplace_back(std::move(opened)).get();
}

std::optional<std::string> ResultIndex::run(std::size_t id, std::size_t index) {
  const OpenRun* opened = open(id, index);
  return opened ? std::optional(opened->overview) : std::nullopt;
}

std::optional<std::string> ResultIndex::window(std::size_t id, std::size_t index, Window window, std::size_t points) {
  const OpenRun* opened = open(id, index);
  return opened ? std::optional(to_text(run_window(opened->run, window, points), -1)) : std::nullopt;
}

}  // namespace flipwatt::station
