#pragma once

#include <span>
#include <string>
#include <vector>

#include "station/result/result.h"

namespace flipwatt::station {

struct NamedResult {
  std::string folder;
  const Result& result;
};

/// A figure against the first result's. The errors of two results count as independent.
struct Change {
  Estimate<double> difference;
  std::optional<double> ratio;              ///< Absent where the first figure cannot be told from zero.
  std::optional<bool> exceeds_uncertainty;  ///< Absent where a figure has no interval.
};

struct ComparedValue {
  Estimate<double> value;
  std::optional<Change> change;  ///< Absent for the first result.
};

/// One figure of one experiment, or of the whole results.
struct ComparisonRow {
  std::string name, pattern, benchmark;
  bool swept = false;               ///< It is one point of a micro-benchmark's curve.
  std::vector<std::string> unlike;  ///< The keys in which the compared runs differ.
  std::string figure, title, unit;
  std::vector<std::optional<ComparedValue>> values;  ///< One for each result.
};

struct ComparedResult {
  std::string name;  ///< Tells it from the others.
  std::string folder, label;
  bool simulated = false, complete = false;
  std::size_t unmatched = 0;  ///< Experiments that no other result has.
};

struct Comparison {
  std::vector<ComparedResult> results;
  std::vector<ComparisonRow> rows;
};

/// Each figure that the first result shares with another, and whether they differ by more than their intervals allow.
Comparison compare_results(std::span<const NamedResult> results);

/// docs/report.md gives the keys.
void transfer(Field field, Comparison& comparison);

}  // namespace flipwatt::station
