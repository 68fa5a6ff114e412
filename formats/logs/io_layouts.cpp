// The formats whose columns are fixed. Another such format is another row here.
#include <algorithm>
#include <array>

#include "formats/logs/io_columns.h"
#include "formats/logs/operation.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

struct Layout {
  IoColumns columns;
  std::string_view own_heading;  ///< Tells it from any table of IOs, when someone has added a header.
  bool has_further_cells = false;
  /// For layouts of numbers alone, which much else resembles: the range of the time, and whether it has decimals.
  double earliest = 0, latest = 1e300;
  bool needs_decimals = false;
};

constexpr IoColumns disksim_columns(std::string_view format, Duration unit) {
  return {.format = format,
          .submit = TimeColumn{0, unit},
          .operation = 4,
          .code = OperationCode::kOddReads,
          .offset = ByteColumn{2, kLogSector},
          .size = ByteColumn{3, kLogSector},
          .device = 1,
          .least_cells = 5};
}

// clang-format off
constexpr std::array kLayouts{
    Layout{{.format = "msr", .submit = TimeColumn{0, 100ns}, .response_time = TimeColumn{6, 100ns}, .operation = 3,
            .offset = ByteColumn{4}, .size = ByteColumn{5}, .host = 1, .device = 2, .least_cells = 7,
            .has_distant_origin = true}, "hostname"},
    Layout{{.format = "spc", .submit = TimeColumn{4, 1s}, .operation = 3, .offset = ByteColumn{1, kLogSector},
            .size = ByteColumn{2}, .device = 0, .least_cells = 5}, "asu", true},
    Layout{{.format = "alibaba", .submit = TimeColumn{4, 1us}, .operation = 1, .offset = ByteColumn{2},
            .size = ByteColumn{3}, .device = 0, .least_cells = 5}, "opcode"},
    Layout{{.format = "diskmon", .submit = TimeColumn{1, 1s}, .operation = 4, .offset = ByteColumn{5, kLogSector},
            .size = ByteColumn{6, kLogSector}, .device = 3, .least_cells = 7}, "sector"},
    Layout{{.format = "tencent", .submit = TimeColumn{0, 1s}, .operation = 3, .code = OperationCode::kZeroReads,
            .offset = ByteColumn{1, kLogSector}, .size = ByteColumn{2, kLogSector}, .device = 4, .least_cells = 5},
           "volumeid", false, 1.4e9, 2e9},
    Layout{disksim_columns("disksim", 1ms), "blkno", false, 0, 1e300, true},
    Layout{disksim_columns("mqsim", 1ns), "blkno"},
};
// clang-format on

struct Tracer {
  std::string_view format;
  std::string_view submit, completion, device, operation, sector, bytes, latency;  ///< Its names for the columns.
};

constexpr std::array kTracers{
    Tracer{"biosnoop", "", "TIME(s)", "DISK", "T", "SECTOR", "BYTES", "LAT(ms)"},
    Tracer{"iosnoop", "STARTs", "ENDs", "DEV", "TYPE", "BLOCK", "BYTES", "LATms"},
};

bool row_fits(const Layout& layout, std::span<const std::string> row, char decimal_mark) {
  /// DiskSim's flags are two hexadecimal digits at most, and no simulator has this many disks.
  constexpr std::uint64_t kMostFlags = 99, kMostDisks = 1024;
  const IoColumns& columns = layout.columns;
  while (!row.empty() && row.back().empty()) row = row.first(row.size() - 1);
  if (row.size() < columns.least_cells || (row.size() > columns.least_cells && !layout.has_further_cells)) return false;
  const auto whole = [&](std::size_t index) { return text::parse_whole(row[index], decimal_mark); };
  if (!whole(columns.offset->index) || (!columns.host && !whole(*columns.device))) return false;
  if (columns.code == OperationCode::kWord) return parse_operation(row[columns.operation]).has_value();
  const auto time = text::parse_number(row[columns.submit->index], decimal_mark);
  const auto code = whole(columns.operation);
  if (!time || *time < layout.earliest || *time > layout.latest || !code || !(whole(columns.size->index) > 0U))
    return false;
  if (columns.code == OperationCode::kZeroReads) return *code <= 1;
  // fio's logs have 0, 1 or 2 where these have the sector.
  return *code <= kMostFlags && whole(*columns.device) < kMostDisks && whole(columns.offset->index) > 2U;
}

/// With words, one sound row decides, so that a bad one is reported with its line and not as an unknown format.
bool table_fits(const Layout& layout, const text::TableReader& table) {
  const auto& rows = table.shape().first_rows;
  const char mark = table.shape().dialect.decimal_mark;
  const auto fitting = std::ranges::count_if(rows, [&](const text::Row& row) { return row_fits(layout, row, mark); });
  if (layout.columns.code == OperationCode::kWord) return fitting > 0;
  const auto has_decimals = [&](const text::Row& row) {
    return !row.empty() && row[0].find(mark) != std::string::npos;
  };
  return fitting * 2 >= std::ssize(rows) && fitting > 0 &&
         (!layout.needs_decimals || std::ranges::any_of(rows, has_decimals));
}

}  // namespace

std::optional<IoColumns> published_columns(const text::TableReader& table) {
  const auto has_name = [](const text::Heading& heading) {
    return !heading.text.empty() && !text::parse_number(heading.text);
  };
  const bool has_header = std::ranges::count_if(table.shape().headings, has_name) >= 3;
  const bool names_operation = operation_column(table).has_value();
  for (const Layout& layout : kLayouts) {
    const bool has_other_header = layout.columns.code == OperationCode::kWord ? names_operation : has_header;
    if (has_other_header && !table.find_column({layout.own_heading})) continue;
    // A header that names them in another order is to be believed.
    if (names_operation && operation_column(table) != layout.columns.operation) continue;
    if (table_fits(layout, table)) return layout.columns;
  }
  return {};
}

std::optional<IoColumns> tracer_columns(std::span<const std::string_view> header) {
  const auto place = [&](std::string_view heading) -> std::optional<std::size_t> {
    const auto found = std::ranges::find(header, heading);
    return found == header.end() || heading.empty() ? std::nullopt : std::optional<std::size_t>(found - header.begin());
  };
  const auto time = [&](std::string_view heading, Duration unit) {
    return place(heading) ? std::optional(TimeColumn{*place(heading), unit}) : std::nullopt;
  };
  for (const Tracer& tracer : kTracers) {
    if (!place("COMM") || !place(tracer.operation) || !place(tracer.sector) || !place(tracer.bytes)) continue;
    IoColumns columns{.format = tracer.format,
                      .submit = time(tracer.submit, 1s),
                      .completion = time(tracer.completion, 1s),
                      .operation = *place(tracer.operation),
                      .offset = ByteColumn{*place(tracer.sector), kLogSector},
                      .size = ByteColumn{*place(tracer.bytes)},
                      .device = place(tracer.device),
                      .least_cells = header.size() - 1,
                      .free_text = place("COMM")};
    // The latency is rounded to 10 µs, and the two times to one.
    if (!columns.submit || !columns.completion) columns.response_time = time(tracer.latency, 1ms);
    return columns;
  }
  return {};
}

}  // namespace flipwatt::formats
