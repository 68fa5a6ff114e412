#include "simulator/drive_spec.h"

#include <bit>

#include "core/embedded_file.h"
#include "core/error.h"
#include "core/settings_file.h"
#include "core/strings.h"
#include "core/values.h"
#include "records/control_request.h"

namespace flipwatt::simulator {

std::span<const EmbeddedFile> drive_files();

namespace {

// The limits keep the simulation's memory small and its nanoseconds from overflowing.
constexpr std::uint64_t kKiB = 1 << 10, kGiB = 1 << 30, kLargestDrive = std::uint64_t{1} << 46;
constexpr std::uint64_t kLargestSlcCache = 256 * kGiB, kMostPowerStates = 32;
constexpr std::uint64_t kMostBlocks = 1 << 24, kMostParts = 1024, kMostPages = 1 << 16;
constexpr Duration kLongestStep = std::chrono::seconds(10), kLatestSleep = std::chrono::hours(1);

std::uint64_t size_in(const Setting& setting, std::uint64_t least, std::uint64_t most) {
  const std::uint64_t size = setting.size();
  if (size < least || size > most) {
    setting.fail(fmt::format("must be from {} to {}", format_size(least), format_size(most)));
  }
  return size;
}

std::uint64_t count_in(const Setting& setting, std::uint64_t least, std::uint64_t most) {
  const std::uint64_t count = setting.count();
  if (count < least || count > most) setting.fail(fmt::format("must be from {} to {}", least, most));
  return count;
}

double within(const Setting& setting, double value, double least, double most) {
  if (!(value >= least && value <= most)) setting.fail(fmt::format("must be from {:g} to {:g}", least, most));
  return value;
}

Duration time_of(const Setting& setting, Duration longest = kLongestStep) {
  const Duration time = setting.duration();
  if (time < Duration{} || time > longest) setting.fail(fmt::format("must be from 0 to {}", format_duration(longest)));
  return time;
}

Duration time_or_zero(const Setting& parent, std::string_view key) {
  const std::optional<Setting> setting = parent.find(key);
  return setting ? time_of(*setting) : Duration{};
}

Watts power_of(const Setting& setting) { return {within(setting, setting.number("W"), 0, 100)}; }

Operation read_operation(const Setting& setting) {
  setting.allow_only({"time", "power"});
  return {time_of(setting.at("time")), power_of(setting.at("power"))};
}

Transfer read_transfer(const Setting& setting) {
  setting.allow_only({"latency", "bytes_per_s", "power"});
  const Setting speed = setting.at("bytes_per_s");
  return {time_of(setting.at("latency")), within(speed, speed.rate(), 1e5, 1e11), power_of(setting.at("power"))};
}

LogBlockSpec read_log_blocks(const Setting& setting, std::uint64_t capacity) {
  setting.allow_only({"read", "write", "page_size", "block_size", "stripe_size", "write_buffer", "chips", "open_logs",
                      "spare_blocks", "merge_batch", "lookup", "partial_page", "open_log", "switch_log",
                      "chip_conflict", "merge_per_read", "prepend", "merge", "merges_when_idle"});
  LogBlockSpec spec;
  spec.read = read_transfer(setting.at("read"));
  spec.write = read_transfer(setting.at("write"));
  spec.page_size = size_in(setting.at("page_size"), 512, 1024 * kKiB);
  spec.block_size = size_in(setting.at("block_size"), std::max(spec.page_size, capacity / kMostBlocks), kGiB);
  spec.stripe_size = spec.block_size;
  if (const auto size = setting.find("stripe_size")) spec.stripe_size = size_in(*size, 512, spec.block_size);
  if (const auto size = setting.find("write_buffer")) spec.write_buffer = size_in(*size, 0, kGiB);
  if (const auto count = setting.find("chips")) spec.chips = count_in(*count, 1, kMostParts);
  spec.open_logs = count_in(setting.at("open_logs"), 1, kMostParts);
  if (const auto count = setting.find("spare_blocks")) spec.spare_blocks = count_in(*count, 0, kMostPages);
  if (const auto count = setting.find("merge_batch")) spec.merge_batch = count_in(*count, 1, spec.spare_blocks + 1);
  spec.lookup = time_or_zero(setting, "lookup");
  spec.partial_page = time_or_zero(setting, "partial_page");
  spec.open_log = time_or_zero(setting, "open_log");
  spec.switch_log = time_or_zero(setting, "switch_log");
  spec.chip_conflict = time_or_zero(setting, "chip_conflict");
  spec.merge_per_read = time_or_zero(setting, "merge_per_read");
  if (const auto time = setting.find("prepend")) spec.prepend = time_of(*time);
  spec.merge = read_operation(setting.at("merge"));
  if (const auto flag = setting.find("merges_when_idle")) spec.merges_when_idle = flag->boolean();
  return spec;
}

DieSpec read_die(const Setting& setting) {
  setting.allow_only({"read", "write", "copy", "erase", "pages_per_block", "valid_pages", "scheme", "spare_blocks"});
  DieSpec die{read_operation(setting.at("read")), read_operation(setting.at("write")),
              read_operation(setting.at("copy")), read_operation(setting.at("erase"))};
  die.pages_per_block = count_in(setting.at("pages_per_block"), 1, kMostPages);
  die.valid_pages = count_in(setting.at("valid_pages"), 0, die.pages_per_block - 1);
  const Setting scheme = setting.at("scheme");
  const std::string scheme_name = scheme.text();
  try {
    die.scheme = parse_scheme(scheme_name);
  } catch (const InputError& error) {
    scheme.fail(error.what());
  }
  if (const auto count = setting.find("spare_blocks")) die.spare_blocks = count_in(*count, 0, kMostPages);
  return die;
}

SlcCacheSpec read_slc_cache(const Setting& setting, std::uint64_t page_size) {
  setting.allow_only({"size", "write", "fold"});
  return {size_in(setting.at("size"), page_size, kLargestSlcCache), read_operation(setting.at("write")),
          read_transfer(setting.at("fold"))};
}

MapFlush read_map_flush(const Setting& setting, std::uint64_t page_size) {
  setting.allow_only({"every", "time"});
  return {size_in(setting.at("every"), page_size, kLargestDrive), time_of(setting.at("time"))};
}

PageMapSpec read_page_map(const Setting& setting) {
  setting.allow_only({"read", "write", "active_power", "page_size", "write_cache", "region_size", "open_regions",
                      "copies_after", "dies", "die", "slc_cache", "map_flush"});
  PageMapSpec spec;
  spec.read = read_transfer(setting.at("read"));
  spec.write = read_transfer(setting.at("write"));
  spec.active_power = power_of(setting.at("active_power"));
  spec.page_size = size_in(setting.at("page_size"), 512, 1024 * kKiB);
  spec.write_cache = size_in(setting.at("write_cache"), spec.page_size, spec.page_size * kMostPages);
  spec.region_size = size_in(setting.at("region_size"), spec.page_size, kGiB);
  spec.open_regions = count_in(setting.at("open_regions"), 1, kMostParts);
  if (const auto time = setting.find("copies_after")) spec.copies_after = time_of(*time);
  spec.dies = count_in(setting.at("dies"), 1, kMostParts);
  spec.die = read_die(setting.at("die"));
  if (const auto cache = setting.find("slc_cache")) spec.slc_cache = read_slc_cache(*cache, spec.page_size);
  if (const auto flush = setting.find("map_flush")) spec.map_flush = read_map_flush(*flush, spec.page_size);
  return spec;
}

std::vector<SleepState> read_sleep_states(const Setting& list, Watts idle_power) {
  std::vector<SleepState> states;
  for (const Setting& item : list.items()) {
    item.allow_only({"after", "power", "wake", "declared_power", "declared_wake_time"});
    const SleepState state{time_of(item.at("after"), kLatestSleep), power_of(item.at("power")),
                           read_operation(item.at("wake")),
                           power_of(item.find("declared_power").value_or(item.at("power"))),
                           time_of(item.find("declared_wake_time").value_or(item.at("wake").at("time")), kLatestSleep)};
    if (state.after <= (states.empty() ? Duration{} : states.back().after)) {
      item.at("after").fail("must be above 0 and later than the state before; list the states from light to deep");
    }
    if (state.power > idle_power) item.at("power").fail("must not be above idle_power");
    states.push_back(state);
  }
  return states;
}

/// From the keys "speed" and "power", which `setting` may have among others.
Effort read_effort(const Setting& setting) {
  Effort effort;
  if (const auto share = setting.find("speed")) effort.speed = within(*share, share->share(), 0.01, 1);
  if (const auto share = setting.find("power")) effort.power = within(*share, share->share(), 0, 1);
  return effort;
}

std::vector<WorkingState> read_working_states(const Setting& list, std::size_t sleep_states) {
  std::vector<WorkingState> states;
  for (const Setting& item : list.items()) {
    item.allow_only({"max_power", "speed", "power", "folding"});
    WorkingState state{power_of(item.at("max_power")), read_effort(item), read_effort(item)};
    if (const auto folding = item.find("folding")) {
      folding->allow_only({"speed", "power"});
      state.folding = read_effort(*folding);
    }
    states.push_back(state);
  }
  if (states.size() + sleep_states > kMostPowerStates) {
    list.fail(fmt::format("with sleep_states, must be at most {} states", kMostPowerStates));
  }
  return states;
}

Housekeeping read_housekeeping(const Setting& setting) {
  setting.allow_only({"every", "burst"});
  const Housekeeping housekeeping{time_of(setting.at("every"), kLatestSleep), read_operation(setting.at("burst"))};
  if (housekeeping.every < std::max<Duration>(2 * housekeeping.burst.time, std::chrono::milliseconds(1))) {
    setting.at("every").fail("must be at least 1 ms, and twice the time of a burst");
  }
  return housekeeping;
}

double temperature_of(const Setting& setting) {
  const std::string text = setting.text();
  try {
    return parse_temperature(text);
  } catch (const InputError& error) {
    setting.fail(error.what());
  }
}

HeatSpec read_heat(const Setting& setting) {
  setting.allow_only({"ambient", "kelvins_per_watt", "time_constant", "throttle"});
  const Setting resistance = setting.at("kelvins_per_watt"), time_constant = setting.at("time_constant");
  HeatSpec heat{temperature_of(setting.at("ambient")), within(resistance, resistance.number(), 0, 100),
                time_of(time_constant, kLatestSleep)};
  if (heat.time_constant == Duration{}) time_constant.fail("must be above 0");
  if (const auto throttle = setting.find("throttle")) {
    throttle->allow_only({"above", "until", "speed", "power"});
    heat.throttle = {temperature_of(throttle->at("above")), temperature_of(throttle->at("until")),
                     read_effort(*throttle)};
    if (heat.throttle->until_k > heat.throttle->above_k) throttle->at("until").fail("must not be above `above`");
  }
  return heat;
}

void read_bench(const Setting& setting, DriveSpec& spec) {
  setting.allow_only({"supply", "shunt", "gain", "rate"});
  const Setting supply = setting.at("supply"), shunt = setting.at("shunt");
  const Setting gain = setting.at("gain"), rate = setting.at("rate");
  spec.supply = {within(supply, supply.number("V"), 0.5, 60)};
  spec.shunt = {within(shunt, shunt.number("Ω"), 1e-4, 100)};
  spec.gain = within(gain, gain.number(), 0.01, 1e4);
  spec.rate = within(rate, rate.rate(), kLowestRate, kHighestRate);
}

DriveSpec read_drive(const Setting& file) {
  file.format_version(1);
  file.allow_only({"format_version", "model", "capacity", "sector_size", "jitter", "idle_power", "low_pass",
                   "sleep_states", "power_states", "housekeeping", "heat", "log_blocks", "page_map", "bench"});
  DriveSpec spec;
  spec.model = file.at("model").text();
  spec.capacity = size_in(file.at("capacity"), 1024 * kKiB, kLargestDrive);
  if (const auto size = file.find("sector_size")) {
    spec.sector_size = static_cast<std::uint32_t>(size_in(*size, 512, 64 * kKiB));
    if (!std::has_single_bit(spec.sector_size)) size->fail("must be a power of two, such as 512 or 4K");
  }
  spec.capacity -= spec.capacity % spec.sector_size;
  if (const auto share = file.find("jitter")) spec.jitter = within(*share, share->share(), 0, 0.9);
  spec.idle_power = power_of(file.at("idle_power"));
  spec.low_pass = time_or_zero(file, "low_pass");
  if (const auto list = file.find("sleep_states")) spec.sleep_states = read_sleep_states(*list, spec.idle_power);
  const auto log_blocks = file.find("log_blocks"), page_map = file.find("page_map");
  if (log_blocks.has_value() == page_map.has_value()) file.fail("needs either log_blocks or page_map, and not both");
  if (log_blocks) {
    spec.controller = read_log_blocks(*log_blocks, spec.capacity);
  } else {
    spec.controller = read_page_map(*page_map);
  }
  if (const auto list = file.find("power_states")) {
    spec.working_states = read_working_states(*list, spec.sleep_states.size());
  }
  if (const auto housekeeping = file.find("housekeeping")) spec.housekeeping = read_housekeeping(*housekeeping);
  if (const auto heat = file.find("heat")) spec.heat = read_heat(*heat);
  if (log_blocks && (!spec.working_states.empty() || spec.heat)) file.fail("power_states and heat need page_map");
  read_bench(file.at("bench"), spec);
  return spec;
}

std::string name_of(const EmbeddedFile& file) { return Path(file.name).stem(); }

const EmbeddedFile* find_built_in(std::string_view name) {
  for (const EmbeddedFile& file : drive_files()) {
    if (equal_ignoring_case(name_of(file), name)) return &file;
  }
  return nullptr;
}

}  // namespace

Watts DriveSpec::peak_power() const {
  Watts most;
  if (const auto* logs = std::get_if<LogBlockSpec>(&controller)) {
    most = std::max({logs->read.power, logs->write.power, logs->merge.power});
  } else {
    const auto& pages = std::get<PageMapSpec>(controller);
    const SlcCacheSpec cache = pages.slc_cache.value_or(SlcCacheSpec{});
    const Watts die = std::max(
        {pages.die.read.power, pages.die.write.power, pages.die.copy.power, pages.die.erase.power, cache.write.power});
    most = std::max(pages.active_power + std::max(pages.read.power, pages.write.power), cache.fold.power) +
           die * static_cast<double>(pages.dies);
  }
  for (const SleepState& state : sleep_states) most = std::max(most, state.wake.power);
  return idle_power + most + (housekeeping ? housekeeping->burst.power : Watts{});
}

std::vector<std::string> built_in_drives() {
  std::vector<std::string> names;
  for (const EmbeddedFile& file : drive_files()) names.push_back(name_of(file));
  return names;
}

std::string_view drive_file(std::string_view name) {
  if (const EmbeddedFile* file = find_built_in(name)) return file->content;
  throw InputError("there is no simulated drive '{}'{}", excerpt(name), suggestion(name, built_in_drives()));
}

DriveSpec load_drive(const std::string& name) {
  std::error_code ignored;
  const bool is_path = name.find_first_of("/.") != std::string::npos || std::filesystem::exists(name, ignored);
  if (is_path && !find_built_in(name)) return read_drive(Setting::load(name));
  return read_drive(Setting::parse(drive_file(name), "sim:" + name));
}

}  // namespace flipwatt::simulator
