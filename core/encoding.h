// From text as people save it to UTF-8.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace flipwatt::text {

struct Encoding {
  /// iconv's name for UTF-16 or UTF-32. Null where ASCII is one byte: UTF-8 or a legacy code page.
  const char* wide_name = nullptr;
  std::size_t unit_size = 1;
  std::size_t mark_size = 0;  ///< Of the byte-order mark.
};

/// From the byte-order mark, or without one from where the zero bytes stand.
Encoding detect_encoding(std::string_view first_bytes);

/// Converts piece by piece. What cannot be converted becomes U+FFFD.
class Decoder {
 public:
  explicit Decoder(const char* iconv_name, std::size_t unit_size = 1);
  /// A character that `bytes` ends inside is finished by the next call.
  void append(std::string_view bytes, std::string& utf8);

 private:
  std::unique_ptr<void, int (*)(void*)> converter_;
  std::size_t unit_size_;
  std::string pending_;
};

bool is_utf8(std::string_view text);
/// The text itself if it is UTF-8, or else its reading as Shift-JIS, GBK or Windows-1252, which covers Latin-1.
std::string as_utf8(std::string_view text);
/// A whole file in any of these encodings, without its byte-order mark.
std::string decode(std::string_view bytes);

}  // namespace flipwatt::text
