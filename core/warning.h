// Warnings, and the register of their kinds. The kinds are in core/warnings/, one file a topic.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace flipwatt {

/// The gravest first, which is the order in which a terminal shows them.
enum class Severity {
  kNoFigures,        ///< Figures are missing or withheld.
  kWrongFigures,     ///< Figures are given, and are known to be off.
  kDoubtfulFigures,  ///< Figures may not mean what they seem to.
  kNotice,           ///< Worth reading, and shown whole.
  kMinor,            ///< Advice on a better set-up, or a note on what was done with the input. A terminal counts these.
};

/// A heading of the reference page.
struct WarningTopic {
  std::string_view title;
};

struct WarningText {
  std::string_view meaning, remedy;  ///< For the reference page, in Markdown.
  /// What a terminal shows in place of the message. Empty where the message's own details are the remedy. If it ends in
  /// a space, the message's last sentence follows.
  std::string_view brief;
};

/// The build enters each one that core/warnings/ defines in the register. They are constants, since an instrument's
/// process runs before any variable is initialised.
struct WarningKind : WarningText {
  constexpr WarningKind(WarningTopic its_topic, std::string_view its_code, Severity its_severity, WarningText text)
      : WarningText(text), topic(its_topic), code(its_code), severity(its_severity) {}
  WarningKind(const WarningKind&) = delete;

  WarningTopic topic;
  std::string_view code;  ///< In snake_case. It never changes, since scripts test it.
  Severity severity;
};

/// Every kind, topic by topic.
std::span<const WarningKind* const> warning_kinds();
/// Null for a code of a later version.
const WarningKind* find_warning_kind(std::string_view code);

/// Something that the reader of a figure must know.
struct Warning {
  Warning() = default;  ///< For reading a stored one.
  Warning(const WarningKind& kind, std::string text) : code(kind.code), message(std::move(text)) {}

  bool is(const WarningKind& kind) const { return code == kind.code; }

  std::string code;
  std::string message;  ///< Whole sentences: what was seen, then the remedy.
};

using Warnings = std::vector<Warning>;

inline void append(Warnings& to, const Warnings& more) { to.insert(to.end(), more.begin(), more.end()); }
bool has_warning(const Warnings& warnings, const WarningKind& kind);

}  // namespace flipwatt
