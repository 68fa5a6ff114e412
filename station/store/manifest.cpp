#include "station/store/manifest.h"

#include "station/result/json.h"
#include "station/store/checked_json.h"
#include "station/store/layout.h"

namespace flipwatt::station {

void transfer(Field field, Manifest& manifest) {
  field.derived("format_version", std::int64_t{layout::kFormatVersion}).null_if_empty("label", manifest.label);
  field.null_if_empty("result_id", manifest.id)("run_count", manifest.run_count);
  field("complete", manifest.complete)("simulated", manifest.simulated)("setup", manifest.setup);
  field("warnings", manifest.warnings)("analysis_warnings", manifest.analysis_warnings)("sections", manifest.sections);
}

Manifest read_manifest(const Path& result_folder) {
  const Path path = result_folder / layout::kManifest;
  const Json json = read_checked_json(path);
  auto manifest = read_json<Manifest>(json, path.string());
  manifest.unknown = UnknownKeys(json, json_of(manifest));
  return manifest;
}

std::string manifest_text(const Manifest& manifest) {
  Json json = json_of(manifest);
  manifest.unknown.add_to(json);
  return checked_json_text(json);
}

}  // namespace flipwatt::station
