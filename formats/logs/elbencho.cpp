// elbencho's live statistics. Each interval has a row for the total, with the bytes of its phase so far and the IO/s
// since the row before; a phase that mixes has one for its writes and one for its reads. No row marks a phase's end.
#include <algorithm>
#include <array>

#include "core/error.h"
#include "core/strings.h"
#include "formats/logs/log_warnings.h"
#include "formats/logs/reports.h"
#include "formats/text/cells.h"
#include "formats/text/date_time.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

class ElbenchoPhases {
 public:
  ElbenchoPhases(std::vector<std::string_view> header, const Path& path) : header_(std::move(header)), path_(path) {}

  void add_row(std::span<const std::string_view> cells, std::size_t line) {
    const auto cell = [&](std::string_view name) {
      const auto at = static_cast<std::size_t>(std::ranges::find(header_, name) - header_.begin());
      return at < std::min(header_.size(), cells.size()) ? cells[at] : std::string_view();
    };
    const auto number = [&](std::string_view name, double limit) {
      const auto value = text::parse_number(cell(name));
      if (value >= 0.0 && value < limit) return *value;
      throw InputError("{}, line {}: {} is '{}', not a count; correct or remove the line", path_.string(), line, name,
                       excerpt(cell(name)));
    };
    if (cell("Rank") != "Total") return;
    const Duration runtime = from_seconds(number("RuntimeMS", 4e10) / 1e3);
    const bool reads = cell("MixType").empty() ? cell("Phase") == "READ" : cell("MixType") == "Read";
    Progress& done = done_.at(reads ? 0 : 1);
    const double bytes = number("DoneBytes", 1e19);
    if (cell("Phase") != phase_ || runtime < runtime_ || bytes < done.bytes) finish_phase();
    if (phase_.empty()) begin_phase(cell("Phase"), cell("ISO Date"), runtime);
    if (runtime > runtime_) steps_.push_back({{start_ + runtime_, start_ + runtime}});
    runtime_ = runtime;
    if (steps_.empty()) return;
    IoStep& step = steps_.back();
    const double ios = cell("DoneIOs").empty() ? done.ios + number("IOPS", 1e12) * to_seconds(step.time.length())
                                               : number("DoneIOs", 1e19);
    (reads ? step.reads : step.writes) += std::max(0.0, ios - done.ios);
    (reads ? step.read_bytes : step.write_bytes) += bytes - done.bytes;
    done = {bytes, ios};
  }

  std::vector<CountedRun> finish() {
    finish_phase();
    return std::move(runs_);
  }

 private:
  struct Progress {
    double bytes = 0, ios = 0;
  };

  void begin_phase(std::string_view name, std::string_view date, Duration runtime) {
    const auto time = text::parse_date_time(date);
    const bool is_dated = time && time->has_zone && time->has_time && time->is_order_plain;
    start_ = HostTime(is_dated ? text::parse_clock_time(date).value() - runtime : 0s);
    phase_ = name;
  }

  void finish_phase() {
    StepSeries series;
    for (const IoStep& step : steps_) series.append(step);
    CountedRun run{.name = text::cell_text(phase_), .steps = series.take()};
    if (!run.steps.empty() && run.total().bytes() > 0) {
      run.has_ios = run.total().ios() > 0;
      run.unlogged_ends = steps_.back().time.length();
      runs_.push_back(std::move(run));
    }
    steps_.clear();
    phase_ = {};
    runtime_ = {};
    done_ = {};
  }

  std::vector<std::string_view> header_;
  const Path& path_;
  std::vector<CountedRun> runs_;
  std::string_view phase_;
  HostTime start_;
  Duration runtime_{};
  std::array<Progress, 2> done_;  ///< Of the reads and the writes.
  std::vector<IoStep> steps_;
};

}  // namespace

ImportedLog read_elbencho_csv(std::string_view text, const Path& path, const LogOptions&) {
  ImportedLog record{.resolution = 1ms};
  std::optional<ElbenchoPhases> phases;
  std::vector<std::string_view> cells;
  const std::vector<std::string_view> lines = split(text, '\n');
  char separator = ',';
  std::size_t width = 0;
  for (std::size_t number = 0; number < lines.size(); ++number) {
    const std::string_view line = trim(lines[number]);
    const std::size_t name = phases ? std::string_view::npos : line.find("RuntimeMS");
    if (name != std::string_view::npos) separator = line[std::min(line.find_first_of(",;\t", name), line.size() - 1)];
    text::split_cells(line, separator, cells);
    if (name != std::string_view::npos) {
      phases.emplace(cells, path);
      width = cells.size();
    } else if (phases && !line.empty() && number + 1 == lines.size() && cells.size() < width) {
      record.warnings.push_back(cut_off_warning(path));
    } else if (phases) {
      phases->add_row(cells, number + 1);
    }
  }
  if (phases) record.runs = phases->finish();
  return record;
}

}  // namespace flipwatt::formats
