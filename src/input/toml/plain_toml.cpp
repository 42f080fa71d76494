#include "input/toml/plain_toml.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/errors.hpp"
#include "base/spelling.hpp"
#include "input/limits.hpp"

namespace qprobe::run_file {
namespace {

class Scanner {
 public:
  Scanner(std::string_view text, const std::string& name) : rest_(text), name_(name) {
    plain_.reserve(text.size());
  }

  std::string scan() {
    while (!rest_.empty()) {
      const auto [sign, length] = next_sign();
      if (sign == "#") {
        copy(rest_.find('\n'));
      } else if (sign == "\"" || sign == "'") {
        string(sign[0]);
      } else if (static_cast<unsigned char>(rest_[0]) >= 0x80) {
        if (length == 0)
          refuse(fmt::format("the character \"{}\" cannot stand outside quotes; use Latin letters",
                             first_character(rest_)));
        plain_ += sign;
        rest_.remove_prefix(length);
      } else if (!flag("true") && !flag("false")) {
        count(rest_[0]);
        copy(1);
      }
    }
    return std::move(plain_);
  }

 private:
  std::pair<std::string_view, std::size_t> next_sign() const {
    if (rest_.empty() || static_cast<unsigned char>(rest_[0]) >= 0x80) return plain_form(rest_);
    return {rest_.substr(0, 1), 1};
  }

  [[noreturn]] void refuse(const std::string& message) const {
    throw InputError(fmt::format("{}:{}: {}", name_, 1 + std::ranges::count(plain_, '\n'), message));
  }

  void copy(std::size_t length) {
    const std::string_view piece = rest_.substr(0, length);
    if (piece.find('\0') != std::string_view::npos)
      refuse("this is not a text file; give a run file in TOML");
    plain_ += piece;
    rest_.remove_prefix(piece.size());
  }

  bool flag(std::string_view word) {
    if (rest_[0] != word[0] - 'a' + 'A' || !awaits_value_ || lower_case(rest_.substr(0, word.size())) != word)
      return false;
    plain_ += word;
    rest_.remove_prefix(word.size());
    return true;
  }

  std::size_t quotes(char quote, std::size_t most, bool curly) {
    std::size_t found = 0;
    for (; found < most; ++found) {
      const auto [sign, length] = next_sign();
      if (sign != std::string_view(&quote, 1) || (length > 1 && !curly)) break;
      plain_ += quote;
      rest_.remove_prefix(length);
    }
    return found;
  }

  void string(char quote) {
    awaits_value_ = false;
    const bool curly = rest_[0] != quote;
    const std::size_t opened = quotes(quote, 3, curly);
    if (opened == 2) return;
    while (!rest_.empty()) {
      const std::size_t closed = quotes(quote, opened == 3 ? 5 : 1, curly);
      if (closed >= opened) return;
      if (closed > 0) continue;
      if (rest_[0] == '\n' && opened == 1) break;
      copy(rest_[0] == '\\' && quote == '"' ? 2 : 1);
    }
    refuse(
        "a quote is not closed; close it, and put an expression over several lines in triple quotes "
        "(\"\"\")");
  }

  void count(char sign) {
    if (sign == ' ' || sign == '\t') return;
    if (sign != '\n') awaits_value_ = sign == '=' || sign == '[' || sign == ',';
    if (sign == '[' || sign == '{') ++depth_;
    if ((sign == ']' || sign == '}') && depth_ > 0) --depth_;
    if (sign == ',' || sign == '[') ++values_;
    if (sign == '.') ++dots_;
    if (sign == '=' || sign == '{' || (sign == ']' && depth_ == 0)) keys_ += 1 + dots_;
    if (std::string_view("=,[]{}\n").find(sign) != std::string_view::npos) dots_ = 0;
    if (std::max(depth_, dots_) > kMaxTomlNesting) {
      refuse(fmt::format("the nesting of lists, tables or keys is past the limit of {}; check the brackets",
                         kMaxTomlNesting));
    }
    if (values_ > kMaxValues || keys_ > kMaxKeys) {
      refuse(fmt::format(
          "the file holds more than the limit of {} values or {} keys; use ranges, delays and \"*\" in "
          "place of long lists",
          kMaxValues, kMaxKeys));
    }
  }

  std::string_view rest_;
  const std::string& name_;
  std::string plain_;
  bool awaits_value_ = false;
  std::size_t depth_ = 0;
  std::size_t dots_ = 0;
  std::size_t values_ = 0;
  std::size_t keys_ = 0;
};

}  // namespace

std::string plain_toml(std::string_view text, const std::string& name) {
  return Scanner(text, name).scan();
}

}  // namespace qprobe::run_file
