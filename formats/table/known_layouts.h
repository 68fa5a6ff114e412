// The tables of makers and programs that flipwatt knows. Their layouts are stated, and nothing in them is guessed.
#pragma once

#include <string>

#include "formats/table/draft.h"

namespace flipwatt::formats {

struct KnownLayout {
  /// A layout is known by all the signs that are filled in.
  struct Signs {
    std::string_view mentions;  ///< Words anywhere above the table, in lower case.
    std::string_view settings;  ///< Keys that have a value there, between blanks.
    std::string_view cell;      ///< A whole cell there, as a key.
    std::string_view header;    ///< How the first headings start. "a|b" allows either, and an empty cell anything.
    bool (*test)(const text::TableShape&) = nullptr;
  };

  std::string_view format;
  std::string_view source, note;  ///< For the reference page.
  std::vector<Signs> signs;       ///< Any one of them will do.
  /// The units of headings that state none, as "names=unit;names=unit" with names as is_named takes them. The unit
  /// "none" leaves a column out, and "markers S" makes it one of markers, in which S is none.
  std::string_view units;
  /// Any other column of numbers is an input in volts, whatever its owner called it. Otherwise it is left out.
  bool is_scope = false;
  void (*adjust)(LayoutDraft&) = nullptr;
};

/// Finds the table's maker, and applies to the draft what is special about it. Null for anyone's table.
const KnownLayout* recognise_layout(LayoutDraft& draft);

/// Gives the draft's layout its columns and its time from units alone.
void complete_known_layout(LayoutDraft& draft, const KnownLayout& known);

/// For the lines of a live instrument, of which too few are at hand to guess from: only their headings count.
TableLayout layout_of_live_lines(const text::TableShape& shape);

/// The whole of docs/reference/layouts.md.
std::string layout_reference();

}  // namespace flipwatt::formats
