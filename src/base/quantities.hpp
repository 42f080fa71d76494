// Sizes and durations as people type and read them.
#pragma once

#include <string>

namespace qprobe {

// "512M", "1.5 GiB" or plain bytes; K, M, G and T are powers of 1024, as in SLURM. Throws InputError.
double parse_bytes(const std::string& text);

// Seconds, MM:SS, HH:MM:SS or DAYS-HH:MM:SS. Throws InputError.
double parse_seconds(const std::string& text);

std::string format_bytes(double bytes);
std::string format_seconds(double seconds);
std::string format_duration(double seconds);                // roughly, as in 3.5 min
std::string format_count(double count);                     // 2,704,156
std::string plural(double count, const std::string& noun);  // "1 rank", "3 ranks"

}  // namespace qprobe
