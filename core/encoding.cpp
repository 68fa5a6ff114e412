#include "core/encoding.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>

#include "core/error.h"

namespace flipwatt::text {
namespace {

using namespace std::string_view_literals;

struct Mark {
  std::string_view bytes;
  const char* wide_name;
  std::size_t unit_size;
};

// UTF-32LE comes first because its mark starts with that of UTF-16LE.
constexpr std::array<Mark, 5> kMarks{{{"\xFF\xFE\0\0"sv, "UTF-32LE", 4},
                                      {"\0\0\xFE\xFF"sv, "UTF-32BE", 4},
                                      {"\xFF\xFE"sv, "UTF-16LE", 2},
                                      {"\xFE\xFF"sv, "UTF-16BE", 2},
                                      {"\xEF\xBB\xBF"sv, nullptr, 1}}};

/// Whether most units of `bytes` hold one byte of text, at `place`, among zeros.
bool is_widened(std::string_view bytes, std::size_t unit_size, std::size_t place) {
  const std::size_t units = bytes.size() / unit_size;
  std::size_t matches = 0;
  for (std::size_t unit = 0; unit < units; ++unit) {
    const std::string_view code = bytes.substr(unit * unit_size, unit_size);
    matches += code.find_first_not_of('\0') == place && code.find_last_not_of('\0') == place;
  }
  return matches * 2 > units;
}

void* open_converter(const char* name) {
  iconv_t converter = ::iconv_open("UTF-8", name);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError("this system cannot convert text from {}; save the file as UTF-8", name);
  }
  return converter;
}

/// Western text is often valid Shift-JIS too, so it takes a sign: kana, Greek or a symbol, which all start with bytes
/// that Windows-1252 hardly uses, or a kanji that cannot be a quotation mark before a letter.
bool is_shift_jis(std::string_view text) {
  bool has_sign = false;
  std::size_t last_pair_end = std::string_view::npos;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto lead = static_cast<unsigned char>(text[at]);
    if (lead < 0x80 || (lead >= 0xA1 && lead <= 0xDF)) continue;
    const unsigned char trail = at + 1 < text.size() ? text[at + 1] : 0;
    if (lead == 0x80 || lead == 0xA0 || lead > 0xFC || trail < 0x40 || trail == 0x7F || trail > 0xFC) return false;
    has_sign |= lead <= 0x83 || (lead < 0xA0 && (trail >= 0x80 || at == last_pair_end));
    last_pair_end = ++at + 1;
  }
  return has_sign;
}

/// In the common part of GBK both bytes of a character are above 0xA0. Western text has no four of those in a row.
bool is_gbk(std::string_view text) {
  constexpr unsigned char kGreekRow = 0xA6;
  bool has_sign = false;
  std::size_t run = 0;
  for (const unsigned char byte : text) {
    if (byte < 0x80 && run % 2 == 0) {
      run = 0;
    } else if (byte <= 0xA0) {
      return false;
    } else {
      ++run;
      has_sign |= run == 4 || (run == 1 && byte == kGreekRow);
    }
  }
  return has_sign && run % 2 == 0;
}

}  // namespace

Encoding detect_encoding(std::string_view first_bytes) {
  for (const Mark& mark : kMarks) {
    if (first_bytes.starts_with(mark.bytes)) return {mark.wide_name, mark.unit_size, mark.bytes.size()};
  }
  first_bytes = first_bytes.substr(0, 1024);
  for (const Mark& mark : kMarks) {
    if (!mark.wide_name) continue;
    const std::size_t place = std::string_view(mark.wide_name).ends_with("LE") ? 0 : mark.unit_size - 1;
    if (is_widened(first_bytes, mark.unit_size, place)) return {mark.wide_name, mark.unit_size, 0};
  }
  return {};
}

Decoder::Decoder(const char* iconv_name, std::size_t unit_size)
    : converter_(open_converter(iconv_name), ::iconv_close), unit_size_(unit_size) {}

void Decoder::append(std::string_view bytes, std::string& utf8) {
  pending_ += bytes;
  char* in = pending_.data();
  std::size_t in_left = pending_.size();
  std::array<char, 1 << 14> piece{};
  while (in_left > 0) {
    char* out = piece.data();
    std::size_t out_left = piece.size();
    const bool stopped = ::iconv(converter_.get(), &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1);
    const int error = stopped ? errno : 0;
    utf8.append(piece.data(), out);
    if (error == 0 || error == E2BIG) continue;
    if (error == EINVAL || in_left < unit_size_) break;
    utf8 += "\uFFFD";
    in += unit_size_;
    in_left -= unit_size_;
  }
  pending_.erase(0, pending_.size() - in_left);
}

bool is_utf8(std::string_view text) {
  constexpr std::array<std::uint32_t, 5> kSmallest{0, 0, 0x80, 0x800, 0x10000};
  for (std::size_t at = 0; at < text.size();) {
    const auto lead = static_cast<unsigned char>(text[at++]);
    if (lead < 0x80) continue;
    const std::size_t length = lead >= 0xF8 ? 0 : lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : lead >= 0xC0 ? 2 : 0;
    if (length == 0 || at + length - 1 > text.size()) return false;
    std::uint32_t code = lead & (0x7FU >> length);
    for (const std::size_t end = at + length - 1; at < end; ++at) {
      if ((text[at] & 0xC0) != 0x80) return false;
      code = code << 6 | (text[at] & 0x3F);
    }
    if (code < kSmallest.at(length) || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) return false;
  }
  return true;
}

std::string as_utf8(std::string_view text) {
  if (is_utf8(text)) return std::string(text);
  std::string utf8;
  Decoder(is_gbk(text) ? "GBK" : is_shift_jis(text) ? "CP932" : "WINDOWS-1252").append(text, utf8);
  return utf8;
}

std::string decode(std::string_view bytes) {
  const Encoding encoding = detect_encoding(bytes);
  bytes.remove_prefix(encoding.mark_size);
  if (!encoding.wide_name) return as_utf8(bytes);
  std::string utf8;
  Decoder(encoding.wide_name, encoding.unit_size).append(bytes, utf8);
  return utf8;
}

}  // namespace flipwatt::text
