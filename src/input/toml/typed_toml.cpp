#include "input/toml/typed_toml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <regex>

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

// A line may hold a million values, and std::regex recurses once for each character.
constexpr std::size_t kReach = 80;

struct Typo {
  const char* pattern;  // of one value, from the sign that precedes it
  const char* remedy;   // $1 is the pattern's first group
};

constexpr std::array<Typo, 9> kTypos{{
    {R"(=\s*([1-9]\d{0,2})(?!\.\d{3}\s*(?:$|[,}]))[,.' ](\d{3})(?:[,.' ](\d{3}))?(?:[,.' ](\d{3}))?\s*(?:$|[,}]))",
     "write a number with nothing between its thousands, as in $1$2$3$4, and with a point before its "
     "decimals"},
    {R"(=\s*([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)\s*(?:$|[,}]))",
     "write $1.$2 with a decimal point, or put a list in square brackets"},
    {R"([=,[]\s*([-+]?)\.(\d+(?:[eE][-+]?\d+)?)\s*(?:$|[,}\]]))",
     "write $010.$2, with a digit before the point"},
    {R"([=,[]\s*([-+]?\d+)\.((?:[eE][-+]?\d+)?)\s*(?:$|[,}\]]))",
     "write $1.0$2, with a digit after the point"},
    {R"([=,[]\s*([-+]?)0+(\d[\d.]*)\s*(?:$|[,}\]]))", "write $1$2, without zeros in front"},
    {R"([=,[]\s*([-+]?[\d.]+)[dD]([-+]?\d+)\s*(?:$|[,}\]]))", "write $1e$2, with e for the exponent"},
    {R"(^\s*\w+\s*=[^[]*;)", "remove the semicolon, and start a comment with #"},
    {R"(^\s*(\w+)\s*:)", "write $1 = with an equals sign"},
    {R"(^\s*(\w+)\s*=\s*([^\s[{'"=][^'"=]*?)\s*$)", R"(put text and expressions in quotes, as in $1 = "$2")"},
}};

// Without its comment, and with what is between quotes blanked out.
std::string bare_values(std::string_view line) {
  std::string bare;
  char quote = 0;
  for (const char c : line) {
    if (quote == 0 && c == '#') break;
    bare += quote == 0 || c == quote ? c : '_';
    if (quote == 0 ? c == '"' || c == '\'' : c == quote) quote = quote == 0 ? c : '\0';
  }
  return bare;
}

}  // namespace

std::string plain_toml(std::string_view text, const std::string& name) {
  return Scanner(text, name).scan();
}

std::string toml_remedy(std::string_view line, bool valid_alone, std::size_t column,
                        std::string_view description) {
  const auto mentions = [&](std::string_view words) {
    return description.find(words) != std::string_view::npos;
  };
  if (mentions("redefine")) return "give each key and section once";
  if (mentions("escape")) return "remove the backslash";
  if (valid_alone) return "close the list or the { ... } that begins above this line";
  const std::string bare = bare_values(line);
  const std::size_t from = std::min(column > kReach ? column - kReach : 0, bare.size());
  // The bracket stands in for the sign before the first value, in a list that goes over several lines.
  const std::string near =
      (bare.find('=') == std::string::npos && bare.find(':') == std::string::npos ? "[" : "") +
      bare.substr(from, 2 * kReach);
  for (const Typo& typo : kTypos) {
    std::smatch match;
    if (std::regex_search(near, match, std::regex(typo.pattern))) return match.format(typo.remedy);
  }
  if (mentions("inline table"))
    return "keep { ... } on one line, with commas between its keys and expressions in quotes";
  return "write key = value, with text and expressions in quotes, numbers like 0.5 and commas in lists";
}

}  // namespace qprobe::run_file
