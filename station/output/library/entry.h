// One drive in one state, as a library holds it; docs/drive-library.md gives the format.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/json_fwd.h"
#include "core/settings_file.h"
#include "station/findings/sweep_curves.h"
#include "station/result/characteristics.h"
#include "station/result/datasheet.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

/// The start of a cell's run, in which a drive's state shows best.
struct FirstIos {
  std::string cell;
  std::vector<double> response_time;  ///< In seconds.
};

struct Entry {
  std::string label;
  std::string state;     ///< What was done to the drive beforehand, in a few words.
  std::string source;    ///< Who published the figures. Empty for those that flipwatt measured.
  bool on_file = false;  ///< The target was a file, so a file system's work is in the figures.
  Datasheet sheet;       ///< Of a uFLIP result: its baseline patterns as cells.
  std::optional<Characteristics> characteristics;
  std::vector<SweepCurve> curves;
  std::vector<FirstIos> first_ios;
};

/// It names no serial number, host, path or command. Without `label`, it takes the result's or the drive's model.
/// Throws InputError for a result that has nothing to set beside other drives.
Entry entry_of(const StoredResult& stored, std::string_view label = "");

/// Without what is not known, and with five digits of each figure.
Json entry_json(const Entry& entry);
/// The same for a file that people read and review: a line for each figure or column.
std::string entry_text(const Entry& entry);

/// Trusts nothing. Throws InputError, naming the file and the key at fault.
Entry read_entry(const Setting& file);

}  // namespace flipwatt::station
