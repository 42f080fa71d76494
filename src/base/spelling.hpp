// Users' text in messages: excerpts, typographic signs, and suggestions for names that are nearly right.
//
//   throw InputError("unknown key; " + suggestion("shot", {"shots", "seed"}));
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace qprobe {

std::string lower_case(std::string_view text);

// Shortened to fit in a message of one line.
std::string excerpt(std::string_view text);

// "a, b or c"
std::string alternatives(const std::vector<std::string>& names);

// The nearest name by the Damerau-Levenshtein distance; empty if none is close.
std::string closest(std::string_view word, const std::vector<std::string>& names);

// "did you mean shots?" if one of the names is close, otherwise "use a, b or c".
std::string suggestion(std::string_view word, const std::vector<std::string>& names);

// The plain form of a typographic minus, space, quote or product sign at the start of `text`, as pasted from
// a paper, and the number of bytes that it replaces; 0 for any other character.
std::pair<std::string_view, std::size_t> plain_form(std::string_view text);
std::string with_plain_signs(std::string_view text);

// The first character of UTF-8 text.
std::string_view first_character(std::string_view text);

}  // namespace qprobe
