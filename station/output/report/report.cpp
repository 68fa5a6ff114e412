#include "station/output/report/report.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "station/findings/comparison.h"
#include "station/findings/sweep_curves.h"
#include "station/output/parallel.h"
#include "station/output/report/page.h"
#include "station/output/report/run_view.h"
#include "station/result/experiments.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kPageBytes = 7'500'000;
constexpr std::size_t kFewestPoints = 48, kMostPoints = 40'000;

struct RunPlace {
  std::size_t result = 0, run = 0;
};

/// A run whose files cannot be read keeps its figures, and the page says why it has no plots.
std::string packed_view(const StoredResult& result, std::size_t index, std::size_t bytes) {
  constexpr std::size_t kBytesPerPoint = 12;  // with noisy power
  try {
    const StoredRun run = result.load_run(index);
    const Json timeline = lookup(json_of(run.figures), "timeline");
    for (std::size_t points = std::clamp(bytes / kBytesPerPoint, kFewestPoints, kMostPoints);;
         points = points * 2 / 3) {
      Json view = run_view(run, points);
      view["timeline"] = timeline;
      std::string packed = pack(view);
      if (packed.size() <= bytes || points <= kFewestPoints) return packed;
    }
  } catch (const InputError& error) {
    return pack({{"error", error.what()}});
  }
}

/// The runs share `bytes` equally.
std::vector<Page::Block> view_blocks(std::span<const StoredResult> results, std::size_t bytes) {
  constexpr std::size_t kTagBytes = 64;
  std::vector<RunPlace> places;
  for (std::size_t result = 0; result < results.size(); ++result) {
    for (std::size_t run = 0; run < results[result].run_count(); ++run) places.push_back({result, run});
  }
  std::vector<Page::Block> blocks(places.size());
  const std::size_t share = std::max(bytes / std::max<std::size_t>(places.size(), 1), kTagBytes) - kTagBytes;
  for_each_in_parallel(places.size(), [&](std::size_t index) {
    const RunPlace place = places[index];
    blocks[index] = {fmt::format("view-{}-{}", place.result, place.run),
                     packed_view(results[place.result], place.run, share)};
  });
  return blocks;
}

/// The timelines are most of a result, so each goes with its run's view, and only one is JSON at a time.
Json document_without_timelines(Result result) {
  for (RunResult& run : result.runs) run.timeline = analysis::Timeline();
  return json_of(result);
}

/// `Report` in station/web/page_types.d.ts.
Json report_data(std::span<const StoredResult> results) {
  std::vector<NamedResult> named;
  for (const StoredResult& result : results) named.push_back({result.folder().string(), result.result()});
  const Comparison comparison = compare_results(named);
  Json entries = Json::array();
  for (const StoredResult& result : results) {
    Json experiments = Json::array();
    for (const Repetitions& experiment : find_experiments(result.result().runs)) {
      experiments.push_back({{"name", experiment.name}, {"runs", experiment.runs}, {"median", experiment.median}});
    }
    entries.push_back({{"name", comparison.results[entries.size()].name},
                       {"document", document_without_timelines(result.result())},
                       {"experiments", std::move(experiments)},
                       {"curves", json_of(sweep_curves(result.result().runs))}});
  }
  return {{"results", std::move(entries)}, {"comparison", json_of(comparison)}};
}

std::string report_title(const Json& data) {
  std::vector<std::string> names;
  for (const Json& result : data.at("results")) {
    names.push_back(text_at(result, "name") + (lookup(result, "document/simulated") == true ? " (simulated)" : ""));
  }
  return join(names) + " · flipwatt";
}

/// Other programs go by the name, and would find HTML in what they take for a picture or a table.
void check_page_extension(const Path& page) {
  const std::string extension = lower_case(page.extension().string());
  const auto is_one_of = [&](std::initializer_list<std::string_view> choices) {
    return std::ranges::find(choices, extension) != choices.end();
  };
  std::string_view remedy;
  if (is_one_of({".pdf", ".ps", ".eps"})) remedy = "print it to PDF from a browser";
  if (is_one_of({".svg", ".png", ".jpg", ".jpeg", ".gif", ".webp"})) remedy = "save a chart with its SVG or PNG button";
  if (is_one_of({".csv", ".tsv", ".xls", ".xlsx", ".ods"})) remedy = "use 'flipwatt export --runs' for a table";
  if (is_one_of({".json", ".xml", ".txt", ".md", ".tex", ".doc", ".docx", ".odt", ".pptx", ".zip", ".gz"})) {
    remedy = "use 'flipwatt show' for text or JSON";
  }
  if (remedy.empty()) return;
  throw InputError("a report is a web page, and {} names another kind of file; write {}, and {}", page.string(),
                   Path(page).replace_extension(".html").string(), remedy);
}

}  // namespace

std::string report_page(std::span<const StoredResult> results) {
  if (results.empty()) throw InputError("a report needs a result folder");
  const Json data = report_data(results);
  Page page{.title = report_title(data), .script = "report.js", .blocks = {{"data", pack(data)}}};
  const std::size_t room = kPageBytes - std::min(kPageBytes, page_html(page).size());
  std::ranges::move(view_blocks(results, room), std::back_inserter(page.blocks));
  return page_html(page);
}

std::string trace_page(const Json& characterisation) {
  return page_html(
      {.title = "Block trace · flipwatt", .script = "trace.js", .blocks = {{"data", pack(characterisation)}}});
}

void check_page_path(const Path& page) {
  std::error_code absent;
  const fs::file_status status = fs::symlink_status(page, absent);
  if (fs::is_directory(status) || !page.has_filename()) {
    throw InputError("{} names a folder; name a file, such as {}", page.string(), (page / "report.html").string());
  }
  check_page_extension(page);
  if (page.has_parent_path() && !fs::is_directory(page.parent_path(), absent)) {
    throw InputError("cannot write {}: there is no folder {}; create it first", page.string(),
                     page.parent_path().string());
  }
  if (fs::exists(status) && !is_page_by(kReportGenerator, page)) {
    throw InputError("{} exists and is not a flipwatt report, so it stays; choose another name or remove it",
                     page.string());
  }
}

void save_page(const Path& page, std::string_view html) {
  check_page_path(page);
  replace_file(page, html, Durability::kCrash);
}

void write_report(std::span<const StoredResult> results, const Path& page) {
  check_page_path(page);  // before the work, which can take a minute
  save_page(page, report_page(results));
}

}  // namespace flipwatt::station
