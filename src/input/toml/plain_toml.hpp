// One pass over TOML as people type it, ahead of the parser.
#pragma once

#include <string>
#include <string_view>

namespace qprobe::run_file {

// Outside strings and comments, mends typographic minus signs, spaces and quotes, and the case of true and
// false. Throws InputError, beginning with `name`, past the limits on nesting, keys and values.
std::string plain_toml(std::string_view text, const std::string& name);

}  // namespace qprobe::run_file
