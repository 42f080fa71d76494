// Checks on keys and words, and their messages.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/errors.hpp"
#include "base/spelling.hpp"
#include "input/toml/document.hpp"
#include "input/values/keys.hpp"

namespace qprobe::run_file {
namespace {

std::string as_word(const std::string& text) {
  std::string word = with_plain_signs(text);
  word.erase(word.find_last_not_of(" \t\n") + 1);
  word.erase(0, word.find_first_not_of(" \t\n"));
  return lower_case(word);
}

}  // namespace

bool Entry::is_word(const std::string& word) const {
  return is_text() && as_word(text()) == word;
}

std::vector<Entry> Entry::items() const {
  if (!is_list()) return {*this};
  std::vector<Entry> all;
  all.reserve(size());
  for (std::size_t i = 0; i < size(); ++i) all.push_back((*this)[i]);
  return all;
}

Entry Entry::at(const std::string& name, const std::string& example) const {
  if (const auto entry = find(name)) return *entry;
  if (key_->empty()) refuse(fmt::format("the section [{0}] is missing; add [{0}] with {1}", name, example));
  refuse(fmt::format("the key {0} is missing; add it, as in {0} = {1}", name, example));
}

void Entry::allow(const std::vector<std::string>& known, const std::vector<std::string>& elsewhere,
                  const std::string& what) const {
  for (const std::string& name : names()) {
    if (std::ranges::count(known, name) > 0) continue;
    if (std::ranges::count(elsewhere, name) > 0) {
      at(name, {}).refuse(
          fmt::format("this key does not apply to {}; remove it, or use {}", what, alternatives(known)));
    }
    if (closest(name, known).empty() && !place_of_key(name).empty())
      at(name, {}).refuse("this key does not belong here; give it " + place_of_key(name));
    at(name, {}).refuse(
        fmt::format("unknown {}; {}", key_->empty() ? "section" : "key", suggestion(name, known)));
  }
}

std::size_t Entry::choice(const std::vector<std::string>& words) const {
  if (!is_text()) refuse_type(alternatives(words) + ", in quotes");
  const auto found = std::ranges::find(words, as_word(text()), lower_case);
  if (found == words.end())
    refuse(fmt::format("unknown value \"{}\"; {}", excerpt(text()), suggestion(text(), words)));
  return found - words.begin();
}

std::string Entry::letters(const std::string& alphabet) const {
  // A shell strips the quotes from --set state.pattern="10".
  const bool digits = type() == Type::Integer && alphabet.find('+') == std::string::npos;
  std::string spelt = digits ? std::to_string(integer()) : lower_case(with_plain_signs(text()));
  std::erase_if(spelt, [](char letter) { return letter == ' ' || letter == '\t' || letter == '\n'; });
  std::vector<std::string> known;
  for (const char letter : alphabet) known.emplace_back(1, letter);
  if (spelt.empty()) refuse("there are no letters; use " + alternatives(known));
  if (const std::size_t wrong = spelt.find_first_not_of(alphabet); wrong != std::string::npos) {
    refuse(fmt::format("\"{}\" names no state here; use {}", excerpt(first_character(spelt.substr(wrong))),
                       alternatives(known)));
  }
  return spelt;
}

void Entry::refuse(const std::string& message) const {
  throw InputError(located(message));
}

void Entry::refuse_type(const std::string& wanted) const {
  constexpr std::array kTypes{
      "a number", "a number", "text", "a flag", "a list", "a table", "a date or a time of day"};
  refuse(fmt::format("this is {}; give {}", kTypes.at(static_cast<std::size_t>(type())), wanted));
}

}  // namespace qprobe::run_file
