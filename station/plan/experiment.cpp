#include "station/plan/experiment.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "records/pattern_values.h"

namespace flipwatt::station {
namespace {

using Text = const std::string&;

constexpr std::uint64_t kMostRepetitions = 10'000;
constexpr int kRoundsInShortRun = 10;  // leaves a drive half of the run to settle in

template <class Number>
Number within(std::uint64_t value, std::uint64_t most, Text text) {
  if (value < 1 || value > most) throw InputError("'{}' is out of range; give 1 to {}", excerpt(text), most);
  return static_cast<Number>(value);
}

bool parse_truth(Text text) {
  if (equal_ignoring_case(text, "true")) return true;
  if (equal_ignoring_case(text, "false")) return false;
  throw InputError("'{}' is neither true nor false; write one of those", excerpt(text));
}

std::vector<std::string> list_in(Text text) {
  std::vector<std::string> items;
  for (const std::string_view item : split(text, ',')) items.emplace_back(trim(item));
  if (items.empty()) items.emplace_back();  // refused as any other bad item is
  return items;
}

void set_patterns(Experiment& experiment, Text text) {
  experiment.patterns.clear();
  for (const std::string& item : list_in(text)) experiment.patterns.push_back(name(parse_pattern(item)));
}

void set_benchmarks(Experiment& experiment, Text text) {
  auto& chosen = experiment.benchmarks;
  const auto choose = [&](const MicroBenchmark& benchmark) {
    if (std::ranges::count(chosen, &benchmark) == 0) chosen.push_back(&benchmark);
  };
  chosen.clear();
  experiment.has_power_benchmark = false;
  for (const std::string& item : list_in(text)) {
    if (equal_ignoring_case(item, kPowerStatesBenchmark) || equal_ignoring_case(item, "power_states")) {
      experiment.has_power_benchmark = true;
      continue;
    }
    if (!equal_ignoring_case(item, "all")) {
      choose(find_micro_benchmark(item));
      continue;
    }
    for (const MicroBenchmark& known : micro_benchmarks()) {
      if (known.is_in_paper) choose(known);
    }
  }
}

Space& mix_space(Experiment& experiment) {
  return experiment.base.mix_space ? *experiment.base.mix_space : experiment.base.mix_space.emplace();
}

void set_io_size(Experiment& experiment, Text text) {
  Pattern& base = experiment.base;
  if (text.find_first_of(":,") == std::string::npos) {
    base.sizes = {{within<std::uint32_t>(parse_size(text), kLargestIo, text), 1}};
  } else {
    base.sizes = parse_size_shares(text);
  }
  base.io_size = base.sizes.back().size;
  if (base.sizes.size() == 1) base.sizes.clear();
}

void set_queue_depths(Experiment& experiment, Text text) {
  std::vector<unsigned>& depths = experiment.queue_depths;
  depths.clear();
  for (Text item : list_in(text)) depths.push_back(within<unsigned>(parse_count(item), kMostParallel, item));
  experiment.base.queue_depth = depths.front();
  if (depths.size() == 1) depths.clear();
}

void set_ratio(Experiment& experiment, Text text) {
  Pattern& base = experiment.base;
  base.share = parse_mix_share(text);
  base.ratio = base.share ? 1 : within<std::uint64_t>(parse_count(text), kMostInGroup, text);
}

constexpr std::array<Parameter, 28> kParameters{{
    {"pattern", "SR|RR|SW|RW",
     "Sequential or random, read or write. SR,RW runs one after the other, SR+RW in parallel, SR/RW as a mix",
     set_patterns},
    {"bench",
     "all|baseline|granularity|alignment|locality|partitioning|order|parallelism|mix|pause|bursts|queue-depth|power-"
     "states",
     "A uFLIP micro-benchmark, or several with commas; all is the baseline and the paper's nine", set_benchmarks},
    {"values", "LIST", "Your own values for a benchmark, such as 4K,16K,64K",
     [](Experiment& to, Text text) { to.values = list_in(text); }},
    {"io_size", "SIZE", "Of each IO (default: 32K), or sizes that are drawn by share, such as 4K:75%,64K:25%",
     set_io_size},
    {"io_shift", "SIZE", "Added to every offset, to misalign the IOs",
     [](Experiment& to, Text text) { to.base.io_shift = parse_size(text); }},
    {"target_offset", "SIZE", "Where the target space starts",
     [](Experiment& to, Text text) { to.base.target_offset = parse_size(text); }},
    {"target_size", "SIZE", "Of the target space, which no IO leaves (default: the rest of the target)",
     [](Experiment& to, Text text) { to.base.target_size = parse_size(text); }},
    {"partitions", "N", "Sequential IO takes this many parts of the space in turn",
     [](Experiment& to, Text text) { to.base.partitions = parse_count(text); }},
    {"incr", "N", "Sequential IO steps this many IO sizes: 0 stays in place, -1 goes backwards",
     [](Experiment& to, Text text) { to.base.incr = parse_integer(text); }},
    {"parallel", "N", "Threads, each on its own part of the space",
     [](Experiment& to, Text text) { to.base.parallel = within<unsigned>(parse_count(text), kMostParallel, text); }},
    {"queue_depth", "N", "IOs that each thread keeps in flight, through io_uring; 1,4,32 gives a run at each",
     set_queue_depths},
    {"mix", "SR|RR|SW|RW", "A second pattern, which takes a part of the IOs",
     [](Experiment& to, Text text) { to.base.mix = parse_baseline(text); }},
    {"ratio", "N|SHARE",
     "The first pattern's share of a mix, such as 70:30 or 70%, drawn by the seed. A whole number gives that many "
     "of its IOs before each one of the second (default: 1)",
     set_ratio},
    {"mix_target_offset", "SIZE", "Where the second pattern's space starts, if it has its own",
     [](Experiment& to, Text text) { mix_space(to).offset = parse_size(text); }},
    {"mix_target_size", "SIZE", "The size of that space",
     [](Experiment& to, Text text) { mix_space(to).size = parse_size(text); }},
    {"pause", "TIME", "From each completion to the next submission, such as 100us",
     [](Experiment& to, Text text) { to.base.pause = parse_duration(text); }},
    {"burst", "N", "Pause only after every N IOs (for 100 ms, unless --pause says otherwise)",
     [](Experiment& to, Text text) { to.base.burst = within<std::uint64_t>(parse_count(text), kMostInGroup, text); }},
    {"io_rate", "RATE", "IOs are due at this rate whatever the drive does, such as 400, 10k or 100MiB/s",
     [](Experiment& to, Text text) { to.base.rate = parse_io_rate(text); }},
    {"flush_every", "N", "Each thread flushes the drive's cache after every N writes",
     [](Experiment& to, Text text) { to.base.flush_every = within<std::uint64_t>(parse_count(text), kMostIos, text); }},
    {"io_count", "N", "IOs in a run, with the ignored ones (default: 1024; 2048 for RW; more in a mix)",
     [](Experiment& to, Text text) { to.base.io_count = within<std::uint64_t>(parse_count(text), kMostIos, text); }},
    {"size", "SIZE", "Each run ends after this much, such as 8G, in place of --io-count",
     [](Experiment& to, Text text) { to.base.end.bytes = parse_size(text); }},
    {"duration", "TIME", "Each run lasts this long, such as 10s or 20min, in place of --io-count",
     [](Experiment& to, Text text) { to.base.end.duration = parse_duration(text); }},
    {"until_steady", "",
     "Each run goes on in rounds until IO/s and power are steady over the last five, which its figures cover. It ends "
     "at --duration at the latest, or else after 25 rounds",
     [](Experiment& to, Text text) { to.until_steady = parse_truth(text); }},
    {"round", "TIME", "The length of those rounds (default: 60s, or a tenth of a --duration under 5min)",
     [](Experiment& to, Text text) { to.base.end.round = parse_duration(text); }},
    {"io_ignore", "N|auto", "IOs of the start-up phase, left out of the statistics (default: auto, found in the run)",
     [](Experiment& to, Text text) {
       to.io_ignore = equal_ignoring_case(text, "auto") ? std::nullopt : std::optional(parse_count(text));
     }},
    {"power_state", "N", "NVMe power states to run in, such as 2, 0,2 or all (default: the one that the drive is in)",
     [](Experiment& to, Text text) { to.power_states = parse_power_choice(text); }},
    {"seed", "N", "Seeds the random offsets and a simulated bench (default: 1)",
     [](Experiment& to, Text text) { to.base.seed = parse_count(text); }},
    {"repeat", "N", "Repetitions of each run (default: 1; 3 for a benchmark)",
     [](Experiment& to, Text text) { to.repeat = within<unsigned>(parse_count(text), kMostRepetitions, text); }},
}};

}  // namespace

std::span<const Parameter> experiment_parameters() { return kParameters; }

void Experiment::set(std::string_view key, const std::string& text) {
  const auto* const parameter = std::ranges::find(kParameters, key, &Parameter::key);
  if (parameter == kParameters.end()) throw InputError("there is no parameter '{}'", excerpt(key));
  parameter->set(*this, std::string(trim(text)));
  given[std::string(key)] = text;
}

void Experiment::give_way_to(const Experiment& other) {
  const bool is_timed = other.has("duration") || other.until_steady;
  if (is_timed || other.has("size")) given.erase("io_count");
  if (is_timed || other.has("io_count")) {
    given.erase("size");
    base.end.bytes.reset();
  }
  if (other.has("io_count") || other.has("size")) {
    for (const char* key : {"duration", "until_steady", "round"}) given.erase(key);
    base.end = {.bytes = base.end.bytes};
    until_steady = false;
  }
}

EndRule Experiment::end_rule() const {
  EndRule end = base.end;
  std::vector<std::string> rules;
  if (has("io_count")) rules.emplace_back("--io-count");
  if (end.bytes) rules.emplace_back("--size");
  if (end.duration || until_steady) rules.emplace_back(end.duration ? "--duration" : "--until-steady");
  if (rules.size() > 1) {
    throw InputError("{} and {} each say when a run ends; leave one out", rules[0], rules[1]);
  }
  if (!until_steady) {
    if (end.round && !has("until_steady"))
      throw InputError("--round needs --until-steady; add it, or leave --round out");
    return {.duration = end.duration, .bytes = end.bytes};
  }
  if (!end.round) {
    const bool is_short = end.duration && *end.duration < kSteadyRounds * kUsualRound;
    end.round = is_short ? std::max(*end.duration / kRoundsInShortRun, kShortestRound) : kUsualRound;
  }
  // A round that is too long is refused with the pattern, and must not overflow before.
  if (!end.duration) end.duration = std::min<Duration>(*end.round, kLongestDuration) * kUsualMostRounds;
  return end;
}

void Experiment::overlay(const Experiment& other) {
  give_way_to(other);
  for (const auto& [key, text] : other.given) set(key, text);
}

std::vector<Pattern> Experiment::shapes(const MicroBenchmark* of) const {
  std::vector<std::string> names = patterns;
  if (of == nullptr && patterns.empty() && has_power_benchmark) {
    for (const Baseline baseline : kBaselines) names.emplace_back(name(baseline));
  }
  if (of != nullptr && (patterns.empty() || has_several_benchmarks())) {
    names.clear();
    // With several benchmarks, --pattern SR,RR selects those two and their mix.
    const auto is_chosen = [&](Baseline part) { return std::ranges::count(patterns, name(part)) > 0; };
    for (const std::string_view own : split(of->patterns, ' ')) {
      if (patterns.empty() || std::ranges::count(patterns, own) > 0 ||
          std::ranges::all_of(parse_pattern(own).baselines(), is_chosen)) {
        names.emplace_back(own);
      }
    }
  }
  const auto writes = [&](Text text) { return parse_pattern(text, base).has(Mode::kWrite); };
  std::vector<Pattern> found;
  for (const std::string& text : names) {
    Pattern& shape = found.emplace_back(parse_pattern(text, base));
    if (!has("parallel")) shape.parallel = static_cast<unsigned>(shape.alongside.size() + 1);
    if (shape.burst > 1 && !has("pause")) shape.pause = kPauseBetweenBursts;
    // Of several patterns, those that write get the flushes.
    if (!shape.has(Mode::kWrite) && (of != nullptr || std::ranges::any_of(names, writes))) shape.flush_every.reset();
    if (of == nullptr) continue;
    // A benchmark's flags are for those of its patterns that can take them.
    if (!shape.mix) {
      shape.ratio = 1;
      shape.share.reset();
    }
    if (std::ranges::none_of(shape.baselines(), is_sequential)) shape.partitions = shape.incr = 1;
  }
  return found;
}

bool Experiment::issues(Mode mode) const {
  std::vector<const MicroBenchmark*> all = benchmarks;
  if (all.empty()) all.push_back(nullptr);
  return std::ranges::any_of(all, [&](const MicroBenchmark* of) {
    return std::ranges::any_of(shapes(of), [&](const Pattern& shape) { return shape.has(mode); });
  });
}

}  // namespace flipwatt::station
