#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/encoding.h"
#include "core/file.h"
#include "formats/text/unpacked_file.h"

namespace flipwatt::text {

constexpr std::size_t kMaxLineLength = 64 << 10;

/// Streams the lines of a file or pipe in constant memory. It reads UTF-8, UTF-16 and UTF-32 and every kind of line
/// end, and drops byte-order marks and NUL bytes. Bytes of a legacy code page pass through: see as_utf8.
/// gzip and zstd are unpacked on the way. Binary files, and a line past kMaxLineLength, throw InputError.
class LineReader {
 public:
  explicit LineReader(Path path);
  /// For a file whose first bytes were read to tell its format.
  LineReader(InputFile file, std::string_view first_bytes);

  /// The next line without its end, valid until the next call.
  std::optional<std::string_view> next();
  /// All the whole lines at hand, about a megabyte, each ended by '\n'. Empty at the end of the file.
  /// The caller counts them, and reports with `count_lines`.
  std::string_view next_block();
  void count_lines(std::size_t count) { line_number_ += count; }
  /// Lines that are at hand, without taking them. Valid until the next call that takes any.
  std::vector<std::string_view> peek(std::size_t most);

  /// From here on, gives the lines that are left from the last to the first. It holds them all in memory.
  void reverse_rest();

  const Path& path() const { return file_.path(); }
  bool is_compressed() const { return file_.is_compressed(); }
  /// Of the line last taken, from 1.
  std::size_t line_number() const { return past_last_line_ == 0 ? line_number_ : past_last_line_ - line_number_; }
  /// Whether the file's last line was taken and had no line end, so that it may be cut off.
  bool ended_mid_line() const { return lacks_last_line_end_ && taken_ == text_.size(); }
  /// Throws "FILE, line N: `problem`".
  [[noreturn]] void fail(const std::string& problem) const;

 private:
  bool fill();
  void append(std::string_view bytes);

  UnpackedFile file_;
  std::optional<Decoder> decoder_;
  std::string bytes_, text_;
  std::size_t taken_ = 0, whole_lines_end_ = 0, line_number_ = 0;
  std::size_t past_last_line_ = 0;  ///< Once reversed.
  bool at_end_ = false, after_return_ = false, lacks_last_line_end_ = false;
};

}  // namespace flipwatt::text
