#include "base/spelling.hpp"

#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <cstdint>

#include "base/array.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kLongestExcerpt = 70;
constexpr std::size_t kMostAlternatives = 24;

std::size_t distance(const std::string& from, const std::string& to) {
  Array<std::size_t> cost({from.size() + 1, to.size() + 1});
  for (std::size_t i = 0; i <= from.size(); ++i) {
    for (std::size_t j = 0; j <= to.size(); ++j) {
      cost(i, j) = std::max(i, j);
      if (i == 0 || j == 0) continue;
      const std::size_t change = from[i - 1] == to[j - 1] ? 0 : 1;
      cost(i, j) = std::min({cost(i - 1, j) + 1, cost(i, j - 1) + 1, cost(i - 1, j - 1) + change});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        cost(i, j) = std::min(cost(i, j), cost(i - 2, j - 2) + 1);
      }
    }
  }
  return cost.values.back();
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string excerpt(std::string_view text) {
  std::size_t length = std::min(text.size(), kLongestExcerpt);
  if (length < text.size()) U8_SET_CP_START(reinterpret_cast<const std::uint8_t*>(text.data()), 0, length);
  std::string line(text.substr(0, length));
  std::ranges::replace_if(
      line, [](char byte) { return static_cast<unsigned char>(byte) < ' '; }, ' ');
  return length < text.size() ? line + "..." : line;
}

std::string alternatives(const std::vector<std::string>& names) {
  std::string list;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i > 0) list += i + 1 == names.size() ? " or " : ", ";
    if (i == kMostAlternatives) return list + "...";
    list += excerpt(names[i]);
  }
  return list;
}

std::string closest(std::string_view word, const std::vector<std::string>& names) {
  std::string best;
  std::size_t least = (word.size() + 1) / 3 + 1;
  for (const std::string& name : names) {
    if (std::max(word.size(), name.size()) > kLongestExcerpt) continue;
    const std::size_t edits = distance(lower_case(word), lower_case(name));
    if (edits < least) {
      least = edits;
      best = name;
    }
  }
  return best;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& names) {
  const std::string best = closest(word, names);
  return best.empty() ? "use " + alternatives(names) : "did you mean " + best + "?";
}

std::pair<std::string_view, std::size_t> plain_form(std::string_view text) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 23> kForms{{
      {"\u2212", "-"}, {"\u2010", "-"}, {"\u2011", "-"},    {"\u2012", "-"},  {"\u2013", "-"},
      {"\u2014", "-"}, {"\u00a0", " "}, {"\u2002", " "},    {"\u2003", " "},  {"\u2009", " "},
      {"\u202f", " "}, {"\u200b", ""},  {"\ufeff", ""},     {"\u00d7", "*"},  {"\u00b7", "*"},
      {"\u22c5", "*"}, {"\u2217", "*"}, {"\u201c", "\""},   {"\u201d", "\""}, {"\u201e", "\""},
      {"\u2018", "'"}, {"\u2019", "'"}, {"\u03c0", " pi "},
  }};
  if (text.empty() || static_cast<unsigned char>(text[0]) < 0x80) return {};
  for (const auto& [typographic, plain] : kForms) {
    if (text.starts_with(typographic)) return {plain, typographic.size()};
  }
  return {};
}

std::string with_plain_signs(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const auto [plain, length] = plain_form(text);
    result += length > 0 ? plain : text.substr(0, 1);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::string_view first_character(std::string_view text) {
  std::size_t length = 0;
  if (!text.empty()) U8_FWD_1(text, length, text.size());
  return text.substr(0, length);
}

}  // namespace qprobe
