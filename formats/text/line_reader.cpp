#include "formats/text/line_reader.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/error.h"
#include "core/values.h"

namespace flipwatt::text {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kPieceSize = 1 << 20;

struct Signature {
  std::string_view bytes, advice;
};

constexpr std::array<Signature, 5> kSignatures{{
    {"\xFD\x37zXZ"sv, "is compressed with xz; unpack it first"},
    {"BZh91AY"sv, "is compressed with bzip2; unpack it first"},
    {"PK\x03\x04"sv, "is a zip archive or a workbook; unpack it, or save the sheet as CSV"},
    {"\xD0\xCF\x11\xE0"sv, "is a workbook; save the sheet as CSV"},
    {"\x07\x74\x61\x65"sv, "is blktrace's binary output; turn it into text with blkparse"},
}};

void refuse_binary(const Path& path, std::string_view start, bool is_wide) {
  for (const Signature& signature : kSignatures) {
    if (start.starts_with(signature.bytes)) throw InputError("{} {}", path.string(), signature.advice);
  }
  if (is_wide) return;
  constexpr std::size_t kTarMagicOffset = 257;
  if (start.size() > kTarMagicOffset && start.substr(kTarMagicOffset).starts_with("ustar") && start[99] == '\0')
    throw InputError("{} is a tar archive; unpack it, and give the file inside", path.string());
  start = start.substr(0, 4096);
  const auto controls = std::ranges::count_if(
      start, [](unsigned char byte) { return (byte > 0 && byte < '\t') || (byte > '\r' && byte < 0x1A); });
  const bool is_all_zeros = start.size() == 4096 && start.find_first_not_of('\0') == std::string::npos;
  if (is_all_zeros || (controls > 4 && static_cast<std::size_t>(controls) > start.size() / 50)) {
    throw InputError("{} is a binary file of a kind that flipwatt does not read; export it as CSV or text",
                     path.string());
  }
}

}  // namespace

LineReader::LineReader(Path path) : LineReader(InputFile(std::move(path)), {}) {}

LineReader::LineReader(InputFile file, std::string_view first_bytes) : file_(std::move(file), first_bytes) {
  // A small first piece keeps small files cheap.
  bytes_.resize(kMaxLineLength);
  bytes_.resize(file_.read(bytes_));
  const Encoding encoding = detect_encoding(bytes_);
  refuse_binary(path(), bytes_, encoding.wide_name != nullptr);
  if (encoding.wide_name) decoder_.emplace(encoding.wide_name, encoding.unit_size);
  append(std::string_view(bytes_).substr(encoding.mark_size));
  fill();
}

void LineReader::append(std::string_view bytes) {
  const std::size_t start = text_.size();
  if (decoder_) {
    decoder_->append(bytes, text_);
  } else {
    text_ += bytes;
  }
  const std::string_view added = std::string_view(text_).substr(start);
  if (!after_return_ && added.find('\r') == std::string::npos && added.find('\0') == std::string::npos) return;
  char* kept = text_.data() + start;
  bool after_return = after_return_;
  for (const char letter : added) {
    if (letter == '\0') continue;
    *kept = letter == '\r' ? '\n' : letter;
    kept += !(after_return && letter == '\n');
    after_return = letter == '\r';
  }
  after_return_ = after_return;
  text_.resize(kept - text_.data());
}

/// Reads on until there is a whole line to take, or none is left.
bool LineReader::fill() {
  text_.erase(0, std::exchange(taken_, 0));
  while (!at_end_) {
    if (bytes_.size() >= kMaxLineLength) bytes_.resize(kPieceSize);
    const std::size_t count = file_.read(bytes_);
    at_end_ = count < kPieceSize;
    append(std::string_view(bytes_).substr(0, count));
    if (text_.find('\n') != std::string::npos || text_.size() > kMaxLineLength) break;
  }
  if (at_end_ && text_.ends_with('\x1A')) text_.pop_back();  // DOS's end-of-file mark
  if (!text_.empty() && text_.back() != '\n' && (at_end_ || text_.find('\n') == std::string::npos)) {
    // A line past the limit is ended here too, so that taking it fails.
    text_ += '\n';
    lacks_last_line_end_ = at_end_;
  }
  whole_lines_end_ = text_.rfind('\n') + 1;
  return whole_lines_end_ > 0;
}

std::optional<std::string_view> LineReader::next() {
  if (taken_ == whole_lines_end_ && !fill()) return {};
  const std::string_view rest = std::string_view(text_).substr(taken_);
  std::string_view line = rest.substr(0, rest.find('\n'));
  taken_ += line.size() + 1;
  ++line_number_;
  if (line.size() > kMaxLineLength) {
    fail(fmt::format("the line is longer than {}, the limit; the file should have one record a line",
                     format_size(kMaxLineLength)));
  }
  if (line.starts_with("\uFEFF")) line.remove_prefix(3);  // where files were joined
  return line;
}

std::string_view LineReader::next_block() {
  if (taken_ == whole_lines_end_ && !fill()) return {};
  const std::string_view lines = std::string_view(text_).substr(taken_, whole_lines_end_ - taken_);
  // Hops from line end to line end as far as the limit allows, which finds a long line without looking at each one.
  std::size_t end = 0;
  while (end < lines.size()) {
    const std::size_t last = lines.substr(end, kMaxLineLength + 1).rfind('\n');
    if (last == std::string::npos) break;
    end += last + 1;
  }
  if (end == 0) next();  // refuses the long line
  taken_ += end;
  return lines.substr(0, end);
}

std::vector<std::string_view> LineReader::peek(std::size_t most) {
  if (taken_ == whole_lines_end_) fill();
  std::vector<std::string_view> lines;
  std::string_view rest = std::string_view(text_).substr(taken_, whole_lines_end_ - taken_);
  while (!rest.empty() && lines.size() < most) {
    const std::size_t length = rest.find('\n');
    while (length > kMaxLineLength) next();  // up to the long line, which is refused
    lines.push_back(rest.substr(0, length));
    rest.remove_prefix(length + 1);
  }
  return lines;
}

void LineReader::reverse_rest() {
  constexpr std::size_t kLargest = 128 << 20;
  std::string rest;
  for (std::string_view lines; !(lines = next_block()).empty();) {
    if (rest.append(lines).size() > kLargest)
      throw InputError("{} has its newest row first and is over {}, the limit for that; sort it by time",
                       path().string(), format_size(kLargest));
  }
  past_last_line_ = std::exchange(line_number_, 0) + static_cast<std::size_t>(std::ranges::count(rest, '\n')) + 1;
  // Reversing the whole and then each line puts the lines in reverse order.
  if (!rest.empty()) std::reverse(rest.begin(), rest.end() - 1);
  for (auto line = rest.begin(); line != rest.end();) {
    const auto end = std::find(line, rest.end(), '\n');
    std::reverse(line, end);
    line = end + 1;
  }
  text_ = std::move(rest);
  taken_ = 0;
  whole_lines_end_ = text_.size();
  lacks_last_line_end_ = false;
}

void LineReader::fail(const std::string& problem) const {
  throw InputError("{}, line {}: {}", path().string(), line_number(), as_utf8(problem));
}

}  // namespace flipwatt::text
