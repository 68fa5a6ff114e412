// Which column of a table is the time, and which are channels.
#pragma once

#include "daq/files/recording_file.h"
#include "daq/files/table_hints.h"

namespace flipwatt::daq {

struct TimeColumn {
  std::size_t index = 0;
  double factor = 1;  ///< To seconds.
};

struct ChannelColumn {
  std::size_t index = 0;
  Channel channel;
  double factor = 1;     ///< To the channel's unit.
  double code_size = 1;  ///< Apart from the factor, which --unit replaces.
};

struct TableLayout {
  TableHints hints;
  std::optional<TimeColumn> time;  ///< Absent where the rows are to be taken as evenly spaced.
  std::optional<double> rate;      ///< As the file states it; or, where --rate replaces its times, as they show it.
  std::vector<ChannelColumn> channels;
  std::vector<std::string> ignored_columns;
  bool simulated = false;
  Warnings warnings;
};

/// Throws InputError, naming the flag that settles what is open.
TableLayout find_table_layout(const text::TableShape& shape, const FileOptions& options, const std::string& origin);

/// The unit, and the factor to it, for a spelling such as "mA".
std::optional<std::pair<Unit, double>> parse_channel_unit(std::string_view spelling);

}  // namespace flipwatt::daq
