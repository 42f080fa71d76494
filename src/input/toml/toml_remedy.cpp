#include "input/toml/toml_remedy.hpp"

#include <algorithm>
#include <array>
#include <regex>

namespace qprobe::run_file {
namespace {

// A line may hold a million values, and std::regex recurses once for each character.
constexpr std::size_t kReach = 80;

struct Slip {
  const char* pattern;  // of one value, from the sign that precedes it
  const char* remedy;   // $1 is the pattern's first group
};

constexpr std::array<Slip, 9> kSlips{{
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
  for (const Slip& slip : kSlips) {
    std::smatch match;
    if (std::regex_search(near, match, std::regex(slip.pattern))) return match.format(slip.remedy);
  }
  if (mentions("inline table"))
    return "keep { ... } on one line, with commas between its keys and expressions in quotes";
  return "write key = value, with text and expressions in quotes, numbers like 0.5 and commas in lists";
}

}  // namespace qprobe::run_file
