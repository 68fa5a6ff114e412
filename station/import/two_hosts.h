// A result from power that one machine recorded and IOs that another issued.
#pragma once

#include "station/import/import.h"

namespace flipwatt::station {

/// Whether the power or the IOs come from a result folder, so that `join_results` takes the place of `import_files`.
bool names_result_folder(const ImportRequest& request);

/// The circuit with which `flipwatt record` made this folder. Throws InputError for any other.
calibration::Circuit recorded_circuit(const Path& folder);

/// Places each run of the IOs' result, or of their logs, in the recording, which is a file or a folder of `record`.
/// For a folder, the request's circuit is the whole one. Fails as `import_files` does.
void join_results(const ImportRequest& request, const NewResult& out);

}  // namespace flipwatt::station
