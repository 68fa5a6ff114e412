// Several results against the first; docs/compare.md explains it.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "station/findings/compared_figures.h"
#include "station/result/result.h"

namespace flipwatt::station {

struct NamedResult {
  std::string folder;
  const Result& result;
};

struct ComparisonOptions {
  bool same_bench = false;
  std::optional<double> fail_above;    ///< A share. It makes the comparison a gate.
  std::vector<std::string> gate_keys;  ///< The figures to test, in place of those that repeat well.
};

/// A figure against that of the first result that has it.
struct Change {
  Estimate<double> difference;
  std::optional<double> ratio, ratio_u95;   ///< Absent where the first figure cannot be told from zero.
  std::optional<bool> exceeds_uncertainty;  ///< Absent where a figure has no interval.
};

struct ComparedValue {
  Measured measured;
  std::optional<Change> change;  ///< Absent for the one that the others are set against.
};

/// One figure of one experiment, or of the whole results.
struct ComparisonRow {
  std::string name, pattern, benchmark;
  bool swept = false;               ///< It is one point of a micro-benchmark's curve.
  std::vector<std::string> unlike;  ///< The keys in which the compared runs differ.
  FigureKind figure;
  std::vector<std::optional<ComparedValue>> values;  ///< One for each result.
  std::size_t against = 0;                           ///< The first of them that is there.
};

struct ComparedResult {
  std::string name;  ///< Tells it from the others.
  std::string folder, label;
  bool simulated = false, complete = false;
  std::size_t unmatched = 0;  ///< Experiments that no other result has.
};

/// The gravest last.
enum class GateVerdict { kPass, kCannotTell, kNotTested, kFail };

/// One figure of one later result against the first's.
struct GateTest {
  std::size_t result = 0;
  std::string name, figure, title, unit;
  std::optional<Change> change;
  GateVerdict verdict = GateVerdict::kNotTested;
  std::string reason;  ///< Why it could not be told or tested.
};

struct Gate {
  double threshold = 0;
  /// kNotTested if a result has no figure that could be tested. Other untested figures make it kCannotTell.
  GateVerdict verdict = GateVerdict::kNotTested;
  std::vector<GateTest> tests;
};

struct Comparison {
  std::vector<ComparedResult> results;
  std::vector<ComparisonRow> rows;
  bool same_bench = false;
  bool may_be_same_bench = false;  ///< The set-ups match, and have errors that would cancel.
  std::vector<std::string> notes;  ///< Sentences on what could not be compared, or not on equal terms.
  std::optional<Gate> gate;
};

/// Each figure that two results share, and whether they differ by more than their intervals allow. Throws InputError
/// if they are said to be of one bench and their set-ups differ, or for a gate's key that no figure has.
Comparison compare_results(std::span<const NamedResult> results, const ComparisonOptions& options = {});

void transfer(Field field, Comparison& comparison);

}  // namespace flipwatt::station
