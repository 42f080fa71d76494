// Where each key of a run file belongs, for telling a user who has put one in the wrong place.
#pragma once

#include <string>
#include <vector>

#include "input/toml/document.hpp"

namespace qprobe::run_file {

// Those of all site types and of all protocols.
std::vector<std::string> matter_keys();
std::vector<std::string> lattice_keys();
std::vector<std::string> sector_keys();
std::vector<std::string> protocol_keys();

// Whether the value of a key is a word or a list of them, such as the name of a sublattice, and no
// expression.
bool holds_word(const std::string& key, const Entry& value);

// Such as "under [protocol]". Empty if there is no such key.
std::string place_of_key(const std::string& key);

// The key that has this name, or of which it may be a misspelling. Empty if there is none.
std::string key_resembling(const std::string& name);

}  // namespace qprobe::run_file
