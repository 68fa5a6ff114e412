#include "formats/logs/io_columns.h"

#include <algorithm>
#include <array>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "formats/logs/operation.h"

namespace flipwatt::formats {
namespace {

using Keys = std::initializer_list<std::string_view>;

/// A word that gives a column's unit, as its whole name or at the end of it. A block's size is anyone's guess.
struct ByteUnit {
  std::string_view word;
  std::uint64_t bytes = 1;
  bool is_assumed = false;
};

constexpr std::array<ByteUnit, 17> kByteUnits{{{"b", 1},
                                               {"byte", 1},
                                               {"bytes", 1},
                                               {"sector", kLogSector},
                                               {"sectors", kLogSector},
                                               {"lba", kLogSector, true},
                                               {"lbas", kLogSector, true},
                                               {"block", kLogSector, true},
                                               {"blocks", kLogSector, true},
                                               {"blkno", kLogSector, true},
                                               {"k", 1 << 10},
                                               {"kb", 1 << 10},
                                               {"kib", 1 << 10},
                                               {"kbytes", 1 << 10},
                                               {"m", 1 << 20},
                                               {"mb", 1 << 20},
                                               {"mib", 1 << 20}}};

class HeaderReader {
 public:
  HeaderReader(const text::TableReader& table, Warnings& warnings) : table_(table), warnings_(warnings) {}

  std::optional<TimeColumn> time_column(Keys keys) const {
    const auto index = table_.find_column(keys);
    if (!index) return {};
    const text::Heading& heading = table_.shape().headings[*index];
    const auto unit = text::parse_unit(heading.unit.empty() ? "s" : heading.unit);
    const bool is_known =
        unit && unit->dimension == text::Dimension::kTime && unit->factor >= 1e-9 && unit->factor < 1e4;
    // Tools count whole nanoseconds, microseconds or milliseconds, and seldom whole seconds.
    bool is_open = heading.unit.empty() && table_.shape().first_rows.size() > 1;
    for (const text::Row& row : table_.shape().first_rows) {
      is_open &= *index >= row.size() || row[*index].find_first_not_of("0123456789") == std::string::npos;
    }
    if (!is_known || is_open) {
      table_.fail(fmt::format("the unit of '{0}' is not known; name the column {1}_s, {1}_ms, {1}_us or {1}_ns",
                              excerpt(heading.text), excerpt(heading.name)));
    }
    return TimeColumn{*index, from_seconds(unit->factor)};
  }

  /// A column named one of `names`, in bytes unless a unit follows; or else one of `unit_names`, which end in a unit.
  std::optional<ByteColumn> byte_column(Keys names, Keys unit_names) {
    const auto& headings = table_.shape().headings;
    for (const std::string_view name : names) {
      for (std::size_t index = 0; index < headings.size(); ++index) {
        const std::string key = text::key_of(headings[index].text);
        if (key == name) return ByteColumn{index};
        for (const ByteUnit& unit : kByteUnits) {
          const bool matches = key == fmt::format("{}{}", name, unit.word) ||
                               key == fmt::format("{}in{}", name, unit.word) ||
                               (unit.bytes == kLogSector && key == fmt::format("{}{}", unit.word, name));
          if (matches) return with_unit(index, unit);
        }
        if (text::key_of(headings[index].name) == name) return ByteColumn{index, stated_unit(headings[index])};
      }
    }
    const auto index = table_.find_column(unit_names);
    if (!index) return {};
    std::string key = text::key_of(headings[*index].text);
    if (key.ends_with("count")) key.resize(key.size() - std::string_view("count").size());
    const auto unit = std::ranges::max(kByteUnits, {},
                                       [&](ByteUnit each) { return key.ends_with(each.word) ? each.word.size() : 0; });
    return key.ends_with(unit.word) ? with_unit(*index, unit) : ByteColumn{*index, stated_unit(headings[*index])};
  }

  /// Beside offsets in sectors, sizes without a unit that are not whole sectors of bytes are sectors too.
  void settle_size(const ByteColumn& offset, ByteColumn& size) {
    const std::string key = text::key_of(table_.shape().headings[size.index].text);
    const auto is_part_of_sector = [&](const text::Row& row) {
      return size.index < row.size() && text::parse_whole(row[size.index]).value_or(0) % kLogSector != 0;
    };
    if (offset.unit != kLogSector || size.unit != 1 || key.find("byte") != std::string::npos) return;
    if (std::ranges::any_of(table_.shape().first_rows, is_part_of_sector))
      size = with_unit(size.index, {"", kLogSector, true});
  }

 private:
  ByteColumn with_unit(std::size_t index, ByteUnit unit) {
    if (unit.is_assumed) {
      warnings_.push_back({warning::kUnitAssumed,
                           fmt::format("The column '{}' of {} was read as sectors of 512 bytes. To "
                                       "state its unit, name it as in offset_sectors or size_kib.",
                                       excerpt(table_.shape().headings[index].text), table_.lines().path().string())});
    }
    return {index, unit.bytes};
  }

  std::uint64_t stated_unit(const text::Heading& heading) const {
    try {
      return std::max<std::uint64_t>(1, parse_size("1 " + heading.unit));
    } catch (const InputError&) {
      table_.fail(
          fmt::format("the unit of '{}' is not known; give it in bytes, KiB or sectors", excerpt(heading.text)));
    }
  }

  const text::TableReader& table_;
  Warnings& warnings_;
};

}  // namespace

std::optional<std::size_t> operation_column(const text::TableReader& table) {
  return table.find_column(
      {"mode", "op", "operation", "rw", "rwbs", "direction", "type", "iotype", "opcode", "optype"});
}

std::optional<IoColumns> named_columns(const text::TableReader& table, Warnings& warnings) {
  const auto operation = operation_column(table);
  if (!operation) return {};
  HeaderReader header(table, warnings);
  IoColumns columns{
      .submit =
          header.time_column({"submit", "submittime", "submitted", "start", "starttime", "issue", "time", "timestamp"}),
      .completion = header.time_column({"completion", "complete", "completed", "completiontime", "end", "endtime"}),
      .response_time = header.time_column({"responsetime", "response", "latency", "lat", "duration"}),
      .operation = *operation,
      .offset = header.byte_column({"offset", "address"},
                                   {"sector", "startsector", "lba", "startlba", "slba", "blkno", "block"}),
      .size = header.byte_column({"size", "iosize", "requestsize", "length", "len", "bs"},
                                 {"bytes", "sectors", "nsectors", "numsectors", "nrsector", "nrsectors", "sectorcount",
                                  "blocks", "nblocks", "numblocks", "blockcount", "kib", "kb"}),
      .device = table.find_column({"device", "disk", "deviceid", "disknumber", "lun", "dev"}),
      .worker = table.find_column({"worker", "job", "thread"}),
      .simulated = table.find_column({"simulated"})};
  if (const auto pause = table.find_column({"pause"})) {
    const auto unit = text::parse_unit(table.shape().headings[*pause].unit);
    const bool is_time =
        unit && unit->dimension == text::Dimension::kTime && unit->factor >= 1e-9 && unit->factor < 1e4;
    columns.pause = {*pause, from_seconds(is_time ? unit->factor : 1)};
  }
  if (columns.submit && columns.response_time) columns.completion.reset();
  if (columns.offset && columns.size) header.settle_size(*columns.offset, *columns.size);
  return columns;
}

}  // namespace flipwatt::formats
