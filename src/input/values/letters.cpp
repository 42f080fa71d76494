#include "input/values/letters.hpp"

#include <fmt/core.h>

#include <numbers>

#include "base/spelling.hpp"

namespace qprobe::run_file {

std::string read_letters(const Entry& entry, const std::string& alphabet) {
  // A shell strips the quotes from --set state.pattern="10".
  const bool digits = entry.type() == Entry::Type::Integer && alphabet.find('+') == std::string::npos;
  std::string letters = digits ? std::to_string(entry.integer()) : lower_case(with_plain_signs(entry.text()));
  std::erase_if(letters, [](char letter) { return letter == ' ' || letter == '\t' || letter == '\n'; });
  std::vector<std::string> known;
  for (const char letter : alphabet) known.emplace_back(1, letter);
  if (letters.empty()) entry.refuse("there are no letters; use " + alternatives(known));
  if (const std::size_t wrong = letters.find_first_not_of(alphabet); wrong != std::string::npos) {
    entry.refuse(fmt::format("\"{}\" names no state here; use {}",
                             excerpt(first_character(letters.substr(wrong))), alternatives(known)));
  }
  return letters;
}

std::vector<Complex> qubit_state(char letter) {
  constexpr double kRoot = std::numbers::sqrt2 / 2;
  if (letter == '0') return {1.0, 0.0};
  if (letter == '1') return {0.0, 1.0};
  return {kRoot, letter == '+' ? kRoot : -kRoot};
}

}  // namespace qprobe::run_file
