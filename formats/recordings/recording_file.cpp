#include "formats/recordings/recording_file.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <future>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "formats/recordings/block_reader.h"
#include "formats/recordings/column_names.h"
#include "formats/recordings/converter_step.h"
#include "formats/recordings/zip_archive.h"
#include "formats/table/layout.h"
#include "formats/text/table_shape.h"
#include "formats/text/unit_names.h"

namespace flipwatt::formats {
namespace {

constexpr double kLowestRate = 1e-6, kHighestRate = 1e13;
/// Keeps every time within 64-bit nanoseconds, and every index exact as a double.
constexpr double kLongestSeconds = 1e9, kMostSamples = 1e15;

class NoSink : public SampleSink {
 public:
  void begin(const StreamInfo&) override {}
  void samples(std::size_t, SampleIndex, std::span<const float>) override {}
  void arrival(Arrival) override {}
};

std::unique_ptr<BlockReader> open_by_content(const Path& path, const FileOptions& options) {
  InputFile file(path);
  std::array<char, 12> bytes{};
  const std::string_view start(bytes.data(), file.read(bytes));
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) {
    ZipArchive archive(path);
    return archive.has("session.raw") ? open_ppk2_file(std::move(archive)) : open_sigrok_session(std::move(archive));
  }
  if ((start.starts_with("RIFF") || start.starts_with("RF64")) && start.ends_with("WAVE")) {
    return open_wav(std::move(file), options);
  }
  text::LineReader lines(std::move(file), start);
  if (options.layout.empty() && is_sigrok_analog_text(lines.peek(text::kMaxPreambleLines)))
    return open_sigrok_analog_text(std::move(lines));
  return open_table(std::move(lines), options);
}

/// For a format without columns, in which volts are only what is left when no unit is given.
void describe_channels(FileDescription& file, const FileOptions& options, const std::string& origin) {
  if (!options.layout.empty())
    throw InputError("{} is no table ({}), so it has no layout; leave --layout out", origin, file.format);
  std::vector<Channel>& channels = file.info.channels;
  const bool has_units = std::ranges::any_of(
      channels, [](const Channel& channel) { return channel.unit == Unit::kAmpere || channel.unit == Unit::kWatt; });
  for (const Channel& channel : channels) {
    Column& column = file.columns.emplace_back(Column{file.columns.size(), {channel.name, channel.name}});
    if (channel.unit == Unit::kVolt && !has_units) {
      column.reason = "the file does not say what was probed";
      continue;
    }
    column.unit = text::parse_unit(symbol(channel.unit));
    column.set_role(narrowed_by_name(role_of(channel.unit), channel.name), Basis::kStated,
                    fmt::format("its unit is {}", symbol(channel.unit)));
  }
  number_channels(file.columns);
  state_units(file.columns, options.units);
  for (const Column& column : file.columns) {
    if (!column.channel || column.role == Role::kEnergy)
      throw InputError("--unit: the channels of {} can be in V, A or W; energy and IO rates need a table", origin);
    channels[column.index].name = column.heading.name;
    channels[column.index].unit = *column.channel_unit();
    if (!column.heading.unit.empty()) file.factors[column.index] = column.unit->factor;
  }
  if (!options.rate) return;
  append(file.warnings, rate_replaced_warnings(origin, file.info.rate, *options.rate));
  file.info.rate = *options.rate;
}

void check_rate(double rate, const std::string& origin) {
  if (rate == 0) throw InputError("{} does not say how fast it was sampled; give --rate, such as --rate 100k", origin);
  if (!(rate >= kLowestRate && rate <= kHighestRate))
    throw InputError("{} would have {:g} samples a second, which no instrument gives; check --rate or --time-unit",
                     origin, rate);
}

void report_grid(const Gridder& gridder, FileDescription& file, const std::string& origin) {
  const std::string step = format_si(1 / file.info.rate, "s", 4);
  if (gridder.has_resampled()) {
    file.warnings.push_back(
        {warning::kUnevenSteps, fmt::format("The time steps of {} are uneven. Each value holds until the next, and "
                                            "they were averaged over steps of {}, which keeps the energy.",
                                            origin, step)});
  } else if (file.grid->spacing == Spacing::kRounded) {
    file.warnings.push_back({warning::kRoundedTimes,
                             fmt::format("The times of {} are too coarse to show each step, so its rows were taken to "
                                         "be {} apart. Give --rate if you know better.",
                                         origin, step)});
  }
  const auto share_of = [&](SampleIndex count) {
    const auto samples = static_cast<double>(count);
    return fmt::format("{} ({} of the recording)", format_duration(Seconds(samples / file.info.rate)),
                       format_share(samples / static_cast<double>(gridder.end())));
  };
  if (gridder.samples_bridged() > 0 && file.layout->rows == Rows::kRegular) {
    file.warnings.push_back(
        {warning::kFileGaps, fmt::format("The times of {} skip {}. The energy counter's rise is spread evenly over "
                                         "that time, and other columns stay empty.",
                                         origin, share_of(gridder.samples_bridged()))});
  }
  if (gridder.gap_count() > 0 && file.info.delivery != Delivery::kFrames) {
    file.warnings.push_back(
        {warning::kFileGaps,
         fmt::format("The times of {} skip {} in {} gap{}. Gaps stay empty in every figure.{}", origin,
                     share_of(gridder.samples_in_gaps()), gridder.gap_count(), gridder.gap_count() == 1 ? "" : "s",
                     file.format == "csv"
                         ? " If the logger writes a row only when the value changes, give --rows on-change."
                         : "")});
  }
}

/// Fills the rows between the values of a channel that is logged less often than the others.
class SparseChannel {
 public:
  explicit SparseChannel(std::size_t held_rows) : held_rows_(held_rows) {}

  void fill(std::vector<float>& values) {
    if (held_rows_ == 0) return;
    // The first value also stands for the rows before it.
    const auto first = std::ranges::find_if(values, [](float value) { return !std::isnan(value); });
    if (std::isnan(last_) && first != values.end()) last_ = *first;
    for (float& value : values) {
      if (!std::isnan(value)) {
        last_ = value;
        age_ = 0;
      } else if (++age_ <= held_rows_) {
        value = last_;
      }
    }
  }

 private:
  std::size_t held_rows_, age_ = 0;
  float last_ = NAN;
};

}  // namespace

Warning unit_assumed_warning(const std::string& origin, const Column& column) {
  return {
      warning::kUnitAssumed,
      fmt::format("In {0}, '{1}' has no unit and was read as {2}. If it is not, give --unit, as in --unit '{1}=m{2}'.",
                  origin, excerpt(column.heading.name), symbol(column.channel_unit().value()))};
}

Warning lost_samples_warning(const std::string& origin, std::uint64_t count) {
  return {warning::kValuesMissing,
          fmt::format("{} has samples that its meter lost: {}. They stay gaps in every figure.", origin, count)};
}

Warnings rate_replaced_warnings(const std::string& origin, double shown, double given) {
  if (!(shown > 0 && std::abs(given / shown - 1) > 1e-3)) return {};
  return {{warning::kRateReplaced,
           fmt::format("{} shows a rate of {}, and --rate made it {}. Leave --rate out to keep the file's own.", origin,
                       format_si(shown, "S/s", 4), format_si(given, "S/s", 4))}};
}

struct RecordingFile::State {
  bool read_block(Block& block) const {
    const FileDescription& file = reader->description;
    block.times.clear();
    block.channels.resize(file.factors.size());
    for (auto& values : block.channels) values.clear();
    return reader->read(block);
  }

  void scale(Block& block) const {
    for (std::size_t channel = 0; channel < block.channels.size(); ++channel) {
      const double factor = reader->description.factors[channel];
      if (factor == 1) continue;
      for (float& value : block.channels[channel]) value = static_cast<float>(value * factor);
    }
  }

  void check_length(double samples) const {
    if (samples < kMostSamples && samples / rate < kLongestSeconds) return;
    throw InputError("{} would last {:g} s at {:g} samples a second; check its times, or give --time-unit or --rate",
                     origin, samples / rate, rate);
  }

  /// Gives each block to `watch` and the sink on another thread, while this one reads the next.
  /// Returns one past the last index.
  template <class Watch>
  SampleIndex stream(SampleSink& sink, Watch watch) {
    FileDescription& file = reader->description;
    for (const Column& column : file.columns) {
      if (column.has_assumed_unit()) file.warnings.push_back(unit_assumed_warning(origin, column));
    }
    sink.begin(file.info);
    std::optional<Gridder> gridder;
    if (file.grid) gridder.emplace(*file.grid, file.factors.size(), sink);
    std::vector<SampleIndex> ends(file.factors.size());
    std::vector<SparseChannel> sparse(file.held_rows.begin(), file.held_rows.end());
    const auto deliver = [&] {
      watch(current);
      for (std::size_t channel = 0; channel < sparse.size(); ++channel) sparse[channel].fill(current.channels[channel]);
      if (!current.times.empty()) check_length(current.times.back() * rate);
      if (gridder) gridder->add(current.times, current.channels);
      for (std::size_t channel = 0; !gridder && channel < ends.size(); ++channel) {
        const std::vector<float>& values = current.channels[channel];
        check_length(static_cast<double>(ends[channel] + std::ssize(values)));
        if (!values.empty()) sink.samples(channel, ends[channel], values);
        ends[channel] += std::ssize(values);
      }
    };
    Block next;
    for (bool has_more = true; has_more; std::swap(current, next)) {
      auto delivery = std::async(std::launch::async, deliver);
      has_more = read_block(next);
      if (has_more) scale(next);
      delivery.get();
    }
    if (!gridder) return std::ranges::max(ends);
    gridder->finish(file.end_time);
    report_grid(*gridder, file, origin);
    return gridder->end();
  }

  std::string origin;
  std::unique_ptr<BlockReader> reader;
  double rate = 0;
  Block current;
};

RecordingFile::RecordingFile(const Path& path, const FileOptions& options) : state_(std::make_unique<State>()) {
  state_->origin = path.string();
  state_->reader = open_by_content(path, options);
  FileDescription& file = state_->reader->description;
  file.info.driver = "file";
  file.info.instrument = fmt::format("{} ({})", text::as_utf8(path.filename().string()), file.format);
  file.factors.resize(file.info.channels.size(), 1);
  if (file.info.channels.empty() || !state_->read_block(state_->current)) {
    throw InputError("{} holds no samples; record or export it again", state_->origin);
  }
  if (file.layout == nullptr) describe_channels(file, options, state_->origin);
  check_rate(file.info.rate, state_->origin);
  state_->rate = file.info.rate;
  state_->scale(state_->current);
  for (std::size_t index = 0; index < file.info.channels.size(); ++index) {
    Channel& channel = file.info.channels[index];
    const double factor = file.factors[index];
    if (channel.range) channel.range = Range{channel.range->low * factor, channel.range->high * factor};
    if (channel.unit == Unit::kLogic) continue;
    channel.step = channel.step ? *channel.step * factor : find_converter_step(state_->current.channels[index]);
  }
}

RecordingFile::~RecordingFile() = default;

const StreamInfo& RecordingFile::info() const { return state_->reader->description.info; }
const std::string& RecordingFile::format() const { return state_->reader->description.format; }
const std::vector<Column>& RecordingFile::columns() const { return state_->reader->description.columns; }
std::vector<std::string> RecordingFile::ignored_columns() const { return state_->reader->description.ignored_columns; }
const TableLayout* RecordingFile::layout() const { return state_->reader->description.layout; }
std::optional<RecordingStart> RecordingFile::start() const { return state_->reader->description.start; }
const std::vector<IoRateColumn>& RecordingFile::io_rates() const { return state_->reader->description.io_rates; }
const std::vector<RecordingLabel>& RecordingFile::labels() const { return state_->reader->description.labels; }

std::optional<double> RecordingFile::typical_value(std::size_t channel) const {
  std::vector<float> values = state_->current.channels.at(channel);
  std::erase_if(values, [](float value) { return !std::isfinite(value); });
  if (values.empty()) return {};
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

void RecordingFile::read_as_volts(std::size_t channel) {
  FileDescription& file = state_->reader->description;
  Column& column = *std::ranges::find(file.columns, std::optional(channel), &Column::channel);
  if (const Role named = role_in_name(column.heading.name); named == Role::kCurrent || named == Role::kPower) {
    file.warnings.push_back(
        {warning::kUnitAssumed,
         fmt::format("In {0}, '{1}' has no unit, and was read as the shunt's volts since the circuit has one. If it is "
                     "{2}, as its name suggests, give --unit '{1}={3}'.",
                     state_->origin, excerpt(column.heading.name), named == Role::kPower ? "watts" : "amperes",
                     named == Role::kPower ? 'W' : 'A')});
  }
  if (!column.has_assumed_unit()) return;
  file.info.channels.at(channel).unit = Unit::kVolt;
  column.set_role(Role::kShuntVoltage, Basis::kInferred, "the circuit has a shunt");
}

Warnings RecordingFile::read(SampleSink& sink) {
  state_->stream(sink, [](const Block&) {});
  return state_->reader->description.warnings;
}

FileSummary RecordingFile::summarize() {
  FileSummary summary{.channels = std::vector<FileSummary::Values>(info().channels.size())};
  std::vector<double> present;
  std::vector<std::uint64_t> lengths(summary.channels.size());
  NoSink no_sink;
  state_->reader->needs_all_logic_lines = false;
  const SampleIndex end = state_->stream(no_sink, [&](const Block& block) {
    for (std::size_t channel = 0; channel < block.channels.size(); ++channel) {
      FileSummary::Values& values = summary.channels[channel];
      lengths[channel] += block.channels[channel].size();
      if (info().channels[channel].unit == Unit::kLogic) continue;
      present.clear();
      for (const float value : block.channels[channel]) {
        if (std::isfinite(value)) {
          present.push_back(value);
        } else {
          ++(std::isnan(value) ? values.missing : values.over_range);
        }
      }
      values.present.merge(moments_of(present));
    }
  });
  const FileDescription& file = state_->reader->description;
  for (std::size_t channel = 0; channel < file.spare_row.size(); ++channel) {
    present = {file.spare_row[channel] * file.factors[channel]};
    if (std::isfinite(present[0])) summary.channels[channel].present.merge(moments_of(present));
  }
  summary.samples = std::ranges::max(lengths) + file.rows_without_step;
  summary.duration = Seconds(static_cast<double>(end) / info().rate);
  summary.warnings = state_->reader->description.warnings;
  return summary;
}

}  // namespace flipwatt::formats
