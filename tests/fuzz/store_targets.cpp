// The readers of a result folder, and of a library's entry.
#include "core/error.h"
#include "core/strings.h"
#include "station/output/export.h"
#include "station/output/library/site.h"
#include "station/store/block_file.h"
#include "station/store/io_file.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"
#include "tests/fuzz/targets.h"

namespace flipwatt::fuzz {
namespace {

using namespace std::chrono_literals;

/// Rewrites a block file with right checksums, which no fuzzer would find.
Path resealed(const Input& input) {
  const std::string_view signature = input.bytes.substr(0, 8);
  station::BlockReader reader(input.as_file(), signature);
  station::BlockWriter writer(input.folder / "resealed", signature);
  while (const auto block = reader.next()) writer.write(block->kind, reader.peek(*block, block->size));
  return input.folder / "resealed";
}

void read_samples(const Path& path) {
  const station::SampleFile file(path);
  std::vector<float> values(100);
  for (std::size_t channel = 0; channel < file.info().channels.size(); ++channel) {
    for (const station::ChunkSummary& chunk : file.summaries(channel))
      file.read(channel, chunk.range.first - 10, values);
  }
}

void write_run_data(const Path& folder) {
  std::filesystem::create_directories(folder);
  const IoLog ios = {{HostTime(1s), 20ms, 0, 4096}, {HostTime(1030ms), 20ms, 4096, 4096}};
  station::write_io_file(folder / station::layout::kIos, ios);
  station::SampleWriter samples(folder / station::layout::kSamples);
  samples.begin({.rate = 1000, .channels = {{"CH1"}}});
  samples.samples(0, 0, std::vector<float>(100, 0.5F));
  samples.finish();
}

}  // namespace

void read_sample_file(const Input& input) { read_samples(resealed(input)); }
void read_io_file(const Input& input) { station::read_io_file(resealed(input)); }
void read_block_file(const Input& input) { read_samples(input.as_file()); }

/// The input is manifest.json, a form feed, and run.json.
void read_result(const Input& input) {
  const Path run_folder = station::layout::run_folder(input.folder, 0);
  write_run_data(run_folder);
  const std::vector<std::string_view> parts = split(input.bytes, '\f');
  OutputFile(input.folder / station::layout::kManifest).write(parts.front());
  // A run states the sizes of its data files, which the corpus cannot know and so leaves null.
  std::string run(parts.back());
  for (const char* name : {station::layout::kIos, station::layout::kSamples}) {
    const std::string key = '"' + std::string(name) + "\":";
    if (const std::size_t at = run.find(key + "null"); at != std::string::npos)
      run.replace(at + key.size(), 4, std::to_string(std::filesystem::file_size(run_folder / name)));
  }
  OutputFile(run_folder / station::layout::kRunFile).write(run);

  const station::StoredResult result(input.folder);
  const std::vector<station::ChosenRun> runs = station::choose_runs({&result, 1}, {});
  const auto discard = [](std::string_view) {};
  station::export_runs(runs, discard);
  station::export_power(runs, 10ms, discard);
  station::export_ios(runs, discard);
  station::export_perfetto(runs, 10ms, discard);
}

void read_library_entry(const Input& input) {
  const station::Entry entry = station::read_entry(Setting::parse(input.bytes, "input"));
  station::entry_text(entry);
  station::LibrarySite().add(entry);
}

}  // namespace flipwatt::fuzz
