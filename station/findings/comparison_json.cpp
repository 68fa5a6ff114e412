#include "station/findings/comparison.h"

namespace flipwatt::station {

void transfer(Field field, Change& change) {
  field("difference", change.difference, "This value less the one that it is set against");
  field("ratio", change.ratio, "Null where that one cannot be told from zero")("ratio_u95", change.ratio_u95);
  field("exceeds_uncertainty", change.exceeds_uncertainty, "Null without an interval: then it is not known");
}

void transfer(Field field, ComparedValue& compared) {
  Estimate<double> estimate = compared.measured.estimate();
  transfer(field, estimate);
  if (field.is_described()) compared.change.emplace();
  if (compared.change) transfer(field, *compared.change);
}

void transfer(Field field, ComparisonRow& row) {
  field("name", row.name, "The experiment, a data sheet's cell, `idle`, a sleep level or `recording`");
  field.null_if_empty("pattern", row.pattern).null_if_empty("benchmark", row.benchmark);
  field("swept", row.swept, "It is one point of a micro-benchmark");
  field("unlike", row.unlike, "The parameters in which the compared runs differ");
  field("figure", row.figure.key, "Its key in a run")("title", row.figure.title)("unit", row.figure.unit);
  field("higher_is_better", row.figure.higher_is_better)("main", row.figure.is_main, "A long table keeps it");
  field.derived("against", std::uint64_t{row.against}, "The index of the first result that has the figure");
  field("values", row.values, "One for each result. The one at `against` has only `value` and `u95`");
}

void transfer(Field field, ComparedResult& result) {
  field("name", result.name, "The label, target or folder, whichever tells the results apart");
  field("folder", result.folder).null_if_empty("label", result.label);
  field("simulated", result.simulated)("complete", result.complete);
  field.derived("unmatched", std::uint64_t{result.unmatched}, "Its experiments that no other result has");
}

void transfer(Field field, GateVerdict& verdict) {
  transfer_name(field, verdict, {"pass", "cannot_tell", "not_tested", "fail"});
}

void transfer(Field field, GateTest& test) {
  field.derived("result", std::uint64_t{test.result}, "An index into `results`");
  field("name", test.name)("figure", test.figure, "As `--gate-on` names it")("title", test.title)("unit", test.unit);
  field("change", test.change)("verdict", test.verdict).null_if_empty("reason", test.reason);
}

void transfer(Field field, Gate& gate) {
  field("threshold", gate.threshold, "A share");
  field("verdict", gate.verdict, "The exit status is 3 for `fail`, 2 for `not_tested`, and else 0")("tests",
                                                                                                    gate.tests);
}

void transfer(Field field, Comparison& comparison) {
  field.derived("format_version", 1U)("results", comparison.results)("rows", comparison.rows);
  field("same_bench", comparison.same_bench, "The errors that the results share were cancelled");
  field("notes", comparison.notes, "What could not be compared, or not on equal terms");
  field("gate", comparison.gate, "From `--fail-above`");
}

}  // namespace flipwatt::station
