#include "formats/logs/fio_log.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::formats {

FioLogName parse_fio_log_name(const Path& path) {
  FioLogName result;
  std::string name = lower_case(path.filename().string());
  std::ranges::replace_if(
      name, [](char letter) { return letter == '_' || letter == '-' || letter == ' '; }, '.');
  std::vector<std::string_view> words = split(name, '.');
  // The job's own name may hold any word, so only the one before the number and the endings counts.
  const auto is_ending = [](std::string_view word) {
    return word == "log" || word == "txt" || word == "csv" || word == "gz" || word == "zst" || text::parse_whole(word);
  };
  const auto kind = std::find_if_not(words.rbegin(), words.rend(), is_ending);
  if (kind != words.rend()) {
    if (*kind == "bw" || *kind == "bandwidth") result.kind = FioLogKind::kBandwidth;
    if (*kind == "iops") result.kind = FioLogKind::kIops;
    if (*kind == "slat" || *kind == "hist") result.kind = FioLogKind::kOther;
    if (kind != words.rbegin()) result.number = text::parse_whole(kind[-1]);
    if (result.kind != FioLogKind::kLatency || *kind == "lat" || *kind == "clat") *kind = "*";
  }
  std::error_code ignored;
  result.job = std::filesystem::absolute(path, ignored).lexically_normal().parent_path().string() + '/';
  result.names_kind = std::ranges::count(words, "*") > 0;
  if (!result.names_kind) {
    result.job += path.filename().string();
    return result;
  }
  for (const std::string_view word : words) {
    if (word != "gz" && word != "zst") result.job.append(word).append(".");
  }
  return result;
}

bool is_fio_log(const text::TableReader& table) {
  constexpr std::size_t kLeastColumns = 4;
  const text::TableShape& shape = table.shape();
  if (shape.first_rows.empty() || shape.first_rows[0].size() < kLeastColumns) return false;
  const auto is_whole = [](const std::string& cell) { return text::parse_whole(cell).has_value(); };
  return std::ranges::all_of(std::span(shape.first_rows[0]).first(kLeastColumns), is_whole);
}

FioLogKind fio_log_kind(const text::TableReader& table) {
  const FioLogKind named = parse_fio_log_name(table.lines().path()).kind;
  if (named == FioLogKind::kOther) {
    throw InputError(
        "{} is, by its name, not fio's log of whole latencies; give the NAME_lat.N.log that "
        "--write_lat_log=NAME writes",
        table.lines().path().string());
  }
  const auto counts_one = [](const text::Row& row) { return row.size() > 1 && row[1] == "1"; };
  const bool is_iops = named == FioLogKind::kLatency && std::ranges::all_of(table.shape().first_rows, counts_one);
  return is_iops ? FioLogKind::kIops : named;
}

}  // namespace flipwatt::formats
