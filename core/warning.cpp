#include "core/warning.h"

#include <algorithm>

// Included here, so that the register is whole in every program.
#include "core/warnings/drive.h"
#include "core/warnings/files.h"
#include "core/warnings/host.h"
#include "core/warnings/instruments.h"
#include "core/warnings/phases.h"
#include "core/warnings/results.h"
#include "core/warnings/signal.h"
#include "core/warnings/sync.h"
#include "core/warnings/traces.h"

namespace flipwatt {
namespace {

std::vector<const WarningKind*>& warning_register() {
  static std::vector<const WarningKind*> kinds;
  return kinds;
}

}  // namespace

WarningKind::WarningKind(WarningTopic its_topic, std::string_view its_code, Severity its_severity, WarningText text)
    : WarningText(text), topic(its_topic), code(its_code), severity(its_severity) {
  // The order in which files are initialised is the linker's choice, so the register sorts itself.
  const auto title_of = [](const WarningKind* kind) { return kind->topic.title; };
  std::vector<const WarningKind*>& kinds = warning_register();
  kinds.insert(std::ranges::upper_bound(kinds, topic.title, {}, title_of), this);
}

std::span<const WarningKind* const> warning_kinds() { return warning_register(); }

const WarningKind* find_warning_kind(std::string_view code) {
  const auto found = std::ranges::find(warning_register(), code, &WarningKind::code);
  return found != warning_register().end() ? *found : nullptr;
}

bool has_warning(const Warnings& warnings, const WarningKind& kind) {
  return std::ranges::find(warnings, kind.code, &Warning::code) != warnings.end();
}

}  // namespace flipwatt
