#include "station/result/parameters.h"

#include <algorithm>

#include "records/pattern_values.h"

namespace flipwatt::station {
namespace {

enum ParameterTrait : unsigned {
  kAdded = 1,
  kIncidental = 2,
  // Without a value, a key is null in these kinds of run and left out of the others.
  kOfPattern = 4,
  kOfReplay = 8,
  kOfCommand = 16,
  kOfAnyRun = 32,
};

struct ParameterRow {
  std::string_view key, flag, unit;
  unsigned traits;
  CellValue (*get)(const Parameters&);
  void (*transfer_member)(Field, Parameters&);
};

template <auto kMember>
constexpr ParameterRow parameter(std::string_view key, std::string_view flag, std::string_view unit = "",
                                 unsigned traits = 0) {
  return {key,
          flag,
          unit,
          traits,
          [](const Parameters& all) { return cell_value(all.*kMember); },
          [](Field field, Parameters& all) { transfer(field, all.*kMember); }};
}

// The order is that of the keys in 1.0, on which a plan's digest and the columns of `export --runs` depend.
using P = Parameters;
constexpr ParameterRow kParameterRows[] = {
    parameter<&P::trace>("trace", "replay"),
    parameter<&P::trace_format>("format", "trace format"),
    parameter<&P::synthetic>("synthetic", "synthetic trace"),
    parameter<&P::device>("device", "device", "", kOfReplay),
    parameter<&P::back_to_back>("back_to_back", "back-to-back"),
    parameter<&P::speed>("speed", "speed"),
    parameter<&P::max_idle>("max_idle_s", "max-idle", "s", kOfReplay),
    parameter<&P::command>("command", "command"),
    parameter<&P::path>("path", "target"),
    parameter<&P::drive>("drive", "drive", "", kOfCommand),
    parameter<&P::log_format>("log_format", "log format"),
    parameter<&P::io_size>("io_size_bytes", "io-size", "B", kOfPattern),
    parameter<&P::io_shift>("io_shift_bytes", "io-shift", "B"),
    parameter<&P::target_offset>("target_offset_bytes", "target-offset", "B", kIncidental),
    parameter<&P::target_size>("target_size_bytes", "target-size", "B", kIncidental),
    parameter<&P::partitions>("partitions", "partitions"),
    parameter<&P::incr>("incr", "incr"),
    parameter<&P::parallel>("parallel", "parallel"),
    parameter<&P::alongside>("alongside", "pattern"),
    parameter<&P::queue_depth>("queue_depth", "queue-depth"),
    parameter<&P::mix>("mix", "mix", "", kOfPattern),
    parameter<&P::ratio>("ratio", "ratio", "", kOfPattern),
    parameter<&P::pause>("pause_s", "pause", "s"),
    parameter<&P::burst>("burst", "burst"),
    parameter<&P::longest_pause>("longest_pause_s", "longest", "s"),
    parameter<&P::rounds>("rounds", "repeat"),
    parameter<&P::io_count>("io_count", "io-count", "", kOfPattern | kIncidental),
    parameter<&P::seed>("seed", "seed", "", kIncidental),
    parameter<&P::mix_target_offset>("mix_target_offset_bytes", "mix-target-offset", "B", kOfPattern | kIncidental),
    parameter<&P::mix_target_size>("mix_target_size_bytes", "mix-target-size", "B", kOfPattern | kIncidental),
    parameter<&P::after_writes>("after_writes", "writes before"),
    parameter<&P::power_state>("power_state", "power-state", "", kAdded | kOfAnyRun),
    parameter<&P::duration>("duration_s", "duration", "s", kAdded | kOfPattern | kIncidental),
    parameter<&P::round>("round_s", "round", "s", kAdded | kOfPattern | kIncidental),
    parameter<&P::job>("job", "job", "", kAdded),
    parameter<&P::share>("share", "ratio", "", kAdded | kOfPattern),
    parameter<&P::io_sizes>("io_sizes", "io-size", "", kAdded | kOfPattern),
    parameter<&P::size>("size_bytes", "size", "B", kAdded | kOfPattern | kIncidental),
    parameter<&P::io_rate>("io_rate_per_s", "io-rate", "IO/s", kAdded | kOfPattern),
    parameter<&P::byte_rate>("io_rate_bytes_per_s", "io-rate", "B/s", kAdded | kOfPattern),
    parameter<&P::flush_every>("flush_every", "flush-every", "", kAdded | kOfPattern),
};

bool applies(const ParameterRow& row, const Parameters& parameters) {
  const unsigned kind = kOfAnyRun | (parameters.partitions ? kOfPattern : 0U) | (parameters.trace ? kOfReplay : 0U) |
                        (parameters.command ? kOfCommand : 0U);
  return (row.traits & kind) != 0 || is_known(row.get(parameters));
}

NamedParameter named(const ParameterRow& row, const Parameters& parameters) {
  return {
      row.key, row.unit, row.flag, row.get(parameters), (row.traits & kAdded) != 0, (row.traits & kIncidental) != 0};
}

}  // namespace

Parameters parameters_of(const Pattern& pattern) {
  Parameters parameters{.io_size = pattern.io_size,
                        .io_shift = pattern.io_shift,
                        .target_offset = pattern.target_offset,
                        .target_size = pattern.target_size,
                        .partitions = pattern.partitions,
                        .incr = pattern.incr,
                        .parallel = pattern.parallel,
                        .queue_depth = pattern.queue_depth,
                        .alongside = std::vector<std::string>(),
                        .ratio = pattern.ratio,
                        .burst = pattern.burst,
                        .seed = pattern.seed,
                        .pause = pattern.pause,
                        .duration = pattern.end.duration,
                        .round = pattern.end.round,
                        .share = pattern.share,
                        .size = pattern.end.bytes,
                        .flush_every = pattern.flush_every};
  const bool is_count_drawn = pattern.end.bytes && !pattern.sizes.empty();
  if (!pattern.end.duration && !is_count_drawn) parameters.io_count = pattern.io_count;
  if (pattern.share) parameters.ratio.reset();
  if (!pattern.sizes.empty()) {
    parameters.io_size.reset();
    parameters.io_sizes = format_size_shares(pattern.sizes);
  }
  if (pattern.rate) (pattern.rate->is_in_bytes ? parameters.byte_rate : parameters.io_rate) = pattern.rate->per_second;
  for (const Baseline other : pattern.alongside) parameters.alongside->emplace_back(name(other));
  if (pattern.mix) parameters.mix = name(*pattern.mix);
  if (pattern.mix_space) {
    parameters.mix_target_offset = pattern.mix_space->offset;
    parameters.mix_target_size = pattern.mix_space->size;
  }
  return parameters;
}

std::vector<NamedParameter> list_parameters(const Parameters& parameters) {
  std::vector<NamedParameter> list;
  for (const ParameterRow& row : kParameterRows) {
    if (applies(row, parameters)) list.push_back(named(row, parameters));
  }
  return list;
}

NamedParameter find_parameter(const Parameters& parameters, std::string_view key) {
  const auto* const row = std::ranges::find(kParameterRows, key, &ParameterRow::key);
  return row == std::end(kParameterRows) ? NamedParameter{} : named(*row, parameters);
}

void transfer(Field field, Parameters& parameters) {
  for (const ParameterRow& row : kParameterRows) {
    if (field.is_written() && !applies(row, parameters)) continue;
    row.transfer_member(field[row.key].may_be_absent(), parameters);
  }
}

}  // namespace flipwatt::station
