#include "station/store/run_file.h"

#include "core/json.h"
#include "core/strings.h"
#include "station/store/checked_json.h"
#include "station/store/layout.h"
#include "station/store/observation_json.h"

namespace flipwatt::station {

std::string run_file_text(const RunFile& run) {
  Json json = {{"format_version", layout::kFormatVersion},
               {"result_id", run.result_id},
               {"number", run.number},
               {"simulated", run.simulated},
               {"files", run.files},
               {"observed", observation_json(run.observation)},
               {"analysed", run.findings.has_value()}};
  if (run.findings) json.update(findings_json(*run.findings));
  return checked_json_text(json);
}

RunFile read_run_file(const Path& path) {
  const Json json = read_checked_json(path);
  try {
    RunFile run{.result_id = text_at(json, "result_id"),
                .number = lookup(json, "number").get<std::optional<std::uint64_t>>(),
                .simulated = lookup(json, "simulated") == true,
                .files = json.at("files").get<FileSizes>(),
                .observation = observation_of(json.at("observed"), path.string())};
    // A name of any other kind could lead out of the folder.
    std::erase_if(run.files, [](const auto& file) { return signature_of(file.first).empty(); });
    if (lookup(json, "analysed") != false) run.findings = findings_of(json, path.string());
    return run;
  } catch (const Json::exception& error) {
    throw InputError("{} is damaged: {}", path.string(), printable(error.what()));
  }
}

}  // namespace flipwatt::station
