// States spelt with a letter for each site or qubit.
#pragma once

#include <string>
#include <vector>

#include "base/array.hpp"
#include "input/toml/document.hpp"

namespace qprobe::run_file {

// In lower case and without spaces; refuses any letter outside the alphabet.
std::string read_letters(const Entry& entry, const std::string& alphabet);

// For 0, 1, + or -.
std::vector<Complex> qubit_state(char letter);

}  // namespace qprobe::run_file
