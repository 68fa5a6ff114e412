// The shares and rates of a pattern, as people type them. The parsers throw InputError.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "records/pattern.h"

namespace flipwatt {

/// The first pattern's share in 70:30, 70/30, 70% or 0.7. Nothing for any other text, which may be a whole ratio.
std::optional<double> parse_mix_share(std::string_view text);
/// 4K:75%,64K:25%, or 4K:3,64K:1. The answer is in order of size, and its shares add up to 1.
std::vector<SizeShare> parse_size_shares(std::string_view text);
std::string format_size_shares(std::span<const SizeShare> sizes);
/// 400, 10k, 0.5/s or 400 IOPS count IOs. 100MiB/s or 100MB/s count bytes, in powers of two like every size.
IoRate parse_io_rate(std::string_view text);

}  // namespace flipwatt
