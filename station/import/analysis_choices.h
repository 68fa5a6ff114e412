// What analysing files and analysing a stored result have in common.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "station/store/result_writer.h"

namespace flipwatt::station {

constexpr std::string_view kSegmentsByPower = "power", kSegmentsByMarkers = "markers";

/// What the user says about a recording. What is absent is found in it, or stays as it was stored.
/// Times count from the first sample.
struct AnalysisChoices {
  std::optional<std::size_t> io_ignore;
  bool finds_io_ignore = false;  ///< Also where one is stored.
  std::optional<Window> idle_window;
  std::optional<Duration> io_start;
  std::optional<sync::Method> sync;
  std::optional<Duration> from, to;
  std::string segments_by;  ///< One of the two above, or a column of labels.
};

/// A result that is to be written.
struct NewResult {
  Path folder;
  std::string label;
  std::vector<std::string> command_line;
};

/// Throws InputError where the choices contradict each other.
void check_choices(const AnalysisChoices& choices);
/// Throws InputError for a choice that the run cannot follow.
void apply_choices(const AnalysisChoices& choices, Observation& run);
/// Whatever goes wrong in `write`, the inputs are still there, so half a result would only be in the way.
void write_or_abandon(const NewResult& out, bool simulated, ResultSetup setup,
                      const std::function<void(ResultWriter&)>& write);
/// Adds the section `recording`, by the result's circuit.
void add_recording_figures(ResultWriter& result, const Path& samples, const analysis::RecordingScope& scope,
                           bool has_runs);

}  // namespace flipwatt::station
