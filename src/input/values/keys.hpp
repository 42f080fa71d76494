// Where each key of a run file belongs, for telling a user who has put one in the wrong place.
#pragma once

#include <string>
#include <vector>

namespace qprobe::run_file {

// Those of all site types and of all protocols.
std::vector<std::string> matter_keys();
std::vector<std::string> sector_keys();
std::vector<std::string> protocol_keys();

// Such as "under [protocol]". Empty if there is no such key.
std::string place_of_key(const std::string& key);

// The key that has this name, or of which it may be a misspelling. Empty if there is none.
std::string key_resembling(const std::string& name);

}  // namespace qprobe::run_file
