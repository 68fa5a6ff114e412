// The beginning and end that all commands with a result folder share.
#pragma once

#include "station/cli/presentation.h"
#include "station/session/resumption.h"
#include "station/session/session.h"

namespace flipwatt::cli {

/// Creates the result, with the bench and the command line in its setup, and the host's warnings.
station::ResultWriter create_result(const ResultFlags& flags, const station::Bench& bench, const Context& context,
                                    const std::function<void(station::ResultSetup&)>& add_to_setup = {});

/// Goes on with a result on this bench, and says which files of an unfinished run will be removed.
station::ResultWriter resume_result(const station::Resumption& resumption, const station::Bench& bench);

/// Runs `work` in a session that shows progress on stderr, then finishes the result: incomplete after a stop or a
/// MeasurementError, which is printed. Returns the exit status.
int run_session(station::Bench& bench, station::ResultWriter& result, const Context& context,
                const std::function<void(station::Session&)>& work, std::vector<station::Observer*> observers = {});

}  // namespace flipwatt::cli
