// What a table says of itself in its headings and in the settings above it, before its columns have roles.
#pragma once

#include <initializer_list>

#include "formats/table/layout.h"
#include "formats/text/table_shape.h"

namespace flipwatt::formats {

/// The settings in and beside a table: "Sample Interval,2e-08", "#Sample rate: 100000Hz" or "tInc = 1e-06".
class Preamble {
 public:
  using Keys = std::initializer_list<std::string_view>;  ///< As text::key_of spells them.

  explicit Preamble(const text::TableShape& shape);

  /// The filled cells that follow any of these keys, wherever they stand.
  text::Row values(Keys keys) const;
  bool has(Keys keys) const { return !values(keys).empty(); }
  /// The first positive value of any of these keys, in SI units.
  std::optional<double> amount(Keys keys, text::Dimension dimension) const;

 private:
  struct Entry {
    std::string key, unit;
    text::Row values;
  };

  void add(const text::Row& row);

  char decimal_mark_;
  std::vector<Entry> settings_;
};

struct LayoutDraft {
  /// The shape must outlive it.
  explicit LayoutDraft(const text::TableShape& table);

  /// A heading may be a unit alone, as "Seconds" is; but "A" beside "B" is a name.
  void take_name_as_unit(text::Heading& heading) const;
  /// Gives the layout's channels the names, units and scales that the settings list. Siglent heads every column "Volt"
  /// all the same.
  void apply_listed_channels();

  const text::TableShape& shape;
  Preamble preamble;
  TableLayout layout;                   ///< Without columns as yet.
  std::vector<text::Heading> headings;  ///< For each cell of a row, as is the next.
  std::vector<bool> has_values;
  text::Row listed_names, listed_units;  ///< In the order of the channels.
  std::vector<double> listed_scales;
  std::string objection;  ///< Why the file cannot be used, with the remedy.
};

}  // namespace flipwatt::formats
