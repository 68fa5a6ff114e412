#include "tests/fuzz/targets.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/error.h"
#include "core/settings_file.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/serial/powersensor3_protocol.h"
#include "daq/serial/ppk2_protocol.h"
#include "formats/logs/log_file.h"
#include "formats/recordings/recording_file.h"
#include "formats/text/cells.h"
#include "formats/text/date_time.h"
#include "formats/text/unit_names.h"
#include "formats/traces/profile.h"
#include "formats/traces/trace_file.h"
#include "simulator/drive_spec.h"
#include "station/import/file_circuit.h"
#include "station/import/station_file.h"
#include "station/plan/plan_file.h"
#include "station/plan/profile.h"
#include "station/session/capture.h"
#include "tests/support/zip_archive.h"

namespace flipwatt::fuzz {
namespace {

void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

/// Holds a reader to what SampleSink promises.
class CheckingSink : public SampleSink {
 public:
  void begin(const StreamInfo& info) override {
    require(info.rate > 0 && std::isfinite(info.rate), "the rate is positive");
    ends_.resize(info.channels.size());
  }
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override {
    require(first >= ends_.at(channel), "each channel's indices rise");
    ends_[channel] = first + std::ssize(values);
  }
  void arrival(Arrival) override {}

 private:
  std::vector<SampleIndex> ends_;
};

template <class... Actions>
void try_each(Actions... actions) {
  const auto attempt = [](auto action) {
    try {
      action();
    } catch (const InputError&) {
      // A refusal is an answer.
    }
  };
  (attempt(actions), ...);
}

void read_recording(const Path& path, const formats::FileOptions& options = {}) {
  CheckingSink sink;
  formats::RecordingFile file(path, options);
  try_each([&] { station::fit_to_file({}, file); });
  file.read(sink);
  require(std::ranges::is_sorted(file.labels(), {}, &formats::RecordingLabel::at), "labels are in order");
  for (const formats::IoRateColumn& column : file.io_rates())
    require(std::ranges::is_sorted(column.changes, {}, &formats::IoRateColumn::Change::from), "IO rates are in order");
}

/// A layout, a form feed, then a table.
void read_by_layout(const Input& input) {
  const std::size_t end = input.bytes.find('\f');
  OutputFile(input.folder / "layout.json").write(input.bytes.substr(0, end));
  OutputFile(input.folder / "table").write(input.bytes.substr(end + 1));
  read_recording(input.folder / "table", {.layout = input.folder / "layout.json"});
}

/// Gives the bytes in two pieces, since a port may part them anywhere.
template <class Reader, class Take>
void read_in_two_pieces(std::string_view bytes, Take take) {
  Reader reader;
  const std::size_t first = bytes.empty() ? 0 : static_cast<unsigned char>(bytes.back()) % bytes.size();
  for (const std::string_view piece : {bytes.substr(0, first), bytes.substr(first)})
    std::ranges::for_each(reader.read(piece), take);
}

/// A sensor's record, then frames.
void read_powersensor3(const Input& input) {
  namespace meter = daq::serial::powersensor3;
  if (input.bytes.size() < meter::kRecordSize) return;
  const meter::Sensor sensor = meter::parse_sensor(input.bytes.substr(0, meter::kRecordSize));
  std::vector<meter::Frame> frames;
  read_in_two_pieces<meter::FrameReader>(input.bytes.substr(meter::kRecordSize), [&](const meter::Frame& frame) {
    require(frame.levels[0] <= meter::Sensor::kTopLevel, "a level has ten bits");
    sensor.value(frame.levels[0]);
    frames.push_back(frame);
  });
  if (frames.size() < 2) return;
  const meter::FrameTiming timing = meter::frame_timing(frames);
  if (timing.period <= 0) return;
  meter::LossCounter losses(timing, frames.front());
  for (const meter::Frame& frame : losses.add(frames)) require(frame.lost_before >= 0, "a loss is not negative");
}

/// The settings, a form feed, then samples.
void read_ppk2(const Input& input) {
  namespace meter = daq::serial::ppk2;
  const std::size_t end = input.bytes.find('\f');
  meter::Ammeter ammeter(meter::parse_device_settings(input.bytes.substr(0, end)).value_or(meter::Settings{}),
                         Volts{3.3});
  read_in_two_pieces<meter::SampleReader>(input.bytes.substr(end + 1), [&](const meter::Sample& sample) {
    require(sample.lost_before >= 0, "a loss is not negative");
    ammeter.amperes(sample);
  });
}

/// Entries are "name\ncontent", between form feeds. Zipping them here gets the fuzzer past the CRCs.
void read_session(const Input& input) {
  test::ZipEntries entries;
  for (const std::string_view entry : split(input.bytes, '\f')) {
    const std::size_t end = entry.find('\n');
    entries.emplace_back(entry.substr(0, end), entry.substr(end + 1));
  }
  read_recording(test::write_zip(input.folder / "input.sr", entries));
}

void check_io_log(const Path& path, const formats::LogOptions& options = {}) {
  const auto imported = formats::read_io_logs({&path, 1}, options);
  for (const formats::CountedRun& run : imported.runs) {
    require(!run.steps.empty() && run.time().from <= run.time().to, "a counted run has steps, in order");
    run.total();
  }
  const IoLogView log = imported.log;
  require(std::ranges::is_sorted(log, {}, &IoRecord::submit), "the log is in order");
  for (const IoRecord& io : log) require(io.size > 0 && io.completion() >= io.submit, "an IO has a size and an end");
}

/// Only its name says what one of fio's logs holds.
void read_bandwidth_log(const Input& input) {
  const Path path = input.folder / "job_bw.1.log";
  OutputFile(path).write(input.bytes);
  check_io_log(path, {.io_size = 4096});
}

/// What the kernel's tracer wrote while a command ran.
void read_captured_events(const Input& input) {
  station::Observation run{.counted = station::CountedWork{{HostTime{}, HostTime(std::chrono::seconds(100))}}};
  station::store_captured(input.as_file(), 0, input.folder, run);
  require(std::ranges::is_sorted(IoLogView(run.log), {}, &IoRecord::submit), "the log is in order");
}

void read_values(const Input& input) {
  const std::string_view text = input.bytes;
  try_each([&] { format_size(parse_size(text)); }, [&] { parse_count(text); }, [&] { parse_integer(text); },
           [&] { format_duration(parse_duration(text)); }, [&] { parse_rate(text); },
           [&] { format_share(parse_share(text)); }, [&] { format_si(parse_si(text, "Ω"), "Ω"); },
           [&] { parse_pattern(text); });
  for (const char mark : {'.', ','}) {
    text::parse_whole(text, mark);
    text::parse_time(text, std::chrono::milliseconds(1), mark);
    text::parse_amount(text, mark);
  }
  text::parse_date_time(text);
  text::parse_heading(text);
}

void walk(const Setting& setting) {
  try_each([&] { setting.boolean(); }, [&] { setting.number("V"); }, [&] { setting.size(); },
           [&] { setting.duration(); }, [&] { setting.format_version(1); },
           [&] {
             setting.allow_only({"a", "b"});
           },
           [&] { walk(setting.at("a")); });
  if (const std::vector<Setting> items = setting.items(); items.size() > 1) std::ranges::for_each(items, walk);
}

void read_station(const Input& input) {
  // A station file may name a calibration by any path, and the fuzzer must not wander over the disk.
  const Path calibration = input.folder / "calibration.json";
  OutputFile(calibration)
      .write(R"({"channels": {"channel": "CH1", "measures": "A", "nominal_scale": 1, "gain": 1, "offset": 0,
 "gain_u95": 0, "centre_u95": 0, "reference_tolerance": 0}})");
  station::load_station_file(input.as_file(), calibration);
}

constexpr Target kTargets[] = {
    {"recording", [](const Input& input) { read_recording(input.as_file()); }},
    {"layout", read_by_layout},
    {"session", read_session},
    {"session_archive", [](const Input& input) { read_recording(input.as_file()); }},
    {"wav", [](const Input& input) { read_recording(input.as_file()); }},
    {"powersensor3", read_powersensor3},
    {"ppk2", read_ppk2},
    {"plug_reply", read_plug_reply},
    {"fnirsi", read_fnirsi},
    {"io_log", [](const Input& input) { check_io_log(input.as_file()); }},
    {"diskspd", [](const Input& input) { check_io_log(input.as_file()); }},
    {"bandwidth_log", read_bandwidth_log},
    {"trace", [](const Input& input) { formats::characterise(formats::trace_file(input.as_file())); }},
    {"captured_events", read_captured_events},
    {"values", read_values},
    {"settings", [](const Input& input) { walk(Setting::parse(input.bytes, "input")); }},
    {"station", read_station},
    {"calibration", [](const Input& input) { station::load_calibration(input.as_file()); }},
    {"plan", [](const Input& input) { station::load_plan(input.as_file()); }},
    {"profile", [](const Input& input) { station::load_profile(input.as_file()); }},
    {"drive", [](const Input& input) { simulator::load_drive(input.as_file()); }},
    {"block_file", read_block_file},
    {"sample_file", read_sample_file},
    {"io_file", read_io_file},
    {"result", read_result},
    {"entry", read_library_entry},
};

}  // namespace

Path Input::as_file() const {
  OutputFile(folder / "input").write(bytes);
  return folder / "input";
}

std::span<const Target> targets() { return kTargets; }

bool accepts(const Target& target, std::string_view bytes, const Path& folder) {
  for (const auto& entry : std::filesystem::directory_iterator(folder)) std::filesystem::remove_all(entry);
  try {
    target.read({bytes, folder});
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace flipwatt::fuzz
