// The beginning and end that all commands with a result folder share.
#pragma once

#include "station/cli/presentation.h"
#include "station/session/session.h"

namespace flipwatt::cli {

/// Creates the result, with the command line in its setup and the host's warnings. The setup is the bench's by default.
station::ResultWriter create_result(const ResultFlags& flags, const station::Bench& bench, const Context& context,
                                    std::optional<station::ResultSetup> setup = {});

/// For a result that is one recording: the drive's instrument is needed, and further meters and sync codes are not.
station::Bench open_recording_bench(station::BenchSettings settings, const Context& context);
/// Without a target where none was given.
station::ResultSetup recording_setup(const station::Bench& bench);

/// Returns false when it ended early.
using SessionWork = std::function<bool(station::Session&)>;

/// Runs `work` in a session that shows progress on stderr, finishes the result and puts the drive's settings back.
/// The result is incomplete after a stop or an error, which is printed. Returns the exit status.
int run_session(station::Bench& bench, station::ResultWriter& result, const Context& context, const SessionWork& work,
                std::vector<station::Observer*> observers = {});

}  // namespace flipwatt::cli
