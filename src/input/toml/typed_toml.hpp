// TOML as people type it: what can be mended before the parser sees it, and what to advise if it then fails.
#pragma once

#include <string>
#include <string_view>

namespace qprobe::run_file {

// Outside strings and comments, mends typographic minus signs, spaces and quotes, and the case of true and
// false. Throws InputError, beginning with `name`, past the limits on nesting, keys and values.
std::string plain_toml(std::string_view text, const std::string& name);

// What to write in place of a line that is not valid TOML. `valid_alone` says that the line would be TOML by
// itself. `column` and `description` are those of the parser's error.
std::string toml_remedy(std::string_view line, bool valid_alone, std::size_t column,
                        std::string_view description);

}  // namespace qprobe::run_file
