// iostat's reports, as text or JSON. Each holds every device's rates since the report before.
#include <algorithm>
#include <cmath>
#include <map>

#include "core/error.h"
#include "core/json.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "formats/logs/drive_names.h"
#include "formats/logs/log_warnings.h"
#include "formats/logs/reports.h"
#include "formats/text/cells.h"
#include "formats/text/date_time.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

/// Each a second.
struct DeviceRates {
  double reads = 0, writes = 0, ios = 0, read_bytes = 0, write_bytes = 0, bytes = 0;
};

struct IostatField {
  std::string_view name;
  double DeviceRates::*rate;
  double factor = 1;
};

/// Its kB and MB are powers of two.
constexpr IostatField kIostatFields[] = {{"r/s", &DeviceRates::reads},
                                         {"w/s", &DeviceRates::writes},
                                         {"tps", &DeviceRates::ios},
                                         {"rkB/s", &DeviceRates::read_bytes, 0x1p10},
                                         {"wkB/s", &DeviceRates::write_bytes, 0x1p10},
                                         {"rMB/s", &DeviceRates::read_bytes, 0x1p20},
                                         {"wMB/s", &DeviceRates::write_bytes, 0x1p20},
                                         {"rsec/s", &DeviceRates::read_bytes, 512},
                                         {"wsec/s", &DeviceRates::write_bytes, 512},
                                         {"kB_read/s", &DeviceRates::read_bytes, 0x1p10},
                                         {"kB_wrtn/s", &DeviceRates::write_bytes, 0x1p10},
                                         {"MB_read/s", &DeviceRates::read_bytes, 0x1p20},
                                         {"MB_wrtn/s", &DeviceRates::write_bytes, 0x1p20},
                                         {"Blk_read/s", &DeviceRates::read_bytes, 512},
                                         {"Blk_wrtn/s", &DeviceRates::write_bytes, 512},
                                         {"kB/s", &DeviceRates::bytes, 0x1p10},
                                         {"MB/s", &DeviceRates::bytes, 0x1p20},
                                         {"sec/s", &DeviceRates::bytes, 512}};

const IostatField* iostat_field(std::string_view name) {
  const auto* const found = std::ranges::find(kIostatFields, name, &IostatField::name);
  return found != std::end(kIostatFields) ? found : nullptr;
}

bool is_rate(double value) { return value >= 0 && value < 1e15; }

struct IostatReport {
  std::optional<Duration> stamp;
  bool is_since_1970 = false;
  std::map<std::string, DeviceRates> devices;
};

std::optional<IostatReport> report_stamped(std::string_view stamp) {
  if (const auto seconds = text::parse_time(stamp, 1s); seconds && is_since_1970(HostTime(*seconds)))
    return IostatReport{seconds, true};
  const auto time = text::parse_date_time(stamp);
  if (!time || !time->has_time) return {};
  return IostatReport{text::parse_clock_time(stamp), time->has_zone && time->is_order_plain};
}

/// Where reads and writes are not counted apart, their bytes divide them. Without those, all count as writes.
IoStep step_of_rates(DeviceRates rates, HostInterval time) {
  if (rates.read_bytes + rates.write_bytes == 0) rates.write_bytes = rates.bytes;
  if (rates.reads + rates.writes == 0 && rates.read_bytes + rates.write_bytes > 0) {
    rates.reads = rates.ios * rates.read_bytes / (rates.read_bytes + rates.write_bytes);
    rates.writes = rates.ios - rates.reads;
  }
  const double seconds = to_seconds(time.length());
  return {time, rates.reads * seconds, rates.writes * seconds, rates.read_bytes * seconds, rates.write_bytes * seconds};
}

std::string measured_device(std::span<const IostatReport> reports, const Path& path, std::string wanted) {
  std::map<std::string, double> ios;
  for (const IostatReport& report : reports) {
    for (const auto& [name, rates] : report.devices) ios[name] += rates.reads + rates.writes + rates.ios;
  }
  std::set<std::string> busy;
  for (const auto& [name, count] : ios) {
    if (count > 0) busy.insert(name);
  }
  if (wanted.starts_with("/dev/")) wanted.erase(0, 5);
  if (!wanted.empty() && !ios.contains(wanted)) refuse_device(path, wanted, busy);
  if (!wanted.empty() || busy.size() <= 1) return wanted.empty() && !busy.empty() ? *busy.begin() : wanted;
  const auto busiest = std::ranges::max_element(ios, {}, [](const auto& device) { return device.second; });
  throw InputError("{} has IOs of {} devices; name the measured one, as in --device {}, which did the most",
                   path.string(), busy.size(), excerpt(busiest->first));
}

/// The length of the interval that each report ends. Stamps are cut to whole seconds, and iostat's timer keeps its
/// pace.
std::vector<Duration> report_intervals(std::span<const IostatReport> reports, const Path& path,
                                       std::optional<Duration> given) {
  if (given) return std::vector(reports.size(), *given);
  if (!std::ranges::all_of(reports, [](const IostatReport& report) { return report.stamp.has_value(); }))
    throw InputError(
        "{} does not say how far apart its reports are; give iostat's interval, as in --io-interval 1s, or run it with "
        "-t",
        path.string());
  std::vector<double> steps;
  for (std::size_t at = 1; at < reports.size(); ++at) {
    const Duration step = *reports[at].stamp - *reports[at - 1].stamp;
    steps.push_back(to_seconds(step < -12h ? step + 24h : step));
    if (steps.back() < 0 || steps.back() > 86400)
      throw InputError("the time in {} jumps at report {}; keep one run of iostat in a file, or give --io-interval",
                       path.string(), at + 1);
  }
  const double usual = std::max(1.0, median(steps));
  std::vector<Duration> intervals{from_seconds(usual)};
  for (const double step : steps) intervals.push_back(from_seconds(std::abs(step - usual) <= 1 ? usual : step));
  return intervals;
}

/// A mounted drive is never quite idle. Returns how many IOs were taken out.
double remove_background(std::vector<IoStep>& steps) {
  constexpr double kMostIops = 20, kMostShareOfPeak = 0.01;
  const auto per_second = [](const IoStep& step, double count) { return count / to_seconds(step.time.length()); };
  double peak_ios = 0, peak_bytes = 0, removed = 0;
  for (const IoStep& step : steps) {
    peak_ios = std::max(peak_ios, per_second(step, step.ios()));
    peak_bytes = std::max(peak_bytes, per_second(step, step.bytes()));
  }
  for (IoStep& step : steps) {
    if (per_second(step, step.ios()) > std::min(kMostIops, kMostShareOfPeak * peak_ios) ||
        per_second(step, step.bytes()) > kMostShareOfPeak * peak_bytes)
      continue;
    removed += step.ios();
    step = {step.time};
  }
  return removed;
}

/// A job begins and ends inside an interval. It is taken to have run there at the pace of the interval beside it.
void narrow_ends(std::vector<IoStep>& steps) {
  if (steps.size() < 3) return;
  const auto busy_part = [](const IoStep& end, const IoStep& inner) {
    const double seconds = to_seconds(inner.time.length()) * end.ios() / inner.ios();
    return seconds < to_seconds(end.time.length()) ? std::max<Duration>(1ms, from_seconds(seconds)) : end.time.length();
  };
  steps.front().time.from = steps.front().time.to - busy_part(steps.front(), steps[1]);
  steps.back().time.to = steps.back().time.from + busy_part(steps.back(), steps.end()[-2]);
}

/// The first report of a whole output holds the means since the system started, unless iostat ran with -y.
ImportedLog record_of_reports(std::span<const IostatReport> reports, bool has_first_report, const Path& path,
                              const LogOptions& options) {
  if (reports.size() < 2)
    throw InputError(
        "{} has fewer than two reports, and the first counts from the system's start; run 'iostat -dxt 1' beside the "
        "job",
        path.string());
  const std::size_t first = has_first_report ? 1 : 0;
  const std::string device = measured_device(reports.subspan(first), path, options.device);
  const std::vector<Duration> intervals = report_intervals(reports, path, options.interval);
  // A stamp is on average half a second early.
  HostTime end(reports[first].is_since_1970 ? *reports[first].stamp + 500ms - intervals[first] : 0s);
  std::vector<IoStep> steps;
  for (std::size_t at = first; at < reports.size(); ++at) {
    if (end + intervals[at] > HostTime(std::chrono::years(140)))
      throw InputError("the reports of {} run past the year 2100; check their times", path.string());
    const auto rates = reports[at].devices.find(device);
    steps.push_back(
        step_of_rates(rates != reports[at].devices.end() ? rates->second : DeviceRates{}, {end, end + intervals[at]}));
    end += intervals[at];
  }
  ImportedLog record{.resolution = reports[first].is_since_1970 ? 500ms : 1ms};
  if (const double background = remove_background(steps); background >= 1)
    record.warnings.push_back(background_warning(path, static_cast<std::size_t>(background)));
  record.runs = runs_between_pauses(steps);
  for (CountedRun& run : record.runs) narrow_ends(run.steps);
  return record;
}

}  // namespace

ImportedLog read_iostat_text(std::string_view text, const Path& path, const LogOptions& options) {
  std::vector<IostatReport> reports;
  std::vector<std::string_view> cells, header, first_header;
  bool has_banner = false, is_stamped = false;
  const std::vector<std::string_view> lines = split(text, '\n');
  for (std::size_t number = 0; number < lines.size(); ++number) {
    const std::string_view line = trim(lines[number]);
    text::split_cells(line, ' ', cells);
    has_banner |= line.starts_with("Linux ");
    if (auto stamped = report_stamped(line)) {
      reports.push_back(std::move(*stamped));
      is_stamped = true;
      header.clear();
    } else if (cells.empty() || line.starts_with("avg-cpu")) {
      header.clear();
    } else if (cells.front().starts_with("Device") || cells.back().starts_with("Device")) {
      // With --pretty, a report is several tables.
      if (first_header.empty()) first_header = cells;
      if (!is_stamped && cells == first_header) reports.emplace_back();
      header = cells;
    } else if (!header.empty() && cells.size() == header.size()) {
      DeviceRates& rates =
          reports.back().devices[std::string(header[0].starts_with("Device") ? cells.front() : cells.back())];
      for (std::size_t at = 0; at < cells.size(); ++at) {
        const IostatField* const field = iostat_field(header[at]);
        if (field == nullptr) continue;
        const auto value = text::parse_number(cells[at], cells[at].find(',') == std::string_view::npos ? '.' : ',');
        if (!value || !is_rate(*value))
          throw InputError("{}, line {}: '{}' under {} is not a plain number; run iostat without -h and --human",
                           path.string(), number + 1, excerpt(cells[at]), field->name);
        rates.*field->rate = *value * field->factor;
      }
    } else if (!header.empty() && number + 1 < lines.size() && !line.starts_with('^')) {
      throw InputError("{}, line {}: the line has {} cells under a header of {}; correct or remove it", path.string(),
                       number + 1, cells.size(), header.size());
    }
  }
  return record_of_reports(reports, has_banner, path, options);
}

ImportedLog read_iostat_json(std::string_view text, const Path& path, const LogOptions& options) {
  std::string whole(text.substr(std::min(text.find('{'), text.size())));
  // An iostat that was killed has not closed its lists.
  if (const std::size_t end = whole.rfind("\n\t\t\t\t}"); !trim(whole).ends_with("}}") && end != std::string::npos)
    whole = whole.substr(0, end) + "}]}]}}";
  const Json json = parse_json(whole, path.string());
  const Json& hosts = lookup(json, "sysstat/hosts");
  std::vector<IostatReport> reports;
  for (const Json& statistics :
       hosts.is_array() && !hosts.empty() ? lookup(hosts[0], "statistics") : lookup(json, "")) {
    IostatReport& report =
        reports.emplace_back(report_stamped(text_at(statistics, "timestamp")).value_or(IostatReport{}));
    for (const Json& disk : lookup(statistics, "disk")) {
      DeviceRates& rates = report.devices[text_at(disk, "disk_device")];
      for (const auto& item : disk.items()) {
        const IostatField* const field = iostat_field(item.key());
        if (field == nullptr) continue;
        if (!item.value().is_number() || !is_rate(item.value().get<double>()))
          throw InputError("{}: report {} has no usable {}; give iostat's JSON as it wrote it", path.string(),
                           reports.size(), field->name);
        rates.*field->rate = item.value().get<double>() * field->factor;
      }
    }
  }
  return record_of_reports(reports, true, path, options);
}

}  // namespace flipwatt::formats
