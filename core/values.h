// Values as people type and read them. Each parser throws InputError, quoting the text and giving an example.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/units.h"

namespace flipwatt {

std::uint64_t parse_size(std::string_view text);   ///< 512, 32K, 32KiB, 32kb, 1.5G: powers of two.
std::uint64_t parse_count(std::string_view text);  ///< 2000, 10k, 1M, 1e6: decimal, whole, not negative.
std::int64_t parse_integer(std::string_view text);
Duration parse_duration(std::string_view text);  ///< 100us, 100µs, 1.5s, 2min, 1h30min. Only 0 may lack a unit.
double parse_rate(std::string_view text);        ///< 1M, 1MS/s, 20 kHz: positive, decimal.
double parse_share(std::string_view text);       ///< 5% or 0.05.
/// 50m, 50mΩ, 0.05 or 3.3V, for a `unit` of "Ω", "V", "A", "W", "J" or "".
double parse_si(std::string_view text, std::string_view unit);

std::string format_si(double value, std::string_view unit, int digits = 3);  ///< 1.23 mJ; 20 min for 1200 s
/// 1.234 ± 0.012 mJ: two digits of the interval, and the value to the same place.
std::string format_estimate(Estimate<double> estimate, std::string_view unit);
std::string format_size(std::uint64_t bytes);  ///< 32 KiB, 1.5 GiB
std::string format_duration(Seconds time);     ///< 412 µs, 1.5 s, 3 min 20 s, 2 h 5 min
std::string format_share(double share);        ///< 12%, 0.35%

}  // namespace flipwatt
