// What was measured, with what, where and when.
#pragma once

#include "calibration/circuit.h"
#include "records/drive_facts.h"
#include "records/stream.h"
#include "station/result/meters.h"
#include "station/result/unknown_keys.h"
#include "sync/alignment.h"

namespace flipwatt::station {

struct HostDescription {
  std::string name, kernel, machine;
  std::optional<std::string> cpu;
  unsigned cores = 0;
};

/// Only the name is known of a folder that `measure` was given.
struct TargetDescription {
  std::string name;
  std::optional<TargetKind> kind;
  std::optional<std::uint64_t> size;
  std::optional<unsigned> sector_size;
  std::optional<std::string> model, serial, write_cache, scheduler;
  std::optional<std::string> medium;  ///< What tells this storage from any other, whatever its name.
  DriveDescription drive;
};

/// The state that the device was put in; docs/plans.md explains it.
struct PreparedState {
  std::string name;
  std::uint64_t offset = 0, size = 0, seed = 0, steps_done = 0;
  std::optional<std::string> prepared_utc;
  std::uint64_t written_since = 0;
};

struct PlanSummary {
  std::uint64_t runs = 0, resets = 0;
  Duration pause{};
  std::string digest;  ///< Of every run and reset.
};

struct LaterAnalysis {
  std::string from, utc;
  std::vector<std::string> command_line;
};

struct ResultSetup {
  std::string version, started_utc;
  std::optional<Seconds> started_host;  ///< The same moment on the IO log's clock.
  std::optional<HostDescription> host;
  std::vector<std::string> command_line;
  std::optional<TargetDescription> target;
  std::optional<StreamInfo> instrument;
  std::optional<calibration::Circuit> circuit;
  std::string power_formula;  ///< How the columns of an imported recording became power.
  std::optional<sync::Method> sync;
  std::string marker_channel;
  std::optional<std::uint64_t> seed;
  std::optional<PreparedState> state;
  std::optional<PlanSummary> plan;
  std::optional<LaterAnalysis> analyzed_again;
  std::vector<MeterSetup> meters;
  std::vector<std::string> programs;  ///< The whole command of each "pipe:" source.
  UnknownKeys unknown;
};

}  // namespace flipwatt::station
