#include "base/quantities.hpp"

#include <fmt/core.h>

#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <utility>

#include "base/errors.hpp"

namespace qprobe {
namespace {

// Removes a number from the front of `text`; NaN if there is none.
double take_number(std::string_view& text) {
  double number = std::nan("");
  text.remove_prefix(std::from_chars(text.data(), text.data() + text.size(), number).ptr - text.data());
  return std::isfinite(number) && !std::signbit(number) ? number : std::nan("");
}

bool take(std::string_view& text, char letter) {
  if (text.empty() || std::toupper(static_cast<unsigned char>(text.front())) != letter) return false;
  text.remove_prefix(1);
  return true;
}

}  // namespace

double parse_bytes(const std::string& text) {
  std::string_view rest = text;
  double bytes = take_number(rest);
  take(rest, ' ');
  double unit = 1.0;
  for (const char prefix : {'K', 'M', 'G', 'T'}) {
    unit *= 1024.0;
    if (!take(rest, prefix)) continue;
    bytes *= unit;
    take(rest, 'I');
    break;
  }
  take(rest, 'B');
  if (!rest.empty() || !(bytes > 0.0)) {
    throw InputError(fmt::format("\"{}\" is no size of memory; write it as 512M or 4G", text));
  }
  return bytes;
}

double parse_seconds(const std::string& text) {
  std::string_view rest = text;
  double clock = take_number(rest);
  const bool has_days = take(rest, '-');
  const double days = has_days ? clock : 0.0;
  if (has_days) clock = take_number(rest);
  int fields = 1;
  for (; take(rest, ':'); ++fields) clock = 60.0 * clock + take_number(rest);
  if (!rest.empty() || std::isnan(clock + days) || fields > 3 || (has_days && fields != 3)) {
    throw InputError(
        fmt::format("\"{}\" is no length of time; write seconds, HH:MM:SS or DAYS-HH:MM:SS", text));
  }
  return 86400.0 * days + clock;
}

std::string format_bytes(double bytes) {
  constexpr std::array kUnits{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < kUnits.size(); ++unit) bytes /= 1024.0;
  return fmt::format("{:.3g} {}", bytes, kUnits[unit]);
}

std::string format_seconds(double seconds) {
  if (seconds < 59.95) return fmt::format("{:.1f} s", seconds);
  const long long whole = std::llround(seconds);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

std::string format_duration(double seconds) {
  constexpr std::array<std::pair<double, const char*>, 4> kUnits{
      {{60.0, "min"}, {60.0, "h"}, {24.0, "days"}, {365.25, "years"}}};
  double amount = seconds;
  const char* name = "s";
  for (const auto& [factor, larger] : kUnits) {
    if (amount < 1.5 * factor) break;
    amount /= factor;
    name = larger;
  }
  return fmt::format("{:.{}g} {}", amount, amount < 99.5 ? 2 : 3, name);
}

std::string format_count(double count) {
  if (!(count < 1e15)) return fmt::format("{:.3g}", count);
  std::string digits = std::to_string(std::llround(count));
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return digits;
}

std::string plural(double count, const std::string& noun) {
  return format_count(count) + " " + noun + (count == 1.0 ? "" : "s");
}

}  // namespace qprobe
