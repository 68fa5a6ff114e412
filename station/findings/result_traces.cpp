#include "station/findings/result_traces.h"

#include "core/error.h"
#include "core/warnings/traces.h"
#include "formats/traces/trace_file.h"
#include "station/store/flush_file.h"
#include "station/store/layout.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {
namespace {

formats::TraceInfo read_stored_requests(const Path& run_folder, const RunResult& run,
                                        const formats::TraceConsumer& consume) {
  formats::TraceInfo info{.format = "flipwatt", .devices = {{}}};
  std::optional<HostTime> first;
  for_each_request(open_io_file(run_folder / layout::kIos), run_folder, [&](const IoRecord& request) {
    if (!first) first = request.submit;
    ++(is_io(request.mode) ? info.devices[0].requests : request.mode == Mode::kFlush ? info.flushes : info.discards);
    consume({request.submit - *first, request.offset, request.size, 0, request.mode, request.response_time});
  });
  info.origin = first.value_or(HostTime()).time_since_epoch();
  for (const Warning& warning : run.warnings) {
    if (warning.is(warning::kCaptureIncomplete)) info.warnings.push_back(warning);
  }
  return info;
}

}  // namespace

std::vector<formats::Trace> traces_in(const Path& path, const std::optional<std::string>& device) {
  std::error_code absent;
  if (!std::filesystem::is_directory(path, absent)) return {formats::trace_file(path, device)};
  if (device) throw InputError("{} is a result, which holds one device; leave out --device", path.string());
  const StoredResult stored(path);
  const std::vector<RunResult>& runs = stored.result().runs;
  std::vector<formats::Trace> traces;
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const Path& folder = stored.run_folder(index);
    if (runs[index].repetition > 1 || !std::filesystem::exists(folder / layout::kIos, absent)) continue;
    traces.push_back({.name = fmt::format("{}, run {}", path.string(), runs[index].number.value_or(index + 1)),
                      .read = std::bind_front(read_stored_requests, folder, runs[index])});
  }
  if (traces.empty()) {
    throw InputError("{} holds no single IOs; measure a command with --capture, or a run without --keep timeline",
                     path.string());
  }
  if (traces.size() == 1) traces.front().name = path.string();
  return traces;
}

}  // namespace flipwatt::station
