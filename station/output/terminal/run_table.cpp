#include "station/output/terminal/run_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/strings.h"
#include "core/values.h"
#include "station/output/terminal/text_table.h"
#include "station/result/figures.h"

namespace flipwatt::station {
namespace {

constexpr double kShareWorthAColumn = 0.01;  // Less than ordinary parts add to an interval.

std::string size_text(const RunResult& run) {
  const bool has_several = std::ranges::any_of(run.classes, [](const auto& group) { return group.size.has_value(); });
  if (run.parameters.io_size && !has_several) return format_size(*run.parameters.io_size);
  if (!run.bytes_per_s || !(run.iops > 0.0)) return "-";
  return "~" + format_size(static_cast<std::uint64_t>(std::llround(*run.bytes_per_s / *run.iops)));
}

template <class T>
bool is_above_noise(const std::optional<Estimate<T>>& figure) {
  return figure && !(std::abs(figure->value.value) <= figure->u95.value);
}

bool has_tail(const RunResult& run) {
  return is_above_noise(run.tail_energy) && run.tail_share.value_or(1) >= kShareWorthAColumn;
}

/// Whether the figure tells something about this run that the other columns do not.
bool is_telling(const Figure& figure, const RunResult& run) {
  if (!is_known(figure.get(run))) return false;
  if (figure.key == "tail_energy_j") return has_tail(run);
  if (figure.key == "net_energy_per_io_j") return is_above_noise(run.net_energy_per_io);
  if (figure.key != "full_energy_per_io_j" || !run.energy_per_io) return true;
  return has_tail(run) || std::abs(run.full_energy_per_io->value / run.energy_per_io->value - 1) >= kShareWorthAColumn;
}

std::string figure_cell(const Figure& figure, const RunResult& run) {
  if (figure.key == "bytes_per_s") return megabytes_text(run.bytes_per_s);
  // Its interval is, as a share, that of the energy per IO beside it.
  if (figure.key == "iops_per_w") return format_figure(number_of(figure.get(run)), "");
  if (figure.key == "tail_energy_j" && run.tail_energy && !is_above_noise(run.tail_energy)) return "not seen";
  return format_cell(figure.get(run), figure.unit);
}

std::string tail_remark(const ShownRuns& runs) {
  const auto share_of = [](const ShownRun& shown) { return shown.run->tail_share.value_or(0); };
  const ShownRun largest = std::ranges::max(runs, {}, share_of);
  if (share_of(largest) < analysis::kLargeTailShare) return {};
  return fmt::format("Work after the last IO took {}{} of the energy{}. Full/IO counts it, and Energy/IO does not.\n",
                     runs.size() > 1 ? "up to " : "", format_share(std::min(1.0, share_of(largest))),
                     runs.size() > 1 ? ", in " + printable(largest.name) : "");
}

}  // namespace

std::string megabytes_text(std::optional<double> bytes) {
  if (!bytes || !std::isfinite(*bytes)) return "-";
  const double megabytes = *bytes / 1e6;
  const int decimals = megabytes > 0 ? 2 - static_cast<int>(std::floor(std::log10(megabytes))) : 0;
  return fmt::format("{:.{}f}", megabytes, std::clamp(decimals, 0, 6));
}

std::string runs_table(const ShownRuns& runs, bool has_repetitions) {
  TextTable table{{"Run", "IO size"}};
  for (const auto& [name, run] : runs) table.push_back({name, size_text(*run)});
  bool has_full = false;
  for (const Figure& figure : figures()) {
    if (figure.heading.empty()) continue;
    if (std::ranges::none_of(runs, [&](const ShownRun& shown) { return is_telling(figure, *shown.run); })) continue;
    has_full |= figure.key == "full_energy_per_io_j";
    table.front().emplace_back(figure.heading);
    for (std::size_t i = 0; i < runs.size(); ++i) table[i + 1].push_back(figure_cell(figure, *runs[i].run));
  }
  drop_unknown_columns(table);
  std::string text = "\n" + format_table(table);
  if (has_repetitions) text += "Each row is the median of its repetitions, by response time.\n";
  if (std::ranges::none_of(runs, [](const ShownRun& shown) { return shown.run->power.has_value(); })) return text;
  return text +
         fmt::format("Figures cover the running phase{}; ± gives the 95% interval.\n",
                     has_full ? ", but Full/IO the whole run and its tail" : "") +
         tail_remark(runs);
}

}  // namespace flipwatt::station
