#include "io/csv/cells.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "base/spelling.hpp"

namespace qprobe::tables {
namespace {

constexpr std::size_t kMaxNumberLength = 400;
constexpr auto kNone = std::string_view::npos;

bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

// The digits of a whole number, which may come in threes with one kind of separator between.
std::optional<std::string> whole_digits(std::string_view text) {
  const std::size_t first = text.find_first_of(".,' _");
  if (first == kNone) return all_digits(text) ? std::optional(std::string(text)) : std::nullopt;
  if (first == 0 || first > 3 || text[0] == '0' || (text.size() - first) % 4 != 0) return std::nullopt;
  std::string digits(text.substr(0, first));
  for (std::size_t at = first; at < text.size(); at += 4) {
    if (text[at] != text[first]) return std::nullopt;
    digits += text.substr(at + 1, 3);
  }
  return all_digits(digits) ? std::optional(digits) : std::nullopt;
}

// Removes a sign, and says whether it was a minus.
bool take_minus(std::string_view& text) {
  const bool minus = text.starts_with('-');
  if (minus || text.starts_with('+')) text.remove_prefix(1);
  return minus;
}

// Removes a percent sign or an exponent from the end, and returns its power of ten.
std::optional<int> take_exponent(std::string_view& text) {
  if (text.ends_with('%')) {
    text = text.substr(0, text.find_last_not_of(' ', text.size() - 2) + 1);
    return -2;
  }
  const std::size_t mark = text.find_first_of("eEdD");
  if (mark == kNone) return 0;
  std::string_view digits = text.substr(mark + 1);
  text = text.substr(0, mark);
  const bool minus = take_minus(digits);
  if (digits.empty() || digits.size() > 3 || !all_digits(digits)) return std::nullopt;
  const int power = std::stoi(std::string(digits));
  return minus ? -power : power;
}

std::optional<double> value_of(bool minus, const std::string& digits, int exponent) {
  const std::string text = fmt::format("{}{}e{}", minus ? "-" : "", digits, exponent);
  double value = 0.0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  return result.ec == std::errc() ? std::optional(value) : std::nullopt;
}

}  // namespace

Number read_number(std::string_view cell) {
  if (cell.starts_with('\'')) cell.remove_prefix(1);  // a spreadsheet's mark for text
  if (cell.size() > kMaxNumberLength) return {};
  const bool minus = take_minus(cell);
  const std::optional<int> exponent = take_exponent(cell);
  if (!exponent) return {};

  Number number;
  const std::size_t mark = cell.find_last_of(".,");
  const std::string_view whole = cell.substr(0, mark);
  const std::string_view fraction = mark == kNone ? "" : cell.substr(mark + 1);
  const bool marked_once = mark == kNone || whole.find(cell[mark]) == kNone;
  if (const auto digits = whole_digits(whole); digits && marked_once && all_digits(fraction)) {
    const int power = *exponent - static_cast<int>(fraction.size());
    number.decimal = value_of(minus, *digits + std::string(fraction), power);
    number.last_digit = std::pow(10.0, power);
  }
  if (const auto digits = whole_digits(cell); digits && mark != kNone && *exponent == 0) {
    number.grouped = value_of(minus, *digits, 0);
  }
  return number;
}

bool is_blank(std::string_view cell) {
  constexpr std::array<std::string_view, 9> kWords = {"",     "nan",  "-nan", "na", "n/a",
                                                      "#n/a", "null", "none", "-"};
  return cell.size() <= 4 && std::ranges::count(kWords, lower_case(cell)) > 0;
}

bool shows_number(std::string_view cell, double value) {
  const Number number = read_number(cell);
  // Rounding to two decimals passes, but 1 does not stand for 0.7.
  const double rounding = std::min(0.501 * number.last_digit, 0.00501 * std::max(1.0, std::abs(value)));
  const double tolerance = std::max(rounding, 1e-9 * std::abs(value) + 1e-15);
  return (number.decimal && std::abs(*number.decimal - value) <= tolerance) ||
         (number.grouped && std::abs(*number.grouped - value) <= 0.5);
}

bool shows_text(std::string_view cell, std::string_view text) {
  return cell == text ||
         with_rounded_numbers(normalised_text(cell)) == with_rounded_numbers(normalised_text(text));
}

std::string normalised_text(std::string_view text) {
  std::string kept = lower_case(text);
  std::erase_if(kept, [](char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\'' || c == '"'; });
  std::ranges::replace_if(
      kept, [](char c) { return c == ',' || c == ';'; }, '.');
  return kept;
}

std::string with_rounded_numbers(std::string_view text) {
  std::string rounded;
  while (!text.empty()) {
    double value = 0.0;
    const bool numeric = text[0] == '.' || all_digits(text.substr(0, 1));
    const char* end =
        numeric ? std::from_chars(text.data(), text.data() + text.size(), value).ptr : text.data();
    const auto length = static_cast<std::size_t>(end - text.data());
    rounded += length > 0 ? fmt::format("{:.10g}", value) : std::string(1, text[0]);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return rounded;
}

bool all_digits(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

std::string number_cell(double value) {
  return std::isnan(value) ? "" : fmt::format("{}", value);
}

std::string operator_cell(std::string_view text) {
  std::string cell;
  for (const char c : text) {
    const bool space = c == ' ' || c == '\t' || c == '\n' || c == '\r';
    if (!space || (!cell.empty() && cell.back() != ' ')) cell += space ? ' ' : c;
  }
  if (cell.ends_with(' ')) cell.pop_back();
  const auto starts_call = [](char first, char second) { return is_letter(first) && second == '('; };
  if (std::ranges::adjacent_find(cell, starts_call) == cell.end()) {
    return cell == "1" ? "identity" : "(" + cell + ")*identity";
  }
  return cell.find_first_of("+-=@") == 0 ? "(" + cell + ")" : cell;
}

}  // namespace qprobe::tables
