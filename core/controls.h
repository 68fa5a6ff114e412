// The characters beyond ASCII that steer a terminal, or the order in which it shows text.
#pragma once

#include <optional>
#include <string_view>

namespace flipwatt {

struct WideControl {
  unsigned code = 0;
  std::size_t size = 0;  ///< In UTF-8.
};

/// The one that starts `text`, if one does: a C1 control, a line separator, or a bidirectional mark, override or
/// isolate.
inline std::optional<WideControl> wide_control_at(std::string_view text) {
  const auto byte = [&](std::size_t at) { return at < text.size() ? static_cast<unsigned char>(text[at]) : 0U; };
  const auto is_within = [](unsigned code, unsigned low, unsigned high) { return code >= low && code <= high; };
  if (byte(0) == 0xC2 && is_within(byte(1), 0x80, 0x9F)) return WideControl{byte(1), 2};
  if (byte(0) == 0xD8 && byte(1) == 0x9C) return WideControl{0x61C, 2};
  if (byte(0) != 0xE2 || !is_within(byte(1), 0x80, 0x81) || !is_within(byte(2), 0x80, 0xBF)) return {};
  const unsigned code = 0x2000 | (byte(1) & 0x3F) << 6 | (byte(2) & 0x3F);
  const bool steers =
      is_within(code, 0x200E, 0x200F) || is_within(code, 0x2028, 0x202E) || is_within(code, 0x2066, 0x2069);
  return steers ? std::optional(WideControl{code, 3}) : std::nullopt;
}

}  // namespace flipwatt
